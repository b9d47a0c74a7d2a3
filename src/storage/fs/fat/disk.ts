import { bytesEqual } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import type { FlashArea } from '../../flash-area.js';

const PAGE_BYTES_WITHOUT_ERASE = 512;

/** What FAT stands on. */
export interface Disk {
  readonly sectorSize: number;
  readonly size: number;
  /** The erase block, to which a format aligns the data. */
  readonly pageSize: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, data: Uint8Array): void;
  sync(): void;
}

interface CachedPage {
  readonly offset: number;
  readonly bytes: Uint8Array;
  isDirty: boolean;
}

/** Zephyr's `zephyr,flash-disk`: a plain disk image in a partition, written through a cache of one page. */
export class FlashDisk implements Disk {
  readonly sectorSize: number;
  readonly size: number;
  readonly pageSize: number;
  readonly #area: FlashArea;
  #cached: CachedPage | undefined;

  constructor(area: FlashArea, sectorSize: number) {
    const pages = area.explicitErase ? area.sectors() : [];
    this.sectorSize = sectorSize;
    this.pageSize = pages[0]?.size ?? Math.max(PAGE_BYTES_WITHOUT_ERASE, area.writeBlockSize);
    this.size = area.size - (area.size % this.pageSize);
    this.#area = area;
    const isUniform = pages.every(({ offset, size }, index) => offset === index * size && size === this.pageSize);
    if (area.explicitErase && !(isUniform && pages.length * this.pageSize === area.size)) {
      throw new BrownoutError('EINVAL', `a flash disk needs whole pages of one size, which ${area.name} does not have`);
    }
  }

  read(offset: number, length: number): Uint8Array {
    const bytes = this.#area.read(offset, length);
    const cached = this.#cached;
    if (cached?.isDirty && cached.offset < offset + length && offset < cached.offset + this.pageSize) {
      const start = Math.max(offset, cached.offset);
      bytes.set(cached.bytes.subarray(start - cached.offset, offset + length - cached.offset), start - offset);
    }
    return bytes;
  }

  write(offset: number, data: Uint8Array): void {
    for (let done = 0; done < data.length; ) {
      const within = (offset + done) % this.pageSize;
      const piece = data.subarray(done, done + this.pageSize - within);
      const page = this.#pageAt(offset + done - within);
      page.isDirty ||= !bytesEqual(piece, page.bytes.subarray(within, within + piece.length));
      page.bytes.set(piece, within);
      done += piece.length;
    }
  }

  /** A cut between the erase and the write loses the whole page. */
  sync(): void {
    const page = this.#cached;
    if (!page?.isDirty) return;
    if (this.#area.explicitErase) this.#area.erase(page.offset, this.pageSize);
    this.#area.write(page.offset, page.bytes);
    page.isDirty = false;
  }

  #pageAt(offset: number): CachedPage {
    if (this.#cached?.offset === offset) return this.#cached;
    this.sync();
    this.#cached = { offset, bytes: this.#area.read(offset, this.pageSize), isDirty: false };
    return this.#cached;
  }
}
