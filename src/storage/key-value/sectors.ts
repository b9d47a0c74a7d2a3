import { copyOf, readU8 } from '../../base/bytes.js';
import { BrownoutError, checkInteger, deviceFailure } from '../../base/errors.js';
import { blankOf } from '../blank.js';
import type { FlashArea } from '../flash-area.js';
import type { Geometry } from './format.js';

export interface SectorOptions {
  /** A multiple of the area's first page. By default that page. */
  readonly sectorSize?: number;
  /** By default, as many as fit in the area. */
  readonly sectorCount?: number;
}

export const firstPageSize = (area: FlashArea): number => area.device.layout.pageAt(area.offset).size;

export function geometryOf(area: FlashArea, options: SectorOptions, needsWholePages: boolean): Geometry {
  const pageSize = firstPageSize(area);
  const { sectorSize = pageSize } = options;
  checkInteger('sectorSize', sectorSize, 1, 2 ** 28);
  const { sectorCount = Math.floor(area.size / sectorSize) } = options;
  if (needsWholePages && sectorSize % pageSize !== 0) {
    throw new BrownoutError('EINVAL', `sectorSize must be a multiple of the page size ${pageSize}, not ${sectorSize}`);
  }
  if (Math.max(sectorCount, 2) * sectorSize > area.size) {
    const wanted = `${Math.max(sectorCount, 2)} sectors of ${sectorSize} bytes`;
    throw new BrownoutError('EINVAL', `${wanted} do not fit in the ${area.size} bytes of ${area.name}`);
  }
  // Among pages of one size, where the first sector lines up, all do.
  const lastChecked = area.device.spec.pages.length === 1 ? 1 : sectorCount;
  for (let sector = 0; area.explicitErase && sector <= lastChecked; sector++) {
    if (area.device.layout.isBoundary(area.offset + sector * sectorSize)) continue;
    throw new BrownoutError('EINVAL', `sectors of ${sectorSize} bytes do not line up with the pages of ${area.name}`);
  }
  const { writeBlockSize, eraseValue, explicitErase } = area;
  return { sectorSize, sectorCount, writeBlockSize, eraseValue, explicitErase };
}

/** A store's access to flash, by sector number. */
export class Sectors {
  readonly area: FlashArea;
  readonly #size: number;

  constructor(area: FlashArea, sectorSize: number) {
    this.area = area;
    this.#size = sectorSize;
  }

  read(sector: number, offset: number, length: number): Uint8Array {
    return this.area.read(sector * this.#size + offset, length);
  }

  readAll(sector: number): Uint8Array {
    return this.read(sector, 0, this.#size);
  }

  readInto(sector: number, offset: number, target: Uint8Array): void {
    this.area.readInto(sector * this.#size + offset, target);
  }

  /** As Zephyr splits it: the whole write blocks, then one block filled up with the erase value. */
  write(sector: number, offset: number, bytes: Uint8Array): void {
    const start = sector * this.#size + offset;
    const whole = bytes.length & -this.area.writeBlockSize;
    if (whole > 0) this.area.write(start, whole === bytes.length ? bytes : copyOf(bytes, 0, whole));
    if (whole < bytes.length) this.area.write(start + whole, this.#lastBlockOf(bytes, whole));
  }

  /** As `write`, and tells whether the bytes then read back. */
  writeAndVerify(sector: number, offset: number, bytes: Uint8Array): boolean {
    const { area } = this;
    const start = sector * this.#size + offset;
    const whole = bytes.length & -area.writeBlockSize;
    if (whole === bytes.length) return area.writeAndVerify(start, bytes);
    const isHeld = whole === 0 || area.writeAndVerify(start, copyOf(bytes, 0, whole));
    // What fills up the last block need not read back.
    return (area.writeAndVerify(start + whole, this.#lastBlockOf(bytes, whole)) && isHeld) || area.holds(start, bytes);
  }

  holds(sector: number, offset: number, bytes: Uint8Array): boolean {
    return this.area.holds(sector * this.#size + offset, bytes);
  }

  /** Finishes a write that was cut. False if the cells or the part's rewrite limit do not allow it. */
  complete(sector: number, offset: number, bytes: Uint8Array): boolean {
    const { writeBlockSize, eraseValue, explicitErase } = this.area;
    const stored = this.read(sector, offset, bytes.length);
    const differing = stored.findIndex((byte, index) => byte !== bytes[index]);
    if (differing < 0) return true;
    const needsErase = (byte: number, index: number): boolean =>
      ((byte ^ eraseValue) & ~(readU8(bytes, index) ^ eraseValue)) !== 0;
    if (explicitErase && stored.some(needsErase)) return false;
    const from = differing & -writeBlockSize;
    try {
      this.write(sector, offset + from, bytes.subarray(from));
    } catch (error) {
      deviceFailure(error);
    }
    return this.holds(sector, offset, bytes);
  }

  isBlank(sector: number, offset = 0, length = this.#size): boolean {
    return this.holds(sector, offset, blankOf(length, this.area.eraseValue));
  }

  erase(sector: number): void {
    this.area.flatten(sector * this.#size, this.#size);
    if (!this.isBlank(sector)) {
      throw new BrownoutError('ENXIO', `sector ${sector} of ${this.area.name} is not blank after its erase`);
    }
  }

  #lastBlockOf(bytes: Uint8Array, start: number): Uint8Array {
    const { writeBlockSize, eraseValue } = this.area;
    const block = new Uint8Array(writeBlockSize);
    for (let index = 0; index < writeBlockSize; index++) {
      block[index] = start + index < bytes.length ? readU8(bytes, start + index) : eraseValue;
    }
    return block;
  }
}
