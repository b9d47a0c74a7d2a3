import { alignUp, copyOf, readU8 } from '../../base/bytes.js';
import { BrownoutError, deviceFailure, ifPossible } from '../../base/errors.js';
import { longBytesEqual } from '../../base/host.js';
import { isBlank } from '../blank.js';
import type { FlashArea, Sector } from '../flash-area.js';
import { SectorMemo } from '../sector-memo.js';
import { type EntryPlace, FcbFormat, MAGIC_BYTES, type ScannedEntry, type SectorScan } from './format.js';

export type Located = EntryPlace & { readonly sector: number };
type Loaded = Located & { readonly data: Uint8Array };

/** A scan with the bytes that it was made from. It is one object for as long as the sector does not change. */
export interface LoadedSector extends SectorScan {
  readonly bytes: Uint8Array;
}

const RECENT_BYTES = 256;

const keptByArea = new WeakMap<
  FlashArea,
  { readonly crcDisabled: boolean; readonly scans: SectorMemo<LoadedSector> }
>();

/**
 * An FCB's access to flash, by sector number. As in Zephyr, whatever the driver reports becomes EIO.
 * Its precautions may program a word twice, which not every part allows, so they are taken only if possible.
 */
export class FcbSectors {
  readonly format: FcbFormat;
  readonly area: FlashArea;
  readonly #sectors: readonly Sector[];
  readonly #crcDisabled: boolean;
  #scans: SectorMemo<LoadedSector> | undefined;

  constructor(area: FlashArea, sectors: readonly Sector[], crcDisabled: boolean) {
    this.area = area;
    this.#sectors = sectors;
    this.#crcDisabled = crcDisabled;
    this.format = new FcbFormat({ writeBlockSize: area.writeBlockSize, eraseValue: area.eraseValue, crcDisabled });
  }

  get count(): number {
    return this.#sectors.length;
  }

  after(sector: number): number {
    return sector + 1 < this.#sectors.length ? sector + 1 : 0;
  }

  size(sector: number): number {
    return this.#sector(sector).size;
  }

  read(sector: number, offset: number, length: number): Uint8Array {
    const start = this.#locate(sector, offset, length);
    try {
      return this.area.read(start, length);
    } catch (error) {
      throw asIoError(error);
    }
  }

  /** Tells whether the cells then read as `bytes`. */
  write(sector: number, offset: number, bytes: Uint8Array): boolean {
    const start = this.#locate(sector, offset, bytes.length);
    try {
      return this.area.writeAndVerify(start, bytes);
    } catch (error) {
      throw asIoError(error);
    }
  }

  erase(sector: number): void {
    const { offset, size } = this.#sector(sector);
    try {
      this.area.flatten(offset, size);
    } catch (error) {
      throw asIoError(error);
    }
  }

  scan(sector: number): LoadedSector {
    this.#sector(sector);
    return this.#withScans((scans) => scans.of(sector, this.#load));
  }

  /** From one sector to another, round the ring if need be. By default all. */
  scanEach(first = 0, last = this.count - 1): LoadedSector[] {
    return this.#withScans((scans) => {
      if (first <= last) return scans.range(this.#load, first, last + 1);
      return scans.range(this.#load, first).concat(scans.range(this.#load, 0, last + 1));
    });
  }

  isBlank(sector: number): boolean {
    return isBlank(this.read(sector, 0, this.size(sector)), this.area.eraseValue);
  }

  readIntact(location: Located): Loaded | undefined {
    const { sector, offset, dataOffset, length } = location;
    const bytes = this.read(sector, offset, this.format.endOf(location) - offset);
    if (!this.format.isIntact(bytes, location, offset)) return undefined;
    return { sector, offset, dataOffset, length, data: copyOf(bytes, dataOffset - offset, length) };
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
    const { writeBlockSize, eraseValue } = this.area;
    ifPossible(() => this.write(sector, 0, new Uint8Array(alignUp(MAGIC_BYTES, writeBlockSize)).fill(~eraseValue)));
  }

  /** Turns what a power cut left of a sector's last entry into one that any reader skips. Gives the new scan. */
  mendTornEntry(sector: number, scan: LoadedSector): LoadedSector {
    if (scan.overruns) ifPossible(() => this.#completeLength(sector, scan.end));
    else if (!this.voidChanceEntry(sector, scan)) return scan;
    return this.scan(sector);
  }

  /** A sector's last entry, if it could be a torn one that passes its CRC by chance. */
  chanceEntryOf({ entries, bytes }: LoadedSector): EntryPlace | undefined {
    const last = entries.at(-1);
    const isUnmarked = last && bytes[this.format.markerOffset(last)] === this.area.eraseValue;
    return isUnmarked && this.format.couldBeTorn(bytes, last) ? last : undefined;
  }

  /** Tells whether there was one. */
  voidChanceEntry(sector: number, loaded: LoadedSector): boolean {
    const entry = this.chanceEntryOf(loaded);
    if (entry) ifPossible(() => this.void(sector, entry));
    return entry !== undefined;
  }

  /** Only the first of two length bytes was written. The smallest length that it allows always fits. */
  #completeLength(sector: number, offset: number): void {
    const bytes = this.read(sector, 0, this.size(sector));
    const { format } = this;
    const { eraseValue, writeBlockSize } = this.area;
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

  #unchangedEntries(earlier: LoadedSector, bytes: Uint8Array): ScannedEntry[] {
    const same = commonLength(earlier.bytes, bytes, earlier.end);
    return earlier.entries.slice(0, earlier.entries.findLastIndex((entry) => this.format.endOf(entry) <= same) + 1);
  }

  #withScans<Result>(use: (scans: SectorMemo<LoadedSector>) => Result): Result {
    this.#scans ??= this.#keptScans();
    try {
      return use(this.#scans);
    } catch (error) {
      throw asIoError(error);
    }
  }

  #keptScans(): SectorMemo<LoadedSector> {
    const kept = keptByArea.get(this.area);
    if (kept?.crcDisabled === this.#crcDisabled && kept.scans.isFor(this.#sectors)) return kept.scans;
    const scans = new SectorMemo<LoadedSector>(this.area, this.#sectors);
    keptByArea.set(this.area, { crcDisabled: this.#crcDisabled, scans });
    return scans;
  }

  readonly #load = (sector: number, earlier: LoadedSector | undefined): LoadedSector => {
    const bytes = this.read(sector, 0, this.size(sector));
    const known = earlier && this.#unchangedEntries(earlier, bytes);
    const { header, entries, intactCount, end, overruns, isBlankAhead } = this.format.scan(bytes, known);
    return { header, entries, intactCount, end, overruns, isBlankAhead, bytes };
  };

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

/** How many bytes at their start are the same, up to `end`. Usually only the last few differ. */
function commonLength(left: Uint8Array, right: Uint8Array, end: number): number {
  const nearEnd = Math.max(end - RECENT_BYTES, 0);
  let same = nearEnd > 0 && longBytesEqual(left.subarray(0, nearEnd), right.subarray(0, nearEnd)) ? nearEnd : 0;
  while (same < end && left[same] === right[same]) same++;
  return same;
}

function asIoError(error: unknown): BrownoutError {
  return new BrownoutError('EIO', deviceFailure(error).detail);
}
