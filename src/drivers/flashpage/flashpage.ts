import { bytesEqual, type Data, hexNumber, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { FlashDevice } from '../flash/device.js';

export const FlashpageResult = { OK: 0, NOMATCH: -1 } as const;
export type FlashpageResult = (typeof FlashpageResult)[keyof typeof FlashpageResult];

export interface FlashpageOptions {
  /** Where RIOT's driver writes larger blocks than the part must. */
  readonly writeBlockSize?: number;
  /** By default the write block size. */
  readonly writeBlockAlignment?: number;
  /** Reserved writable regions: how many pages, by name. They are laid out in ascending order of name. */
  readonly regions?: Readonly<Record<string, number>>;
  /** Where the first region starts. By default the last one ends the flash. */
  readonly firstRegionPage?: number;
}

export interface FlashpageRegion {
  readonly name: string;
  readonly page: number;
  readonly pages: number;
  readonly address: number;
  readonly size: number;
}

/** What a CPU states in RIOT. */
export interface FlashpageInfo {
  readonly base: number;
  /** None on a part whose pages differ. */
  readonly pageSize: number | undefined;
  readonly pageCount: number;
  readonly writeBlockSize: number;
  readonly writeBlockAlignment: number;
  readonly eraseState: number;
}

function refuse(option: string, problem: string): never {
  throw new BrownoutError('BAD_INPUT', `flashpage.${option} ${problem}`);
}

function describe({ spec, layout }: FlashDevice, options: FlashpageOptions): FlashpageInfo {
  const { writeBlockSize = spec.writeBlockSize, writeBlockAlignment = writeBlockSize } = options;
  for (const [option, value] of Object.entries({ writeBlockSize, writeBlockAlignment })) {
    if (!(value > 0 && value % spec.writeBlockSize === 0)) {
      refuse(option, `must be a multiple of the part's write block size ${spec.writeBlockSize}, not ${value}`);
    }
  }
  const { size } = layout.page(0);
  return {
    base: spec.baseAddress,
    pageSize: spec.pages.every((run) => run.size === size) ? size : undefined,
    pageCount: layout.count,
    writeBlockSize,
    writeBlockAlignment,
    eraseState: spec.eraseValue,
  };
}

export const pagesIn = (regions: FlashpageOptions['regions'] = {}): number =>
  Object.values(regions).reduce((sum, pages) => sum + pages, 0);

function layOut({ base, pageSize, pageCount }: FlashpageInfo, options: FlashpageOptions): FlashpageRegion[] {
  // By character code, as a linker sorts.
  const sorted = Object.entries(options.regions ?? {}).sort(([one], [other]) => (one < other ? -1 : 1));
  if (sorted.length === 0) return [];
  if (pageSize === undefined) refuse('regions', 'need a part whose pages have one size');
  const total = pagesIn(options.regions);
  let next = options.firstRegionPage ?? Math.max(pageCount - total, 0);
  if (next + total > pageCount)
    refuse('regions', `take ${total} pages from page ${next}, but the flash has ${pageCount}`);
  return sorted.map(([name, pages]) => {
    checkInteger(`flashpage.regions.${name}`, pages, 1, pageCount, 'BAD_INPUT');
    const page = next;
    next += pages;
    return { name, page, pages, address: base + page * pageSize, size: pages * pageSize };
  });
}

function assertThat(condition: boolean, problem: string): void {
  if (!condition) throw new BrownoutError('ASSERTION_FAILED', problem);
}

/** RIOT's `periph/flashpage`: internal flash by page number and absolute address. */
export class Flashpage {
  readonly #flash: FlashDevice;
  readonly #info: FlashpageInfo;
  readonly #regions: readonly FlashpageRegion[];

  constructor(flash: FlashDevice, options: FlashpageOptions = {}) {
    this.#flash = flash;
    this.#info = describe(flash, options);
    this.#regions = layOut(this.#info, options);
  }

  info(): FlashpageInfo {
    return { ...this.#info };
  }

  // With pages of one size these three are plain arithmetic, as upstream, and so work outside the flash too.

  size(page: number): number {
    return this.#info.pageSize ?? this.#page(page).size;
  }

  addr(page: number): number {
    const { base, pageSize, pageCount } = this.#info;
    if (pageSize !== undefined) return base + page * pageSize;
    return base + (page === pageCount ? this.#flash.layout.size : this.#page(page).offset);
  }

  page(address: number): number {
    const { base, pageSize } = this.#info;
    if (pageSize !== undefined) return Math.floor((address - base) / pageSize);
    return this.#flash.layout.indexAt(this.#offset(address, 1));
  }

  erase(page: number): void {
    const { offset, size } = this.#page(page);
    this.#flash.erase(offset, size);
  }

  read(page: number): Uint8Array {
    const { offset, size } = this.#wholePage(page);
    return this.#flash.read(offset, size);
  }

  /** Any bytes, as C code reads them through a pointer. */
  readAt(address: number, length: number): Uint8Array {
    return this.#flash.read(this.#offset(address, length), length);
  }

  /** Never erases. */
  write(address: number, data: Data): void {
    const bytes = toBytes(data);
    const { writeBlockSize, writeBlockAlignment } = this.#info;
    const offset = this.#offset(address, bytes.length);
    assertThat(
      address % writeBlockAlignment === 0,
      `${hexNumber(address)} must be a multiple of ${writeBlockAlignment}`,
    );
    assertThat(bytes.length % writeBlockSize === 0, `${bytes.length} bytes are not whole blocks of ${writeBlockSize}`);
    this.#flash.write(offset, bytes);
  }

  /** Erases, then writes. With `null` it only erases. */
  writePage(page: number, data: Data | null): void {
    const { offset, size } = this.#wholePage(page);
    const bytes = data === null ? undefined : this.#pageData(data);
    this.#flash.erase(offset, size);
    if (bytes) this.#flash.write(offset, bytes);
  }

  verify(page: number, data: Data): FlashpageResult {
    return bytesEqual(this.read(page), this.#pageData(data)) ? FlashpageResult.OK : FlashpageResult.NOMATCH;
  }

  writeAndVerify(page: number, data: Data): FlashpageResult {
    this.writePage(page, toBytes(data));
    return this.verify(page, data);
  }

  /** By rising address. */
  regions(): FlashpageRegion[] {
    return this.#regions.map((region) => ({ ...region }));
  }

  region(name: string): FlashpageRegion {
    const region = this.regions().find((candidate) => candidate.name === name);
    if (region) return region;
    const names = this.#regions.map((known) => known.name).join(', ') || 'none';
    throw new BrownoutError('ENOENT', `no region is named ${name}; this board has ${names}`);
  }

  #page(page: number): { offset: number; size: number } {
    checkInteger('the page', page, 0, this.#info.pageCount - 1, 'ASSERTION_FAILED');
    return this.#flash.layout.page(page);
  }

  #wholePage(page: number): { offset: number; size: number } {
    if (this.#info.pageSize !== undefined) return this.#page(page);
    throw new BrownoutError('ENOTSUP', 'a part whose pages differ has no page-wise calls; use erase, write and readAt');
  }

  #pageData(data: Data): Uint8Array {
    const bytes = toBytes(data);
    assertThat(bytes.length === this.#info.pageSize, `a page takes ${this.#info.pageSize} bytes, not ${bytes.length}`);
    return bytes;
  }

  #offset(address: number, length: number): number {
    const { base } = this.#info;
    const end = base + this.#flash.layout.size;
    const isInside = Number.isInteger(address) && address >= base && length >= 0 && address + length <= end;
    const flash = `the flash from ${hexNumber(base)} to ${hexNumber(end)}`;
    assertThat(isInside, `${length} bytes at ${hexNumber(address)} are not inside ${flash}`);
    return address - base;
  }
}
