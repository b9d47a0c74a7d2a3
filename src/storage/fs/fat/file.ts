import type { FatFs } from 'js-fatfs';
import { concatBytes } from '../../../base/bytes.js';
import { seekTarget } from '../handles.js';
import type { SeekOrigin, VolumeFile } from '../volume.js';
import { BUFFER_BYTES, type Drive, type FatLibrary, type Slots } from './library.js';

export class FatFile implements VolumeFile {
  readonly #library: FatLibrary;
  readonly #drive: Drive;
  /** Its `FIL` structure. */
  readonly #state: Uint8Array;
  readonly #appends: boolean;
  readonly #onClose: () => void;

  constructor(library: FatLibrary, drive: Drive, state: Uint8Array, appends: boolean, onClose: () => void) {
    this.#library = library;
    this.#drive = drive;
    this.#state = state;
    this.#appends = appends;
    this.#onClose = onClose;
  }

  read(length: number): Uint8Array {
    return this.#use((api, { object, buffer, results }) => {
      const pieces: Uint8Array[] = [];
      for (let left = length, count = BUFFER_BYTES; count === BUFFER_BYTES; left -= count) {
        this.#library.check(api.f_read(object, buffer, Math.min(left, BUFFER_BYTES), results));
        count = api.getValue(results, 'i32');
        pieces.push(api.HEAPU8.slice(buffer, buffer + count));
      }
      return concatBytes(pieces);
    });
  }

  write(data: Uint8Array): number {
    if (this.#appends) this.seek(0, 'end');
    return this.#use((api, { object, buffer, results }) => {
      let done = 0;
      for (let count = BUFFER_BYTES; count === BUFFER_BYTES; done += count) {
        const piece = data.subarray(done, done + BUFFER_BYTES);
        api.HEAPU8.set(piece, buffer);
        this.#library.check(api.f_write(object, buffer, piece.length, results));
        count = api.getValue(results, 'i32');
      }
      return done;
    });
  }

  /** Unlike littlefs, it cannot go past the end. */
  seek(offset: number, origin: SeekOrigin): void {
    this.#call((api, file) =>
      api.f_lseek(file, seekTarget(offset, origin, api.f_tell(file), api.f_size(file), api.f_size(file))),
    );
  }

  tell(): number {
    return this.#use((api, { object }) => api.f_tell(object));
  }

  /** It leaves the position at the new end. */
  truncate(size: number): void {
    const old = this.#use((api, { object }) => api.f_size(object));
    this.seek(Math.min(size, old), 'start');
    this.#call((api, file) => api.f_truncate(file));
    for (let left = size - old; left > 0; left -= BUFFER_BYTES) {
      if (this.write(new Uint8Array(Math.min(left, BUFFER_BYTES))) < BUFFER_BYTES) break;
    }
  }

  sync(): void {
    this.#call((api, file) => api.f_sync(file));
  }

  close(): void {
    this.#onClose();
    this.#call((api, file) => api.f_close(file));
  }

  #use<Result>(action: (api: FatFs, slots: Slots) => Result): Result {
    return this.#library.use(this.#drive, this.#state, action);
  }

  #call(call: (api: FatFs, file: number) => number): void {
    this.#use((api, { object }) => this.#library.check(call(api, object)));
  }
}
