import { hexNumber } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import { type PageRun, sizeOf } from './spec.js';

export interface PageInfo {
  readonly index: number;
  readonly offset: number;
  readonly size: number;
}

/** Finds pages by offset or by index, on uniform and non-uniform parts alike. */
export class PageLayout {
  readonly size: number;
  readonly count: number;
  readonly #runs: readonly PageRun[];
  /** Where all pages have one size that is a power of two, as is usual, its logarithm; otherwise -1. */
  readonly #shift: number;

  constructor(runs: readonly PageRun[]) {
    this.#runs = runs;
    const shift = runs.length === 1 ? Math.log2(at(runs, 0).size) : -1;
    this.#shift = Number.isInteger(shift) ? shift | 0 : -1;
    this.size = sizeOf(runs);
    this.count = runs.reduce((sum, run) => sum + run.count, 0);
  }

  indexAt(offset: number): number {
    return this.#shift >= 0 && offset >= 0 && offset < this.size ? offset >> this.#shift : this.#search(offset);
  }

  #search(offset: number): number {
    let rest = offset;
    let firstIndex = 0;
    for (const { count, size } of this.#runs) {
      if (rest >= 0 && rest < count * size) return firstIndex + Math.floor(rest / size);
      rest -= count * size;
      firstIndex += count;
    }
    throw new BrownoutError(
      'EINVAL',
      `no page is at ${hexNumber(offset)}; the flash has ${hexNumber(this.size)} bytes`,
    );
  }

  page(index: number): PageInfo {
    const { run, firstIndex, firstOffset } = this.runOf(index);
    return { index, offset: firstOffset + (index - firstIndex) * run.size, size: run.size };
  }

  pageAt(offset: number): PageInfo {
    return this.page(this.indexAt(offset));
  }

  runOf(index: number): { run: PageRun; firstIndex: number; firstOffset: number } {
    let firstIndex = 0;
    let firstOffset = 0;
    for (const run of Number.isInteger(index) && index >= 0 ? this.#runs : []) {
      if (index < firstIndex + run.count) return { run, firstIndex, firstOffset };
      firstIndex += run.count;
      firstOffset += run.count * run.size;
    }
    throw new BrownoutError('EINVAL', `there is no page ${index}; the flash has pages 0 to ${this.count - 1}`);
  }

  /** The pages that a range touches, by rising offset. */
  pages(offset = 0, size = this.size - offset): PageInfo[] {
    if (size === 0) return [];
    const first = this.indexAt(offset);
    const last = this.indexAt(offset + size - 1);
    const pages: PageInfo[] = [];
    for (let index = first; index <= last; ) {
      const { run, firstIndex, firstOffset } = this.runOf(index);
      for (const end = Math.min(last + 1, firstIndex + run.count); index < end; index++) {
        pages.push({ index, offset: firstOffset + (index - firstIndex) * run.size, size: run.size });
      }
    }
    return pages;
  }

  isBoundary(offset: number): boolean {
    return offset === this.size || this.pageAt(offset).offset === offset;
  }
}
