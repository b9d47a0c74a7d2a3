// A ZMS sector:  | large values → ... free ... ← entries | close entry | header |     Integers are little-endian.
//
//   0       1       2          4          8              12
//   | CRC-8 | cycle | length   | id       | offset       | data CRC or metadata |   32-bit ids
//   | CRC-8 | cycle | length   | id                      | offset or metadata   |   64-bit ids
//
// A value that fits after the id is stored there, filled up with zeros. An entry counts only if it has the cycle of its
// sector's header, so memory with no erase is recycled by writing a new header.
import { isFilledWith, NO_BYTES, readU8, readU16, readU32, writeU16, writeU32 } from '../../base/bytes.js';
import { crc8, crc32 } from '../../base/crc.js';
import { isBlank } from '../blank.js';
import {
  Format,
  type Geometry,
  isMostlyValid,
  isValid,
  type SectorScan,
  type SectorState,
  type Slot,
} from '../key-value/format.js';
import { type ReleaseOptions, traitsOf } from '../releases.js';

export const ENTRY_BYTES = 16;
export const CYCLE = 1;
const LENGTH = 2;
const ID = 4;
const LAST_WORD = 12;
const VERSION = 12;
const MAGIC = 13;
const VARIANT = 14;
const OUR_VERSION = 1;
const OUR_MAGIC = 0x42;
const HEADER_LENGTH = 0xffff;
const ALL_ONES = 0xffff_ffff;
/** The last byte of a marker that announces the next entry has these two top bits. */
const ANNOUNCEMENT = 0x80;

/** A number with 32-bit ids, a bigint with 64-bit ids. */
export type ZmsId = number | bigint;

export interface ZmsFormatOptions extends ReleaseOptions {
  readonly dataCrc?: boolean;
  readonly idBits?: 32 | 64;
}

const passesCrc = (bytes: Uint8Array, start: number): boolean =>
  crc8(bytes, start + 1, start + ENTRY_BYTES) === bytes[start];

function seal(entry: Uint8Array, cycle: number): Uint8Array {
  entry[CYCLE] = cycle;
  entry[0] = crc8(entry, 1, ENTRY_BYTES);
  return entry;
}

const fingerprint = (entry: Uint8Array): number => crc32(entry) & 0xff_ffff;

export class ZmsFormat extends Format<ZmsId> {
  readonly name = 'ZMS';
  readonly startPosition = this.firstPosition - this.slotBytes;
  readonly headerPosition = this.closePosition + this.slotBytes;
  readonly lookupsSeeFreeSlot = !this.traits.zmsLookupsSkipFreeSlot;
  readonly reservedId: ZmsId;
  readonly maxValueBytes: number;
  readonly leavesStaleBytes: boolean;
  readonly inlineBytes: number;
  readonly #options: ZmsFormatOptions;
  readonly #isWide: boolean;
  readonly #hasDataCrc: boolean;
  /** Where an entry's offset or inline value begins. */
  readonly #payload: number;

  constructor(geometry: Geometry, isStrict: boolean, options: ZmsFormatOptions) {
    super(geometry, isStrict, traitsOf(options.zephyr), ENTRY_BYTES, 1);
    const { dataCrc = false, idBits = 32 } = options;
    this.#options = options;
    this.#isWide = idBits === 64;
    this.#hasDataCrc = dataCrc && !this.#isWide;
    this.#payload = ID + idBits / 8;
    this.inlineBytes = ENTRY_BYTES - this.#payload;
    this.reservedId = this.#isWide ? 2n ** 64n - 1n : ALL_ONES;
    this.maxValueBytes = Math.min(0xffff, geometry.sectorSize - 5 * this.slotBytes);
    this.leavesStaleBytes = !geometry.explicitErase;
  }

