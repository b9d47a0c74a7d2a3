// FatFs writes the boot sector first, so a cut leaves a volume that mounts and is garbage. With safe recovery the
// first format is made in RAM, and then put on flash with the boot sector last. The result is the same.
import { bytesEqual, isFilledWith, toBytes } from '../../../base/bytes.js';
import type { FlashArea } from '../../flash-area.js';
import type { Disk } from './disk.js';

/** A cut erase leaves random bits, which look foreign. So before an erase this goes in the last page, as free space. */
const MARK = toBytes('FORMAT');

type PageState = 'blank' | 'begun' | 'done' | 'other';

/** A disk that is blank at first, and only remembers what is written to it. */
export class FirstFormat implements Disk {
  readonly sectorSize: number;
  readonly size: number;
  readonly pageSize: number;
  readonly #area: FlashArea;
  #bytes: Uint8Array = new Uint8Array(0);

  constructor(area: FlashArea, { sectorSize, size, pageSize }: Disk) {
    this.sectorSize = sectorSize;
    this.size = size;
    this.pageSize = pageSize;
    this.#area = area;
  }

  read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length).fill(this.#area.eraseValue);
    bytes.set(this.#bytes.subarray(offset, offset + length));
    return bytes;
  }

  write(offset: number, data: Uint8Array): void {
    if (offset + data.length > this.#bytes.length) this.#bytes = this.read(0, offset + data.length);
    this.#bytes.set(data, offset);
  }

  sync(): void {}

  /** Whether the flash is blank, but for part of this format, and perhaps one page whose erase was cut. */
  isUnused(): boolean {
    const states = this.#offsets(this.size).map((offset) => this.#stateOf(offset));
    const strange = states.indexOf('other');
    if (strange < 0) return true;
    const isOnlyOne = strange === states.lastIndexOf('other');
    return isOnlyOne && strange * this.pageSize < this.#bytes.length && states.at(-1) !== 'blank';
  }

  program(): void {
    const area = this.#area;
    const bootBytes = Math.max(this.sectorSize, area.writeBlockSize, area.device.spec.rewriteUnit);
    const pages = this.#offsets(this.#bytes.length).map((offset) => ({ offset, state: this.#stateOf(offset) }));
    const lastPage = this.size - this.pageSize;
    const needsErase = pages.some(({ state }) => state === 'begun');
    if (needsErase && lastPage >= this.#bytes.length && this.#stateOf(lastPage) === 'blank') {
      area.write(lastPage, this.#wanted(lastPage));
    }
    // A page with random bits goes first, so that there are never two.
    for (const turn of ['other', 'begun', 'blank']) {
      for (const { offset } of pages.filter(({ state }) => state === turn)) {
        if (turn !== 'blank') area.flatten(offset, this.pageSize);
        const [start, end] = [Math.max(offset, bootBytes), offset + this.pageSize];
        if (start < end) area.write(start, this.read(start, end - start));
      }
    }
    area.write(0, this.read(0, bootBytes));
  }

  #offsets(size: number): number[] {
    return Array.from({ length: Math.ceil(size / this.pageSize) }, (_, page) => page * this.pageSize);
  }

  #wanted(offset: number): Uint8Array {
    const bytes = this.read(offset, this.pageSize);
    if (offset === this.size - this.pageSize && offset >= this.#bytes.length) bytes.set(MARK);
    return bytes;
  }

  #stateOf(offset: number): PageState {
    const { eraseValue } = this.#area;
    const found = this.#area.read(offset, this.pageSize);
    if (isFilledWith(found, eraseValue)) return 'blank';
    const wanted = this.#wanted(offset);
    if (bytesEqual(found, wanted)) return 'done';
    return found.every((byte, index) => byte === eraseValue || byte === wanted[index]) ? 'begun' : 'other';
  }
}
