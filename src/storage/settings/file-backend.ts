// The file is records, each after its length:  | length: 16, little-endian | name | "=" | value |
import { bytesEqual, concatBytes, NO_BYTES, readU16, writeU16 } from '../../base/bytes.js';
import { BrownoutError, checkInteger, deviceFailure, type ErrorCode, hasCode } from '../../base/errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { ancestorsOf, checkPath } from '../fs/paths.js';
import type { Recovery } from '../recovery.js';
import type { Setting, SettingsBackend } from './backend.js';
import { isInSubtree } from './names.js';
import { decodeRecord, encodeRecord } from './record.js';

export const DEFAULT_SETTINGS_PATH = '/settings/run';
const LENGTH_BYTES = 2;
const MAX_RECORD_BYTES = 0xffff;
/** How much of the path Zephyr keeps in the name of the compacted copy. */
const COPY_STEM_LENGTH = 27;

export interface FileBackendOptions {
  /** `CONFIG_SETTINGS_FILE_PATH`, by default `/settings/run`. */
  readonly path?: string;
  /** `CONFIG_SETTINGS_FILE_MAX_LINES`, by default 32: a save that would reach this many records compacts. 0 is never. */
  readonly maxLines?: number;
  readonly recovery?: Recovery;
}

/** A `FileSystem`, or a blocking client of the actor. */
type Files = Pick<
  FileSystem,
  'readFile' | 'writeFile' | 'appendFile' | 'exists' | 'stat' | 'mkdir' | 'rename' | 'unlink'
>;

export interface SettingsFile {
  /** Oldest first, with old values and tombstones. */
  readonly records: Setting[];
  /** Where reading stopped. It is short of the file's size if a record is torn or damaged. */
  readonly end: number;
}

export function decodeSettingsFile(bytes: Uint8Array): SettingsFile {
  const records: Setting[] = [];
  for (let end = 0; ; ) {
    const next = end + LENGTH_BYTES + readU16(bytes, end);
    const record = next <= bytes.length ? decodeRecord(bytes.subarray(end + LENGTH_BYTES, next)) : undefined;
    if (!record?.name) return { records, end };
    records.push(record);
    end = next;
  }
}

function encodeLine({ name, value }: Setting): Uint8Array {
  const record = encodeRecord(name, value);
  if (record.length > MAX_RECORD_BYTES) {
    throw new BrownoutError(
      'EINVAL',
      `${name} and its value take ${record.length} bytes; the limit is ${MAX_RECORD_BYTES}`,
    );
  }
  const line = new Uint8Array(LENGTH_BYTES + record.length);
  writeU16(line, 0, record.length);
  line.set(record, LENGTH_BYTES);
  return line;
}

/** The last record of each name, in the order of the file, without tombstones. */
function liveAmong(records: readonly Setting[]): Setting[] {
  const last = new Map(records.map((record) => [record.name, record]));
  return records.filter((record) => last.get(record.name) === record && record.value.length > 0);
}

/** Settings as a log of records in a file. Others can change the file, so each call reads it afresh. */
export class FileBackend implements SettingsBackend {
  readonly #files: Files;
  readonly #path: string;
  readonly #copyPath: string;
  readonly #maxLines: number;
  readonly #isSafe: boolean;

  constructor(files: Files, { path = DEFAULT_SETTINGS_PATH, maxLines = 32, recovery }: FileBackendOptions = {}) {
    checkPath(path);
    checkInteger('maxLines', maxLines, 0, 0x7fff_ffff);
    this.#files = files;
    this.#path = path;
    this.#maxLines = maxLines || Infinity;
    this.#isSafe = recovery !== 'zephyr';
    // A name that is cut short can be another file's, or lie in another directory.
    this.#copyPath = `${this.#isSafe ? path : path.slice(0, COPY_STEM_LENGTH)}.cmp`;
  }

  mount(): void {
    const files = this.#files;
    const ancestors = ancestorsOf(this.#path);
    if (!this.#isSafe) {
      for (const directory of ancestors) {
        if (!files.exists(directory) || files.stat(directory).kind !== 'directory') files.mkdir(directory);
      }
      return;
    }
    if (files.exists(this.#path)) return;
    // A rename on FAT removes its target first, so a cut can leave only the copy.
    if (files.exists(this.#copyPath)) files.rename(this.#copyPath, this.#path);
    for (const parent of ancestors.slice(-1)) files.mkdir(parent, { recursive: true });
  }

  load(subtree?: string): Setting[] {
    return liveAmong(decodeSettingsFile(this.#read()).records).filter(({ name }) => isInSubtree(name, subtree));
  }

  save(name: string, value: Uint8Array): void {
    const bytes = this.#read();
    const { records, end } = decodeSettingsFile(bytes);
    const last = records.findLast((record) => record.name === name);
    if (last && bytesEqual(last.value, value)) return;
    const line = encodeLine({ name, value });
    // Zephyr appends after a torn record too, where no load will find the new one.
    const isTorn = this.#isSafe && end < bytes.length;
    if (records.length + 1 < this.#maxLines && !isTorn && this.#append(line)) return;
    const kept = liveAmong(records).filter((record) => record.name !== name);
    this.#replace(concatBytes([...kept.map(encodeLine), line]));
  }

  #read(): Uint8Array {
    try {
      return this.#files.readFile(this.#path);
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return NO_BYTES;
      throw error;
    }
  }

  /** False if there is no room, which a compaction may make. */
  #append(line: Uint8Array): boolean {
    try {
      this.#files.appendFile(this.#path, line);
      return true;
    } catch (error) {
      if (this.#isSafe && hasCode(error, 'ENOSPC')) return false;
      throw error;
    }
  }

  #replace(content: Uint8Array): void {
    const files = this.#files;
    const removeCopy = (): void => {
      if (files.exists(this.#copyPath)) files.unlink(this.#copyPath);
    };
    this.#failingAs('ENOEXEC', removeCopy);
    try {
      this.#failingAs('EIO', () => files.writeFile(this.#copyPath, content));
    } catch (error) {
      deviceFailure(error);
      removeCopy();
      throw error;
    }
    this.#failingAs('ENOENT', () => files.rename(this.#copyPath, this.#path));
  }

  /** Zephyr gives one code for each step of a compaction, whatever the cause. */
  #failingAs(code: ErrorCode, step: () => void): void {
    try {
      step();
    } catch (error) {
      throw this.#isSafe ? error : new BrownoutError(code, deviceFailure(error).detail);
    }
  }
}
