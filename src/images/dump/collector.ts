import { hexNumber } from '../../base/bytes.js';
import { MemoryImage, type Region } from '../memory-image.js';
import { refuseAt } from '../refusal.js';

export const MAX_DUMP_BYTES = 256 * 1024 * 1024;
const MAX_REGIONS = 16_384;
const ADDRESS_SPACE = 2 ** 32;
const PAGE_BYTES = 4096;

interface Page {
  readonly bytes: Uint8Array;
  /** Which bytes have been given. Dropped once all have. */
  given: Uint8Array | undefined;
  count: number;
}

/** Gathers the lines of a dump, in any order, into an image. Memory is spent only where there is data. */
export class Collector {
  readonly #file: string;
  readonly #pages = new Map<number, Page>();
  #partPages = 0;

  constructor(file: string) {
    this.#file = file;
  }

  get isEmpty(): boolean {
    return this.#pages.size === 0;
  }

  /** Adds `source` from `start` up to `end`. An address may be given twice, but only with the same value. */
  add(address: number, source: Uint8Array, start: number, end: number, line?: number): void {
    if (address + end - start > ADDRESS_SPACE) this.#refuse('the data lies above the 32-bit address space', line);
    for (let from = start; from < end; ) {
      const here = address + from - start;
      const page = this.#page(Math.floor(here / PAGE_BYTES), line);
      const { bytes, given } = page;
      for (let offset = here % PAGE_BYTES; offset < PAGE_BYTES && from < end; offset++, from++) {
        if (given?.[offset] === 0) {
          given[offset] = 1;
          bytes[offset] = source[from] ?? 0;
          page.count++;
        } else if (bytes[offset] !== source[from]) {
          const clash = hexNumber(address + from - start);
          const part = line === undefined ? 'block' : 'line';
          this.#refuse(`an earlier ${part} gives ${clash} another value; keep one reading of each address`, line);
        }
      }
      if (given && page.count === PAGE_BYTES) {
        page.given = undefined;
        this.#partPages--;
      }
    }
  }

  finish(): MemoryImage {
    const regions: Region[] = [];
    let cuts = 0;
    for (const [index, { bytes, given }] of this.#pages) {
      for (let start = given?.indexOf(1) ?? 0; start >= 0; ) {
        const gap = given?.indexOf(0, start) ?? -1;
        regions.push({ address: index * PAGE_BYTES + start, bytes: bytes.subarray(start, gap < 0 ? PAGE_BYTES : gap) });
        if (gap >= 0 && ++cuts > MAX_REGIONS) this.#refuse(`it has more than ${MAX_REGIONS} separate regions`);
        start = gap < 0 ? -1 : (given?.indexOf(1, gap) ?? -1);
      }
    }
    return new MemoryImage(regions);
  }

  #page(index: number, line?: number): Page {
    const known = this.#pages.get(index);
    if (known) return known;
    if (this.#pages.size * PAGE_BYTES > MAX_DUMP_BYTES)
      this.#refuse(`it holds more than ${MAX_DUMP_BYTES} bytes`, line);
    if (++this.#partPages > MAX_REGIONS) this.#refuse(`it has more than ${MAX_REGIONS} separate regions`, line);
    const page = { bytes: new Uint8Array(PAGE_BYTES), given: new Uint8Array(PAGE_BYTES), count: 0 };
    this.#pages.set(index, page);
    return page;
  }

  #refuse(problem: string, line?: number): never {
    return refuseAt({ file: this.#file, line }, problem);
  }
}
