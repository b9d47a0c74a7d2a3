import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, deviceFailure, hasCode } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import type { RecoveryOptions } from '../recovery.js';
import type { FatOptions } from './fat/fat.js';
import { DirectoryHandle, FileHandle, flagsOf, type OpenHandles, type OpenMode } from './handles.js';
import { type LittleFsOptions, littleFs } from './littlefs/littlefs.js';
import { ancestorsOf, attempt, checkPath, isUnder, showPath, unsupported } from './paths.js';
import type { DirectoryEntry, FileSystemType, Volume, VolumeStats } from './volume.js';

export interface FileSystemOptions extends RecoveryOptions {
  /** `CONFIG_FS_*_NUM_FILES`, for each type. By default there is no limit. */
  readonly maxOpenFiles?: number;
  /** `CONFIG_FS_*_NUM_DIRS`, likewise. */
  readonly maxOpenDirectories?: number;
}

export interface MkfsOptions extends LittleFsOptions, FatOptions {
  /** The name of a registered type, by default `'littlefs'`. */
  readonly type?: string;
}

export interface MountOptions extends MkfsOptions {
  /** The mount point, such as `/lfs` or `/NAND:`. */
  readonly path: string;
}

export interface MountInfo {
  readonly path: string;
  readonly type: string;
  readonly readOnly: boolean;
}

interface Mount extends MountInfo {
  readonly volume: Volume;
  readonly area: FlashArea | undefined;
  readonly handles: OpenHandles;
}

export const DEFAULT_TYPE = 'littlefs';

const overlap = (one: FlashArea, other: FlashArea): boolean =>
  one.device === other.device && one.offset < other.offset + other.size && other.offset < one.offset + one.size;

const pathWithin = (mount: Mount, path: string): string =>
  mount.path === '/' ? path : `/${path.slice(mount.path.length).replace(/^\//, '')}`;

function checkWritable({ readOnly, path }: Mount): void {
  if (readOnly) throw new BrownoutError('EROFS', `${showPath(path)} is mounted read-only`);
}

/** Zephyr's file API: types, mounts, and the calls that they share. littlefs is registered from the start. */
export class FileSystem {
  readonly #options: FileSystemOptions;
  readonly #types = new Map<string, FileSystemType>([[DEFAULT_TYPE, littleFs]]);
  readonly #mounts = new Map<string, Mount>();

  constructor(options: FileSystemOptions = {}) {
    this.#options = options;
  }

