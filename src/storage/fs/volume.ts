// What a file system type gives the file API: Zephyr's `fs_file_system_t`. A method that is left out gives ENOTSUP.
import type { FlashArea } from '../flash-area.js';
import type { RecoveryOptions } from '../recovery.js';

export interface DirectoryEntry {
  readonly name: string;
  readonly kind: 'file' | 'directory';
  /** 0 for a directory. */
  readonly size: number;
}

/** `fs_statvfs`. */
export interface VolumeStats {
  /** `f_bsize`: the best size for a transfer. */
  readonly transferSize: number;
  /** `f_frsize`: the unit of allocation. */
  readonly blockSize: number;
  readonly blockCount: number;
  readonly freeBlocks: number;
}

export interface OpenFlags {
  readonly read?: boolean;
  readonly write?: boolean;
  /** Existing content is kept. */
  readonly create?: boolean;
  /** Moves to the end before each write. It does not imply `write`. */
  readonly append?: boolean;
  readonly truncate?: boolean;
}

export type SeekOrigin = 'start' | 'current' | 'end';

export interface VolumeFile {
  /** Fewer bytes at the end of the file. */
  read?(length: number): Uint8Array;
  /** Gives the number of bytes written, which is less on a full volume. */
  write?(data: Uint8Array): number;
  seek?(offset: number, origin: SeekOrigin): void;
  tell?(): number;
  truncate?(size: number): void;
  sync?(): void;
  close?(): void;
}

/** A mounted file system. Its paths begin at the mount point, which is `/`. */
export interface Volume {
  /** The file API carries out `truncate` itself. */
  open?(path: string, flags: OpenFlags): VolumeFile;
  list?(path: string): Iterable<DirectoryEntry>;
  stat?(path: string): DirectoryEntry;
  mkdir?(path: string): void;
  unlink?(path: string): void;
  rename?(from: string, to: string): void;
  statvfs?(): VolumeStats;
  unmount?(): void;
  /** Replaces or extends a file, wholly or not at all. Without it, the whole-file calls open, write and close. */
  writeWhole?(path: string, data: Uint8Array, append: boolean): void;
}

export interface VolumeOptions extends RecoveryOptions {
  /** The flash that holds the volume, for a type that needs any. */
  readonly area?: FlashArea;
  readonly readOnly?: boolean;
  /** False is `FS_MOUNT_FLAG_NO_FORMAT`: a failed mount never formats. */
  readonly format?: boolean;
  /** For a type of your own. */
  readonly options?: unknown;
}

export interface FileSystemType<Options extends VolumeOptions = VolumeOptions> {
  mount(options: Options): Volume;
  mkfs?(options: Options): void;
}

/** Something wrong that a scan found. */
export interface ScanProblem {
  readonly message: string;
  /** False for what a power cut leaves behind, which the next write tidies up. */
  readonly isDamage: boolean;
  readonly offset?: number;
  readonly path?: string;
}

export interface ScannedEntry extends Omit<DirectoryEntry, 'name'> {
  readonly path: string;
  /** A file's content, if it can be read. */
  readonly data?: Uint8Array;
}

export interface Extent {
  readonly offset: number;
  readonly size: number;
}

/** All that can be read from an image without mounting it. */
export interface VolumeScan {
  readonly version: string;
  readonly blockSize: number;
  readonly blockCount: number;
  /** In rising order. */
  readonly usedBlocks: readonly number[];
  /** Each directory comes before its content. */
  readonly entries: readonly ScannedEntry[];
  /** Where the content of each file lies, by its path. */
  readonly extents: ReadonlyMap<string, readonly Extent[]>;
  readonly problems: readonly ScanProblem[];
}
