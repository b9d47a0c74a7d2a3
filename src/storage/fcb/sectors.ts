import { alignUp, readU8 } from '../../base/bytes.js';
import { BrownoutError, deviceFailure, ifPossible } from '../../base/errors.js';
import type { FlashArea, Sector } from '../flash-area.js';
import { type EntryPlace, FcbFormat, MAGIC_BYTES, type SectorScan } from './format.js';

type Located = EntryPlace & { readonly sector: number };
type Loaded = Located & { readonly data: Uint8Array };

/**
 * An FCB's access to flash, by sector number. As in Zephyr, whatever the driver reports becomes EIO.
 * Its precautions may program a word twice, which not every part allows, so they are taken only if possible.
 */
export class FcbSectors {
  readonly format: FcbFormat;
  readonly #area: FlashArea;
  readonly #sectors: readonly Sector[];

  constructor(area: FlashArea, sectors: readonly Sector[], crcDisabled: boolean) {
    this.#area = area;
    this.#sectors = sectors;
    this.format = new FcbFormat({ writeBlockSize: area.writeBlockSize, eraseValue: area.eraseValue, crcDisabled });
  }

  size(sector: number): number {
    return this.#sector(sector).size;
  }

  read(sector: number, offset: number, length: number): Uint8Array {
    const start = this.#locate(sector, offset, length);
    try {
      return this.#area.read(start, length);
    } catch (error) {
      throw asIoError(error);
    }
  }

  write(sector: number, offset: number, bytes: Uint8Array): void {
    const start = this.#locate(sector, offset, bytes.length);
    try {
      this.#area.write(start, bytes);
    } catch (error) {
      throw asIoError(error);
    }
  }

  erase(sector: number): void {
    const { offset, size } = this.#sector(sector);
    try {
      this.#area.flatten(offset, size);
    } catch (error) {
      throw asIoError(error);
    }
  }

  scan(sector: number): SectorScan {
    return this.format.scan(this.read(sector, 0, this.size(sector)));
  }

  readIntact(location: Located): Loaded | undefined {
    const { sector, offset, dataOffset, length } = location;
    const bytes = this.read(sector, offset, this.format.endOf(location) - offset);
    if (!this.format.isIntact(bytes, location, offset)) return undefined;
    return { sector, offset, dataOffset, length, data: bytes.slice(dataOffset - offset, dataOffset - offset + length) };
  }

  /** The first good entry of a sector, or the first after `previous`. */
  nextIntact(sector: number, previous?: EntryPlace): Loaded | 'end' | 'overrun' {
    let offset = previous ? this.format.endOf(previous) : this.format.firstEntryOffset;
    while (offset + 2 <= this.size(sector)) {
      const field = this.read(sector, offset, 2);
      const place = this.format.decodeLength(offset, readU8(field, 0), readU8(field, 1));
      if (!place) break;
      if (this.format.endOf(place) > this.size(sector)) return 'overrun';
      const entry = this.readIntact({ sector, ...place });
      if (entry) return entry;
      offset = this.format.endOf(place);
    }
    return 'end';
  }

  /** Gives an unfinished entry a wrong marker, so that every reader skips it. */
  void(sector: number, entry: EntryPlace, stored?: Uint8Array): void {
    const { format } = this;
    const bytes = stored ?? this.read(sector, entry.offset, format.endOf(entry) - entry.offset);
    this.write(
      sector,
      format.markerOffset(entry),
      format.encodeMarker(format.wrongMarkerFor(bytes, entry, entry.offset)),
    );
  }

  /** Programs every bit of the magic, so that a cut during the erase cannot leave part of the sector looking whole. */
  retire(sector: number): void {
    const { writeBlockSize, eraseValue } = this.#area;
    ifPossible(() => this.write(sector, 0, new Uint8Array(alignUp(MAGIC_BYTES, writeBlockSize)).fill(~eraseValue)));
  }

  /** Turns what a power cut left of a sector's last entry into one that any reader skips. Gives the new scan. */
  mendTornEntry(sector: number, scan: SectorScan): SectorScan {
    if (scan.overruns) ifPossible(() => this.#completeLength(sector, scan.end));
    else if (!this.voidChanceEntry(sector, scan)) return scan;
    return this.scan(sector);
  }

  /** Voids a sector's last entry if it could be a torn one that passes its CRC by chance. Tells whether it could. */
  voidChanceEntry(sector: number, { entries }: SectorScan): boolean {
    const { format } = this;
    const last = entries.at(-1);
    if (!last) return false;
    const bytes = this.read(sector, last.offset, format.endOf(last) - last.offset);
    const isMarked = bytes[format.markerOffset(last) - last.offset] !== this.#area.eraseValue;
    if (isMarked || !format.couldBeTorn(bytes, last, last.offset)) return false;
    ifPossible(() => this.void(sector, last, bytes));
    return true;
  }

  /** Only the first of two length bytes was written. The smallest length that it allows always fits. */
  #completeLength(sector: number, offset: number): void {
    const bytes = this.read(sector, 0, this.size(sector));
    const { format } = this;
    const { eraseValue, writeBlockSize } = this.#area;
    const torn = format.decodeLength(offset, readU8(bytes, offset), eraseValue);
    if (!torn || bytes[offset + 1] !== eraseValue) return;
    const entry = format.place(offset, torn.length & 0x7f, 2);
    if (format.endOf(entry) > bytes.length) return;
    const field = format.encodeLength(entry.length, 2);
    const completed = bytes.slice(offset, format.endOf(entry));
    completed.set(field);
    // The marker goes first: with the length whole and the marker erased, the entry could pass its CRC by chance.
    if (bytes[format.markerOffset(entry)] === eraseValue) this.void(sector, entry, completed);
    const unwritten = writeBlockSize === 1 ? 1 : 0;
    this.write(sector, offset + unwritten, field.subarray(unwritten));
  }

  #sector(index: number): Sector {
    const sector = this.#sectors[index];
    if (sector) return sector;
    throw new BrownoutError(
      'EINVAL',
      `there is no sector ${index}; the FCB has sectors 0 to ${this.#sectors.length - 1}`,
    );
  }

  #locate(index: number, offset: number, length: number): number {
    const sector = this.#sector(index);
    if (offset >= 0 && offset + length <= sector.size) return sector.offset + offset;
    throw new BrownoutError('EINVAL', `${length} bytes at ${offset} are outside a sector of ${sector.size}`);
  }
}

function asIoError(error: unknown): BrownoutError {
  return new BrownoutError('EIO', deviceFailure(error).detail);
}