  register(name: string, type: FileSystemType): void {
    if (typeof type?.mount !== 'function') throw new BrownoutError('EINVAL', `the type ${name} needs a mount method`);
    if (this.#types.has(name)) throw new BrownoutError('EALREADY', `the type ${name} is already registered`);
    this.#types.set(name, type);
  }

  /** Volumes of this type stay mounted. */
  unregister(name: string): void {
    if (!this.#types.delete(name)) throw new BrownoutError('EINVAL', `the type ${name} is not registered`);
  }

  mount(options: MountOptions): void {
    const { path, type = DEFAULT_TYPE, area, readOnly = false } = options;
    checkPath(path);
    attempt('mount', path, () => {
      if (path !== '/' && path.endsWith('/')) throw new BrownoutError('EINVAL', 'a mount point cannot end in "/"');
      if (this.#mounts.has(path)) throw new BrownoutError('EBUSY', 'this mount point is taken');
      const volume = this.#type(type).mount(this.#volumeOptions(options));
      this.#mounts.set(path, { path, type, readOnly, volume, area, handles: new Set() });
    });
  }

  /** As in Zephyr, open files are not synced. Their handles give EBADF from now on. */
  unmount(path: string): void {
    attempt('unmount', path, () => {
      const mount = this.#mounts.get(path);
      if (!mount) throw new BrownoutError('EINVAL', 'nothing is mounted there');
      if (!mount.volume.unmount) unsupported();
      mount.volume.unmount();
      mount.handles.clear();
      this.#mounts.delete(path);
    });
  }

  /** Makes an empty volume, whatever the area holds. */
  mkfs(options: MkfsOptions): void {
    const type = this.#type(options.type ?? DEFAULT_TYPE);
    attempt('format', options.area?.name ?? 'the volume', () =>
      type.mkfs ? type.mkfs(this.#volumeOptions(options)) : unsupported(),
    );
  }

  /** In the order mounted. */
  mounts(): MountInfo[] {
    return [...this.#mounts.values()].map(({ path, type, readOnly }) => ({ path, type, readOnly }));
  }

  open(path: string, mode: OpenMode = 'r'): FileHandle {
    const flags = flagsOf(mode);
    const handle = this.#at('open', path, (mount, inner) => {
      if (flags.create || flags.write) checkWritable(mount);
      if (flags.truncate && !flags.write) throw new BrownoutError('EACCES', 'truncate needs write');
      this.#checkRoom(mount, FileHandle, this.#options.maxOpenFiles);
      return new FileHandle(path, mount.volume.open?.(inner, flags) ?? unsupported(), mount.handles);
    });
    if (flags.truncate) closingOnFailure(handle, () => handle.truncate(0));
    return handle;
  }

  opendir(path: string): DirectoryHandle {
    if (this.#listsMounts(path)) return new DirectoryHandle(path, this.list(path), new Set());
    return this.#at('list', path, (mount, inner) => {
      this.#checkRoom(mount, DirectoryHandle, this.#options.maxOpenDirectories);
      return new DirectoryHandle(path, [...(mount.volume.list?.(inner) ?? unsupported())], mount.handles);
    });
  }

  /** A whole directory. `/` gives the mount points. */
  list(path: string): DirectoryEntry[] {
    if (!this.#listsMounts(path))
      return this.#at('list', path, ({ volume }, inner) => [...(volume.list?.(inner) ?? unsupported())]);
    return [...this.#mounts.keys()].map((point) => ({ name: point.slice(1), kind: 'directory', size: 0 }));
  }

  stat(path: string): DirectoryEntry {
    return this.#at('find', path, ({ volume }, inner) => volume.stat?.(inner) ?? unsupported());
  }

  exists(path: string): boolean {
    try {
      this.stat(path);
      return true;
    } catch (error) {
      if (hasCode(error, 'ENOENT', 'ENOTDIR')) return false;
      throw error;
    }
  }

  statvfs(path: string): VolumeStats {
    return this.#at('measure', path, ({ volume }) => volume.statvfs?.() ?? unsupported());
  }

  /** With `recursive` it makes the parents too, and accepts a directory that exists. */
  mkdir(path: string, { recursive = false }: { readonly recursive?: boolean } = {}): void {
    if (recursive) {
      const point = this.#at('make', path, (mount) => mount.path);
      for (const directory of [...ancestorsOf(path), path].filter(({ length }) => length > point.length)) {
        if (!this.exists(directory) || this.stat(directory).kind !== 'directory') this.mkdir(directory);
      }
      return;
    }
    this.#change('make', path, ({ volume }, inner) => (volume.mkdir ? volume.mkdir(inner) : unsupported()));
  }

  /** Removes a file or an empty directory. */
  unlink(path: string): void {
    this.#change('remove', path, ({ volume }, inner) => (volume.unlink ? volume.unlink(inner) : unsupported()));
  }

  /** Replaces the target, if there is one. */
  rename(from: string, to: string): void {
    checkBelowRoot(to);
    this.#change('rename', from, (mount, inner) => {
      // Zephyr only compares the beginning, so it takes /lfs2/b for 2/b in /lfs.
      const isInside = this.#options.recovery === 'zephyr' ? to.startsWith(mount.path) : this.#mountOf(to) === mount;
      if (!isInside) throw new BrownoutError('EINVAL', `${showPath(to)} is not on the same volume`);
      return mount.volume.rename ? mount.volume.rename(inner, pathWithin(mount, to)) : unsupported();
    });
  }

  readFile(path: string): Uint8Array {
    const file = this.open(path);
    const data = closingOnFailure(file, () => file.read());
    file.close();
    return data;
  }

  /** Creates or replaces a file. If it does not all fit, that is ENOSPC, and on littlefs the old content stays. */
  writeFile(path: string, data: Data): void {
    this.#writeWhole(path, toBytes(data), false);
  }

  appendFile(path: string, data: Data): void {
    this.#writeWhole(path, toBytes(data), true);
  }

  #writeWhole(path: string, data: Uint8Array, append: boolean): void {
    const isDone = this.#change('write', path, ({ volume }, inner) => {
      volume.writeWhole?.(inner, data, append);
      return volume.writeWhole !== undefined;
    });
    if (isDone) return;
    const file = this.open(path, append ? 'a' : 'w');
    const written = closingOnFailure(file, () => file.write(data));
    file.close();
    if (written === data.length) return;
    throw new BrownoutError(
      'ENOSPC',
      `${showPath(path)} took only ${written} of ${data.length} bytes: its volume is full`,
    );
  }

  #type(name: string): FileSystemType {
    const type = this.#types.get(name);
    if (type) return type;
    const known = [...this.#types.keys()].join(', ') || 'none';
    throw new BrownoutError('ENOENT', `the type ${name} is not registered; the types are ${known}`);
  }

  #volumeOptions(options: MkfsOptions): MkfsOptions {
    const { area, recovery = this.#options.recovery, eraseForeign = this.#options.eraseForeign } = options;
    const user = [...this.#mounts.values()].find((mount) => area && mount.area && overlap(area, mount.area));
    if (user) throw new BrownoutError('EBUSY', `${area?.name} is mounted at ${showPath(user.path)}`);
    return { ...options, recovery, eraseForeign, zephyr: options.zephyr ?? this.#options.zephyr };
  }

  #listsMounts(path: string): boolean {
    return path === '/' && !this.#mounts.has('/');
  }

  #checkRoom({ type }: Mount, kind: typeof FileHandle | typeof DirectoryHandle, limit: number | undefined): void {
    if (limit === undefined) return;
    const handles = [...this.#mounts.values()].flatMap((mount) => (mount.type === type ? [...mount.handles] : []));
    if (handles.filter((handle) => handle instanceof kind).length < limit) return;
    throw new BrownoutError('ENOMEM', `${limit} are open on ${type}, which is the limit`);
  }

  #mountOf(path: string): Mount | undefined {
    let longest: Mount | undefined;
    for (const mount of this.#mounts.values()) {
      if (isUnder(path, mount.path) && mount.path.length > (longest?.path.length ?? 0)) longest = mount;
    }
    return longest;
  }

  #at<Result>(verb: string, path: string, action: (mount: Mount, inner: string) => Result): Result {
    if (path !== '/' || !this.#mounts.has('/')) checkBelowRoot(path);
    return attempt(verb, path, () => {
      const mount = this.#mountOf(path);
      if (mount) return action(mount, pathWithin(mount, path));
      const points = [...this.#mounts.keys()].map(showPath).join(', ');
      throw new BrownoutError('ENOENT', points ? `it is under no mount point (${points})` : 'nothing is mounted');
    });
  }

  #change<Result>(verb: string, path: string, action: (mount: Mount, inner: string) => Result): Result {
    return this.#at(verb, path, (mount, inner) => {
      checkWritable(mount);
      return action(mount, inner);
    });
  }
}

function checkBelowRoot(path: string): void {
  checkPath(path);
  if (path === '/') throw new BrownoutError('EINVAL', 'the path "/" can only be listed');
}

function closingOnFailure<Result>(file: FileHandle, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    try {
      file.close();
    } catch (second) {
      deviceFailure(second);
    }
    throw error;
  }
}
