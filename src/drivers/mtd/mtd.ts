import { type Data, hexNumber, toBytes } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';

/** In MTD's words a sector is the erase unit, and a page is the largest single write. */
export interface MtdGeometry {
  readonly sectorCount: number;
  readonly pagesPerSector: number;
  readonly pageSize: number;
  /** The least length and alignment of a write. */
  readonly writeSize: number;
  /** Writes need no erase. */
  readonly directWrite: boolean;
  /** Repeated writes AND together. */
  readonly clearingOverwrite: boolean;
}

export type MtdPowerState = 'up' | 'down';

/** A device's own part. Ranges are checked and split before they reach it. What it lacks gives ENOTSUP. */
export interface MtdDriver {
  readonly geometry: MtdGeometry;
  init?(): void;
  read?(address: number, count: number): Uint8Array;
  /** Stays within one page. */
  write?(address: number, data: Uint8Array): void;
  eraseSectors?(first: number, count: number): void;
  power?(state: MtdPowerState): void;
}

function unsupported(operation: string): never {
  throw new BrownoutError('ENOTSUP', `this MTD's driver cannot ${operation}`);
}

/** RIOT's MTD. Calls that changed meaning between releases keep the classic one. */
export class Mtd {
  readonly #driver: MtdDriver;
  readonly #sectorSize: number;
  readonly #size: number;
  #isInitialised = false;

  constructor(driver: MtdDriver) {
    this.#driver = driver;
    this.#sectorSize = driver.geometry.pagesPerSector * driver.geometry.pageSize;
    this.#size = driver.geometry.sectorCount * this.#sectorSize;
  }

  init(): void {
    if (!this.#isInitialised) this.#driver.init?.();
    this.#isInitialised = true;
  }

  geometry(): MtdGeometry {
    return { ...this.#driver.geometry };
  }

  read(address: number, count: number): Uint8Array {
    this.#checkRange('read', address, count);
    return this.#driver.read?.(address, count) ?? unsupported('read');
  }

  readPage(page: number, offset: number, size: number): Uint8Array {
    return this.read(this.#addressOf(page, offset), size);
  }

  /** Must stay within one page. It never erases. */
  write(address: number, data: Data): void {
    const bytes = toBytes(data);
    const { pageSize } = this.#driver.geometry;
    if ((address % pageSize) + bytes.length > pageSize) {
      const asked = `cannot write ${bytes.length} bytes at ${hexNumber(address)}`;
      throw new BrownoutError('EOVERFLOW', `${asked}: a write must stay within one page of ${pageSize} bytes`);
    }
    this.#writeRaw(address, bytes);
  }

  /** Runs on into later pages. It never erases. */
  writePage(page: number, offset: number, data: Data): void {
    this.#writeRaw(this.#addressOf(page, offset), toBytes(data));
  }

  /** The current name of the classic `writePage`. Here a larger offset carries into later pages. */
  writePageRaw(page: number, offset: number, data: Data): void {
    this.#writeRaw(page * this.#driver.geometry.pageSize + offset, toBytes(data));
  }

  /** The current `mtd_write_page`: reads, erases and rewrites each sector touched. A power cut can lose the sector. */
  rewritePage(page: number, offset: number, data: Data): void {
    const bytes = toBytes(data);
    const address = page * this.#driver.geometry.pageSize + offset;
    this.#checkRange('write', address, bytes.length);
    for (let done = 0; done < bytes.length; ) {
      const sector = Math.floor((address + done) / this.#sectorSize);
      const start = (address + done) % this.#sectorSize;
      const piece = bytes.subarray(done, done + this.#sectorSize - start);
      const content = this.read(sector * this.#sectorSize, this.#sectorSize);
      content.set(piece, start);
      this.writeSector(sector, content);
      done += piece.length;
    }
  }

  /** Erases if the device needs it, then writes whole sectors. */
  writeSector(sector: number, data: Data): void {
    const bytes = toBytes(data);
    this.#checkSectors('write', sector * this.#sectorSize, bytes.length);
    if (!this.#driver.geometry.directWrite) this.eraseSector(sector, bytes.length / this.#sectorSize);
    this.#writeRaw(sector * this.#sectorSize, bytes);
  }

  erase(address: number, count: number): void {
    this.#checkSectors('erase', address, count);
    if (!this.#driver.eraseSectors) unsupported('erase');
    this.#driver.eraseSectors(address / this.#sectorSize, count / this.#sectorSize);
  }

  eraseSector(sector: number, count = 1): void {
    this.erase(sector * this.#sectorSize, count * this.#sectorSize);
  }

  power(state: MtdPowerState): void {
    if (!this.#driver.power || (state !== 'up' && state !== 'down')) unsupported(`power ${state}`);
    this.#driver.power(state);
  }

  /** RIOT's `mtd_mapper`: a run of sectors as a device of its own. Power and the flags are not passed through. */
  region(firstSector: number, sectorCount: number): Mtd {
    const start = firstSector * this.#sectorSize;
    this.#checkSectors('map', start, sectorCount * this.#sectorSize);
    return new Mtd({
      geometry: { ...this.#driver.geometry, sectorCount, directWrite: false, clearingOverwrite: false },
      init: () => this.init(),
      read: (address, count) => this.read(start + address, count),
      write: (address, data) => this.write(start + address, data),
      eraseSectors: (first, count) => this.eraseSector(firstSector + first, count),
    });
  }

  #writeRaw(address: number, bytes: Uint8Array): void {
    const { pageSize, writeSize } = this.#driver.geometry;
    this.#checkRange('write', address, bytes.length);
    if (!this.#driver.write) unsupported('write');
    if (address % writeSize !== 0 || bytes.length % writeSize !== 0) {
      const asked = `cannot write ${bytes.length} bytes at ${hexNumber(address)}`;
      throw new BrownoutError('EINVAL', `${asked}: both must be multiples of the write size ${writeSize}`);
    }
    for (let done = 0; done < bytes.length; ) {
      const piece = bytes.subarray(done, done + pageSize - ((address + done) % pageSize));
      this.#driver.write(address + done, piece);
      done += piece.length;
    }
  }

  #addressOf(page: number, offset: number): number {
    const { pageSize } = this.#driver.geometry;
    if (offset >= 0 && offset < pageSize) return page * pageSize + offset;
    throw new BrownoutError('EOVERFLOW', `the offset ${offset} is outside a page of ${pageSize} bytes`);
  }

  #checkRange(verb: string, address: number, count: number): void {
    if ([address, count].every((value) => Number.isInteger(value) && value >= 0) && address + count <= this.#size)
      return;
    const asked = `cannot ${verb} ${count} bytes at ${hexNumber(address)}`;
    throw new BrownoutError('EOVERFLOW', `${asked}: the device has ${hexNumber(this.#size)} bytes`);
  }

  #checkSectors(verb: string, address: number, count: number): void {
    this.#checkRange(verb, address, count);
    if (address % this.#sectorSize === 0 && count % this.#sectorSize === 0) return;
    const asked = `cannot ${verb} ${count} bytes at ${hexNumber(address)}`;
    throw new BrownoutError('EOVERFLOW', `${asked}: both must be whole sectors of ${this.#sectorSize} bytes`);
  }
}
