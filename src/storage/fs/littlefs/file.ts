import { NO_BYTES } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import { seekTarget } from '../handles.js';
import type { OpenFlags, SeekOrigin, VolumeFile } from '../volume.js';
import { Draft, type DraftSpace } from './draft.js';
import type { Entry } from './metadata.js';
import type { Content } from './skip-list.js';

/** What an open file needs from its volume. */
export interface FileHost extends DraftSpace {
  readonly isSafe: boolean;
  readonly maxFileBytes: number;
  readonly openFiles: Set<OpenFile>;
  store(file: OpenFile, content: Content): void;
}

/** It sees the file as it was when opened, with its own changes. Others see those from its next sync. */
export class OpenFile implements VolumeFile {
  readonly draft: Draft;
  /** The volume keeps this up to date. */
  entry: Entry | undefined;
  readonly #host: FileHost;
  readonly #flags: OpenFlags;
  #position = 0;
  #isChanged = false;
  /** A write that failed part of the way. The file then stays as of its last sync. */
  #failure: unknown;

  constructor(host: FileHost, entry: Entry | undefined, content: Content, flags: OpenFlags) {
    this.draft = new Draft(host, content);
    this.entry = entry;
    this.#host = host;
    this.#flags = flags;
    host.openFiles.add(this);
  }

  read(length: number): Uint8Array {
    this.#check('read');
    this.#change(() => this.draft.flush());
    const data = this.draft.read(this.#position, length);
    this.#position += data.length;
    return data;
  }

  write(data: Uint8Array): number {
    this.#check('write');
    if (data.length === 0) return 0;
    const position = this.#flags.append ? Math.max(this.#position, this.draft.size) : this.#position;
    const count = this.#reach(position, position + data.length) - position;
    if (count <= 0) return 0;
    this.#change(() => this.draft.write(position, data.subarray(0, count)));
    this.#isChanged = true;
    this.#position = position + count;
    return count;
  }

  seek(offset: number, origin: SeekOrigin): void {
    this.#position = seekTarget(offset, origin, this.#position, this.draft.size, this.#host.maxFileBytes);
  }

  tell(): number {
    return this.#position;
  }

  truncate(size: number): void {
    this.#check('write');
    const old = this.draft.size;
    const reached = size > old ? this.#reach(old, size) : size;
    if (reached === old) return;
    this.#change(() => (reached < old ? this.draft.shrink(reached) : this.draft.write(reached, NO_BYTES)));
    this.#isChanged = true;
  }

  sync(): void {
    // The C library reports success here, although nothing is stored.
    if (this.#failure && !this.#host.isSafe) return;
    const content = this.#change(() => this.draft.flush());
    if (this.#isChanged) this.#host.store(this, content);
    this.#isChanged = false;
  }

  close(): void {
    try {
      this.sync();
    } finally {
      this.#host.openFiles.delete(this);
    }
  }

  #check(access: 'read' | 'write'): void {
    if (this.#flags[access]) return;
    throw new BrownoutError(this.#host.isSafe ? 'EACCES' : 'ASSERTION_FAILED', `it was not opened to ${access}`);
  }

  #reach(position: number, end: number): number {
    const { maxFileBytes, isSafe, allocator } = this.#host;
    if (end > maxFileBytes) throw new BrownoutError('EFBIG', `a file may have ${maxFileBytes} bytes, not ${end}`);
    return this.#change(() => {
      const reached = this.draft.reach(position, end);
      // The file API promises a short write, but Zephyr's littlefs fails, and forgets all since the last sync.
      if (reached < end && !isSafe) throw allocator.full();
      return reached;
    });
  }

  #change<Result>(action: () => Result): Result {
    if (this.#failure) throw this.#failure;
    try {
      return action();
    } catch (error) {
      this.#failure = error;
      throw error;
    } finally {
      this.#host.allocator.release();
    }
  }
}
