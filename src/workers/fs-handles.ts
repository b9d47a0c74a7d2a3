import type { Data } from '../base/bytes.js';
import { BrownoutError } from '../base/errors.js';
import type { DirectoryHandle, FileHandle } from '../storage/fs/handles.js';
import type { SeekOrigin } from '../storage/fs/volume.js';

/** Handles cannot cross threads, so callers hold tokens. No token recurs, so one from before a reboot opens nothing. */
export class HandleTable<Handle extends FileHandle | DirectoryHandle> {
  readonly #handles = new Map<string, Handle>();

  add(handle: Handle): string {
    const token = crypto.randomUUID();
    this.#handles.set(token, handle);
    return token;
  }

  get(token: string): Handle {
    const handle = this.#handles.get(token);
    if (!handle) throw new BrownoutError('EBADF', 'this handle was closed, or is from before a reboot');
    return handle;
  }

  close(token: string): void {
    const handle = this.#handles.get(token);
    this.#handles.delete(token);
    handle?.close();
  }
}

export class FileTable extends HandleTable<FileHandle> {
  read(token: string, length?: number): Uint8Array {
    return this.get(token).read(length);
  }

  write(token: string, data: Data): number {
    return this.get(token).write(data);
  }

  seek(token: string, offset: number, origin?: SeekOrigin): void {
    this.get(token).seek(offset, origin);
  }

  tell(token: string): number {
    return this.get(token).tell();
  }

  truncate(token: string, size: number): void {
    this.get(token).truncate(size);
  }

  sync(token: string): void {
    this.get(token).sync();
  }
}