  strict(): ZmsFormat {
    return new ZmsFormat(this.geometry, true, this.#options);
  }

  decode(
    bytes: Uint8Array,
    start: number,
    sector: number,
    position: number,
    cycle: number,
    isOwn = false,
  ): Slot<ZmsId> {
    const low = readU32(bytes, start + ID);
    const id = this.#isWide ? BigInt(low) | (BigInt(readU32(bytes, start + ID + 4)) << 32n) : low;
    const length = readU16(bytes, start + LENGTH);
    const kind =
      length > this.inlineBytes ? 'value' : length > 0 ? 'inline' : id === this.reservedId ? 'marker' : 'delete';
    let offset = kind === 'inline' ? position + this.#payload : readU32(bytes, start + this.#payload) | 0;
    if (this.#isWide && kind === 'marker' && this.#announces(bytes, start)) offset = 0;
    const slot = { sector, position, state: 'valid', kind, id, offset, length } as const;
    const isSound = bytes[start + CYCLE] === cycle && (isOwn || passesCrc(bytes, start));
    if (isSound && (!this.isStrict || this.makesSense(bytes, start, slot))) return slot;
    return { sector, position, state: this.isBlankSlot(bytes, start) ? 'blank' : 'damaged', kind, id, offset, length };
  }

  /** Whether a whole write could have made this entry: it is filled up with zeros, or its value is below it. */
  makesSense(bytes: Uint8Array, start: number, { position, kind, offset, length }: Slot<ZmsId>): boolean {
    if (kind === 'value' || kind === 'marker') return offset >= 0 && offset + length <= position;
    return isFilledWith(bytes, 0, start + this.#payload + length, start + ENTRY_BYTES);
  }

  encode(entry: Uint8Array, id: ZmsId, value: Uint8Array, offset: number, cycle: number): void {
    writeU16(entry, LENGTH, value.length);
    if (typeof id === 'bigint') {
      writeU32(entry, ID, Number(id & 0xffff_ffffn));
      writeU32(entry, ID + 4, Number(id >> 32n));
    } else writeU32(entry, ID, id);
    if (value.length > this.inlineBytes) {
      writeU32(entry, LAST_WORD, this.#hasDataCrc ? crc32(value) : 0);
      writeU32(entry, this.#payload, offset);
    } else {
      for (let index = 0; index < this.inlineBytes; index++) {
        entry[this.#payload + index] = index < value.length ? readU8(value, index) : 0;
      }
    }
    seal(entry, cycle);
  }

  encodeMarker(offset: number, cycle: number): Uint8Array {
    const entry = this.#reservedEntry();
    writeU32(entry, LAST_WORD, ALL_ONES);
    writeU32(entry, this.#payload, offset);
    return seal(entry, cycle);
  }

  /** A marker that tells a safe scan what the next slot must hold. Any `salt` from 0 to 63 means the same. */
  encodeAnnouncement(next: Uint8Array, offset: number, cycle: number, salt: number): Uint8Array {
    const entry = this.encodeMarker(offset, cycle);
    writeU32(entry, LAST_WORD, fingerprint(next) | ((ANNOUNCEMENT | salt) << 24));
    return seal(entry, cycle);
  }

  isAnnouncement(bytes: Uint8Array, position: number, cycle: number): boolean {
    if (position > this.firstPosition || !this.#announces(bytes, position)) return false;
    const slot = this.decode(bytes, position, 0, position, cycle);
    return isValid(slot) && slot.kind === 'marker';
  }

  /** With 64-bit ids there is no room for `lifetime`. */
  encodeHeader(cycle: number, lifetime: number): Uint8Array {
    const entry = this.#reservedEntry();
    if (!this.#isWide) writeU32(entry, this.#payload, lifetime);
    writeU16(entry, LENGTH, HEADER_LENGTH);
    entry.set([OUR_VERSION, OUR_MAGIC, Number(this.#isWide)], VERSION);
    return seal(entry, cycle);
  }

  relocate(entry: Uint8Array, offset: number, cycle: number): void {
    if (readU16(entry, LENGTH) > this.inlineBytes) writeU32(entry, this.#payload, offset);
    seal(entry, cycle);
  }

  unwrap(stored: Uint8Array, entry: Uint8Array): Uint8Array | undefined {
    const isChecked = this.#hasDataCrc && stored.length > this.inlineBytes;
    return !isChecked || crc32(stored) === readU32(entry, LAST_WORD) ? stored : undefined;
  }

  valueLength({ length }: Slot<ZmsId>): number {
    return length;
  }

  /** Zephyr's test of the header at `start`, which ignores the magic. */
  isGoodHeader(bytes: Uint8Array, start: number): boolean {
    return isFilledWith(bytes, 0xff, start + LENGTH, start + this.#payload) && passesCrc(bytes, start);
  }

  /** Whether the header at `start` is good, and of this version and id width. */
  isOurHeader(bytes: Uint8Array, start: number): boolean {
    const isOurs = this.versionIn(bytes, start) === OUR_VERSION && this.hasOurIdWidth(bytes, start);
    return isOurs && this.isGoodHeader(bytes, start);
  }

  hasOurIdWidth(bytes: Uint8Array, start: number): boolean {
    return (readU8(bytes, start + VARIANT) & 0xf) === Number(this.#isWide);
  }

  /** The recyclings that the header at `start` has counted, or else its cycle. Undefined if it is not good. */
  lifetimeIn(bytes: Uint8Array, start: number): number | undefined {
    if (!this.isGoodHeader(bytes, start)) return undefined;
    return (this.#isWide ? 0 : readU32(bytes, start + this.#payload)) || readU8(bytes, start + CYCLE);
  }

  /** Where a header has no room for its lifetime, the cycle carries it across an erase. */
  cycleAfterErase(lifetime: number): number {
    return this.#isWide ? lifetime : 0;
  }

  /** Undefined if the header at `start` lacks the magic. */
  versionIn(bytes: Uint8Array, start: number): number | undefined {
    return bytes[start + MAGIC] === OUR_MAGIC ? bytes[start + VERSION] : undefined;
  }

  /** Whether the slot at `position` is a marker of whatever cycle. */
  isAnyMarker(bytes: Uint8Array, position: number): boolean {
    const slot = this.decode(bytes, position, 0, position, readU8(bytes, position + CYCLE));
    return isValid(slot) && slot.kind === 'marker';
  }

  scanSector(bytes: Uint8Array, sector: number, known?: readonly Slot<ZmsId>[]): SectorScan<ZmsId> {
    const hasHeader = this.isOurHeader(bytes, this.headerPosition);
    const cycle = hasHeader ? readU8(bytes, this.headerPosition + CYCLE) : this.#cycleOfDamagedHeader(bytes);
    const lastPosition = this.#closedAt(bytes, cycle);
    const table = this.scanTable(bytes, sector, cycle, lastPosition, known);
    const hasDamagedClose =
      lastPosition === undefined && !this.leavesStaleBytes && !this.isBlankSlot(bytes, this.closePosition);
    const isUsed = hasHeader ? hasDamagedClose || table.slots.some(isValid) : isMostlyValid(table);
    const usedState = lastPosition !== undefined ? 'closed' : isUsed ? 'open' : undefined;
    const state = hasHeader ? (usedState ?? 'empty') : this.#stateWithoutHeader(bytes, usedState);
    const isInStore = state === 'open' || state === 'closed';
    const lifetimeCycles = hasHeader && !this.#isWide ? readU32(bytes, this.headerPosition + this.#payload) : 0;
    return {
      sector,
      state,
      hasDamagedHeader: isInStore && !hasHeader,
      hasDamagedClose: isInStore && hasDamagedClose,
      cycle,
      lifetimeCycles: lifetimeCycles || undefined,
      ...table,
    };
  }

  endsSector(bytes: Uint8Array, end: number): boolean {
    return this.isOurHeader(bytes, end - this.slotBytes);
  }

  zephyrLastPosition(bytes: Uint8Array): number | undefined {
    return this.isGoodHeader(bytes, this.headerPosition) ? this.#closedAt(bytes, this.zephyrCycle(bytes)) : undefined;
  }

  zephyrCycle(bytes: Uint8Array): number {
    return this.isGoodHeader(bytes, this.headerPosition) ? readU8(bytes, this.headerPosition + CYCLE) : 0;
  }

  /** Zephyr's slot scan. It leaves out the first slot, and up to 4.4 forgets at each inline entry where values end. */
  zephyrLastValid(
    bytes: Uint8Array,
    cycle: number,
    known: readonly Slot<ZmsId>[] = [],
  ): { position: number; dataEnd: number; isAmongValues: boolean } {
    const last = { position: this.startPosition, dataEnd: 0, isAmongValues: false };
    for (
      let position = this.startPosition, bound = 0, index = 1;
      position > bound;
      position -= this.slotBytes, index++
    ) {
      if (bytes[position + CYCLE] !== cycle) continue;
      const slot = known[index] ?? this.decode(bytes, position, 0, position, cycle);
      if (!isValid(slot)) continue;
      last.position = position;
      last.isAmongValues ||= position < last.dataEnd;
      if (slot.kind === 'value') last.dataEnd = (slot.offset + this.pad(slot.length)) >>> 0;
      bound = slot.kind === 'value' || this.traits.zmsKeepsScanBound ? last.dataEnd : 0;
    }
    return last;
  }

  protected cycleIn(entry: Uint8Array): number {
    return readU8(entry, CYCLE);
  }

  protected override decodeInTable(bytes: Uint8Array, sector: number, position: number, cycle: number): Slot<ZmsId> {
    const slot = this.decode(bytes, position, sector, position, cycle);
    const above = position + this.slotBytes;
    if (!isValid(slot) || !this.isAnnouncement(bytes, above, cycle)) return slot;
    const announced = readU32(bytes, above + LAST_WORD) & 0xff_ffff;
    return announced === fingerprint(bytes.subarray(position, position + ENTRY_BYTES))
      ? slot
      : { ...slot, state: 'damaged' };
  }

  #announces(bytes: Uint8Array, start: number): boolean {
    return (readU8(bytes, start + ENTRY_BYTES - 1) & 0xc0) === ANNOUNCEMENT;
  }

  #reservedEntry(): Uint8Array {
    const entry = new Uint8Array(ENTRY_BYTES);
    this.encode(entry, this.reservedId, NO_BYTES, 0, 0);
    return entry;
  }

  #closedAt(bytes: Uint8Array, cycle: number): number | undefined {
    const { closePosition } = this;
    const close = this.decode(bytes, closePosition, 0, closePosition, cycle);
    if (!isValid(close) || close.kind !== 'marker' || close.offset % this.slotBytes !== 0) return undefined;
    // A torn one that passes its CRC by chance may name the wrong slot.
    const isWhole = this.#isWide || readU32(bytes, closePosition + LAST_WORD) === ALL_ONES;
    return isWhole || !this.isStrict ? close.offset >>> 0 : undefined;
  }

  /** The stored one, unless the header would be whole with that of an entry below it. */
  #cycleOfDamagedHeader(bytes: Uint8Array): number {
    const header = new Uint8Array(bytes.subarray(this.headerPosition, this.headerPosition + ENTRY_BYTES));
    const stored = readU8(header, CYCLE);
    for (const position of [this.closePosition, this.firstPosition, this.startPosition]) {
      header[CYCLE] = readU8(bytes, position + CYCLE);
      if (this.isOurHeader(header, 0)) return readU8(header, CYCLE);
    }
    return stored;
  }

  #stateWithoutHeader(bytes: Uint8Array, usedState: SectorState | undefined): SectorState {
    const { headerPosition } = this;
    const { eraseValue } = this.geometry;
    if (this.isBlankSlot(bytes, headerPosition)) return isBlank(bytes, eraseValue) ? 'blank' : 'debris';
    const isBodyBlank = isBlank(bytes.subarray(0, headerPosition), eraseValue);
    const isTornFirst = (lifetime: number): boolean =>
      this.isTorn(bytes, headerPosition, this.encodeHeader(1, lifetime));
    if (isBodyBlank && (isTornFirst(0) || isTornFirst(1))) return 'started';
    const isHeader = isFilledWith(bytes, 0xff, headerPosition + LENGTH, headerPosition + ID + 4);
    const isWhole = isHeader && passesCrc(bytes, headerPosition) && bytes[headerPosition + ENTRY_BYTES - 1] === 0;
    return isWhole && this.versionIn(bytes, headerPosition) !== undefined ? 'incompatible' : (usedState ?? 'debris');
  }
}
