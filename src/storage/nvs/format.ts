// An NVS sector:  | values → ... free ... ← entries | close entry |     There is no magic and no header.
//
//   0      2          4          6      7        little-endian
//   | id   | offset   | length   | 0xFF | CRC-8 |
//
// With the data CRC, each value is followed by its CRC-32, which the length includes.
import { alignUp, copyOf, NO_BYTES, readU16, readU32, writeU16 } from '../../base/bytes.js';
import { crc8, crc32 } from '../../base/crc.js';
import { checkInteger } from '../../base/errors.js';
import { isBlank, usedEnd } from '../blank.js';
import {
  Format,
  type Geometry,
  isMostlyValid,
  isValid,
  type SectorScan,
  type SectorState,
  type Slot,
  type Table,
} from '../key-value/format.js';
import { type Traits, traitsOf } from '../releases.js';

const ENTRY_BYTES = 8;
const OFFSET = 2;
const LENGTH = 4;
const PART = 6;
const CRC = 7;
export const DATA_CRC_BYTES = 4;
export const NVS_RESERVED_ID = 0xffff;

export class NvsFormat extends Format<number> {
  readonly name = 'NVS';
  readonly reservedId = NVS_RESERVED_ID;
  readonly leavesStaleBytes = false;
  readonly lookupsSeeFreeSlot = true;
  readonly startPosition = this.firstPosition;
  readonly maxValueBytes: number;
  readonly crcBytes: number;

  constructor(geometry: Geometry, isStrict: boolean, dataCrc: boolean, traits: Traits = traitsOf()) {
    super(geometry, isStrict, traits, ENTRY_BYTES, 0);
    checkInteger('sectorSize', geometry.sectorSize, 1, 0x10000);
    this.crcBytes = dataCrc ? DATA_CRC_BYTES : 0;
    this.maxValueBytes = geometry.sectorSize - 4 * this.slotBytes - this.crcBytes;
  }

  strict(): NvsFormat {
    return new NvsFormat(this.geometry, true, this.crcBytes > 0, this.traits);
  }

  decode(bytes: Uint8Array, start: number, sector: number, position: number, _cycle = 0, isOwn = false): Slot<number> {
    const id = readU16(bytes, start);
    const offset = readU16(bytes, start + OFFSET);
    const length = readU16(bytes, start + LENGTH);
    const isSound = this.#isSound(bytes, start, position, offset + length, isOwn);
    const state = isSound ? 'valid' : this.isBlankSlot(bytes, start) ? 'blank' : 'damaged';
    const kind = length > 0 ? 'value' : id === NVS_RESERVED_ID ? 'marker' : 'delete';
    return { sector, position, state, kind, id, offset, length };
  }

  encode(entry: Uint8Array, id: number, value: Uint8Array, offset: number): void {
    writeU16(entry, 0, id);
    writeU16(entry, LENGTH, this.storedLength(value));
    entry[PART] = 0xff;
    this.relocate(entry, offset);
  }

  encodeMarker(offset: number): Uint8Array {
    const entry = new Uint8Array(ENTRY_BYTES);
    this.encode(entry, NVS_RESERVED_ID, NO_BYTES, offset);
    return entry;
  }

  relocate(entry: Uint8Array, offset: number): void {
    writeU16(entry, OFFSET, offset);
    entry[CRC] = crc8(entry, 0, CRC);
  }

  unwrap(stored: Uint8Array): Uint8Array | undefined {
    if (this.crcBytes === 0) return stored;
    if (stored.length < DATA_CRC_BYTES) return undefined;
    const value = copyOf(stored, 0, stored.length - DATA_CRC_BYTES);
    return crc32(value) === readU32(stored, value.length) ? value : undefined;
  }

  storedLength({ length }: Uint8Array): number {
    return length > 0 ? length + this.crcBytes : 0;
  }

  valueLength({ length }: Slot<number>): number {
    return length - this.crcBytes;
  }

