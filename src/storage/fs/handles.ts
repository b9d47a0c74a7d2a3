import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import { attempt, unsupported } from './paths.js';
import type { DirectoryEntry, OpenFlags, SeekOrigin, VolumeFile } from './volume.js';

export const MAX_FILE_BYTES = 0x7fff_ffff;
const ORIGINS: readonly SeekOrigin[] = ['start', 'current', 'end'];
const FLAG_NAMES = ['read', 'write', 'create', 'append', 'truncate'];

const MODES = {
  r: { read: true },
  'r+': { read: true, write: true },
  w: { write: true, create: true, truncate: true },
  'w+': { read: true, write: true, create: true, truncate: true },
  a: { write: true, create: true, append: true },
  'a+': { read: true, write: true, create: true, append: true },
} satisfies Record<string, OpenFlags>;

/** Zephyr's flags, or a mode as in `fopen`. */
export type OpenMode = OpenFlags | keyof typeof MODES;

export function flagsOf(mode: OpenMode): OpenFlags {
  if (typeof mode === 'string' && Object.hasOwn(MODES, mode)) return MODES[mode];
  if (typeof mode === 'object' && mode && Object.keys(mode).every((name) => FLAG_NAMES.includes(name))) return mode;
  const choices = `one of ${Object.keys(MODES).join(', ')}, or an object with any of ${FLAG_NAMES.join(', ')}`;
  throw new BrownoutError('EINVAL', `the mode must be ${choices}`);
}

/** A handle is open while it is in the set of its mount. */
export type OpenHandles = Set<FileHandle | DirectoryHandle>;

function checkOpen(handles: OpenHandles, handle: FileHandle | DirectoryHandle): void {
  if (!handles.has(handle)) throw new BrownoutError('EBADF', 'it was closed, or its volume was unmounted');
}

/** An open file: `fs_file_t`. */
export class FileHandle implements Disposable {
  readonly path: string;
  readonly #file: VolumeFile;
  readonly #handles: OpenHandles;

  constructor(path: string, file: VolumeFile, handles: OpenHandles) {
    this.path = path;
    this.#file = file;
    this.#handles = handles.add(this);
  }

  /** Up to `length` bytes; by default all up to the end. */
  read(length = MAX_FILE_BYTES): Uint8Array {
    checkInteger('the length', length, 0, MAX_FILE_BYTES);
    return this.#use('read', (file) => (file.read ? file.read(length) : unsupported()));
  }

  /** Gives the number of bytes written, which is less than asked when the volume fills. */
  write(data: Data): number {
    return this.#use('write', (file) => (file.write ? file.write(toBytes(data)) : unsupported()));
  }

  seek(offset: number, origin: SeekOrigin = 'start'): void {
    checkInteger('the offset', offset, -MAX_FILE_BYTES, MAX_FILE_BYTES);
    if (!ORIGINS.includes(origin)) throw new BrownoutError('EINVAL', `the origin must be one of ${ORIGINS.join(', ')}`);
    this.#use('seek in', (file) => (file.seek ? file.seek(offset, origin) : unsupported()));
  }

  tell(): number {
    return this.#use('tell the position in', (file) => (file.tell ? file.tell() : unsupported()));
  }

  /** Shrinks the file, or extends it with zeros as far as there is room. */
  truncate(size: number): void {
    checkInteger('the size', size, 0, MAX_FILE_BYTES);
    this.#use('truncate', (file) => (file.truncate ? file.truncate(size) : unsupported()));
  }

  sync(): void {
    this.#use('sync', (file) => (file.sync ? file.sync() : unsupported()));
  }

  /** Syncs too. The handle is closed even if that fails, and closing it again does nothing. */
  close(): void {
    if (this.#handles.delete(this)) attempt('close', this.path, () => this.#file.close?.());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #use<Result>(verb: string, action: (file: VolumeFile) => Result): Result {
    return attempt(verb, this.path, () => {
      checkOpen(this.#handles, this);
      return action(this.#file);
    });
  }
}

/** An open directory: `fs_dir_t`. It gives the entries that were there when it was opened. */
export class DirectoryHandle implements Disposable {
  readonly path: string;
  readonly #entries: Iterator<DirectoryEntry, undefined>;
  readonly #handles: OpenHandles;

  constructor(path: string, entries: readonly DirectoryEntry[], handles: OpenHandles) {
    this.path = path;
    this.#entries = entries.values();
    this.#handles = handles.add(this);
  }

  /** Undefined at the end. */
  read(): DirectoryEntry | undefined {
    attempt('read', this.path, () => checkOpen(this.#handles, this));
    return this.#entries.next().value;
  }

  close(): void {
    this.#handles.delete(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** The position that a seek asks for. */
export function seekTarget(offset: number, origin: SeekOrigin, position: number, size: number, limit: number): number {
  const target = offset + { start: 0, current: position, end: size }[origin];
  checkInteger('the position', target, 0, limit);
  return target;
}