  scanSector(bytes: Uint8Array, sector: number, known?: readonly Slot<number>[]): SectorScan<number> {
    const lastPosition = this.#closedAt(bytes);
    const table = this.scanTable(bytes, sector, 0, lastPosition, known);
    const { slots, dataEnd, nextPosition } = table;
    const state = lastPosition === undefined ? this.#stateWithoutCloseEntry(bytes, table) : 'closed';
    const hasDamagedClose = state === 'closed' && lastPosition === undefined;
    return { sector, state, hasDamagedHeader: false, hasDamagedClose, cycle: 0, slots, dataEnd, nextPosition };
  }

  endsSector(bytes: Uint8Array, end: number): boolean {
    const slotAt = (position: number): Slot<number> => this.decode(bytes, position, 0, position);
    const close = slotAt(end - this.slotBytes);
    if (!isValid(close) || close.kind !== 'marker' || close.offset === 0) return false;
    // After the marker that ends a collection, the offsets would go on from the marker's.
    const first = slotAt(close.position - this.slotBytes);
    return isValid(first) && first.offset === 0;
  }

  zephyrLastPosition(bytes: Uint8Array): number | undefined {
    if (this.isBlankSlot(bytes, this.closePosition)) return undefined;
    return this.#closedAt(bytes) ?? this.zephyrLastValid(bytes);
  }

  /** Zephyr's slot scan. It passes over erased slots, and so may take part of a torn value for an entry. */
  zephyrLastValid(bytes: Uint8Array, known: readonly Slot<number>[] = []): number {
    const { slotBytes, geometry } = this;
    // From 4.4 it also looks at a slot that begins where the values end.
    const reach = this.traits.nvsHasExactBounds ? 1 : 0;
    let last = this.firstPosition;
    for (let position = last, bound = 0, index = 0; position > bound; position -= slotBytes, index++) {
      const slot = index < known.length ? known[index] : this.decode(bytes, position, 0, position);
      if (slot && isValid(slot)) {
        last = position;
        bound = Math.max(slot.offset + slot.length - reach, 0);
      } else if (index >= known.length) {
        position = alignUp(usedEnd(bytes, geometry.eraseValue, bound, position), slotBytes);
      }
    }
    return last;
  }

  zephyrCycle(): number {
    return 0;
  }

  protected cycleIn(): number {
    return 0;
  }

  #isSound(bytes: Uint8Array, start: number, position: number, end: number, isOwn: boolean): boolean {
    const { nvsHasExactBounds } = this.traits;
    if (end > position && (nvsHasExactBounds || this.isStrict)) return false;
    if (end >= this.closePosition && (!nvsHasExactBounds || this.isStrict)) return false;
    // On flash that erases to 0, one torn entry in 256 passes its CRC, mostly as a delete.
    if (this.isStrict && this.geometry.eraseValue === 0 && readU16(bytes, start + PART) === 0) return false;
    return isOwn || crc8(bytes, start, start + CRC) === bytes[start + CRC];
  }

  #closedAt(bytes: Uint8Array): number | undefined {
    const close = this.decode(bytes, this.closePosition, 0, this.closePosition);
    return isValid(close) && close.kind === 'marker' && close.offset % this.slotBytes === 0 ? close.offset : undefined;
  }

  #stateWithoutCloseEntry(bytes: Uint8Array, table: Table<number>): SectorState {
    const [first] = table.slots;
    const isOpen = this.isBlankSlot(bytes, this.closePosition);
    if (!first) return isOpen && isBlank(bytes, this.geometry.eraseValue) ? 'blank' : 'debris';
    const beginsAsOurs = isValid(first) ? first.offset === 0 : this.isTorn(bytes, first.position, this.encodeMarker(0));
    if (beginsAsOurs ? table.slots.some(isValid) : isMostlyValid(table)) return isOpen ? 'open' : 'closed';
    return beginsAsOurs && isOpen ? 'empty' : 'debris';
  }
}
