// What NVS and ZMS have in common: a ring of equal sectors, in each of which values grow upwards from offset 0 and a
// table of fixed-size entries grows downwards from the top. The newest valid entry of an id decides.
import { isFilledWith } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Traits } from '../releases.js';

export interface Geometry {
  readonly sectorSize: number;
  readonly sectorCount: number;
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  readonly explicitErase: boolean;
}

/** One place in a sector's table. Unless it is valid, its fields are only what the bytes happen to say. */
export interface Slot<Id> {
  readonly sector: number;
  /** Of the slot, in its sector. */
  readonly position: number;
  readonly state: 'valid' | 'damaged' | 'blank';
  /** An inline value lies in the entry itself. A marker has the reserved id, and ends a collection. */
  readonly kind: 'value' | 'inline' | 'delete' | 'marker';
  readonly id: Id;
  /** Of the value, in the sector. Without a value: where the next one would have gone, if that is recorded. */
  readonly offset: number;
  /** As stored, so with the data CRC of NVS. */
  readonly length: number;
}

export interface Table<Id> {
  /** The used slots, oldest first. */
  readonly slots: readonly Slot<Id>[];
  /** Where the values end, and where the next entry goes. The space between is free. */
  readonly dataEnd: number;
  readonly nextPosition: number;
}

/**
 * - `blank`: erased.
 * - `started`: erased, but for a header that was cut short.
 * - `empty`: marked as this format's, with no entry.
 * - `open`, `closed`: part of the store.
 * - `debris`: unrecognised, as after a cut erase.
 * - `incompatible`: of another version or variant of the format.
 */
export type SectorState = 'blank' | 'started' | 'empty' | 'open' | 'closed' | 'debris' | 'incompatible';

export interface SectorScan<Id> extends Table<Id> {
  readonly sector: number;
  readonly state: SectorState;
  readonly hasDamagedHeader: boolean;
  readonly hasDamagedClose: boolean;
  /** What valid entries carry. Always 0 in NVS. */
  readonly cycle: number;
  /** How often the sector has been recycled, where ZMS records that. */
  readonly lifetimeCycles?: number;
}

/** Slots in a row that must be invalid to end a table amid stale bytes. A value never comes closer to the table. */
const STALE_GAP_SLOTS = 2;

export const isValid = <Id>(slot: Slot<Id>): boolean => slot.state === 'valid';

export abstract class Format<Id> {
  readonly geometry: Geometry;
  /** Whether an entry must also make sense, as safe recovery demands, or only pass Zephyr's checks. */
  readonly isStrict: boolean;
  readonly traits: Traits;
  readonly entryBytes: number;
  readonly slotBytes: number;
  readonly closePosition: number;
  readonly firstPosition: number;
  abstract readonly name: string;
  abstract readonly reservedId: Id;
  abstract readonly maxValueBytes: number;
  /** Whether a recycled sector keeps its old bytes. */
  abstract readonly leavesStaleBytes: boolean;
  /** Whether Zephyr's lookups begin with the free slot, not with the newest entry. */
  abstract readonly lookupsSeeFreeSlot: boolean;
  /** Where the first entry goes in a sector that no collection has opened. */
  abstract readonly startPosition: number;

  protected constructor(
    geometry: Geometry,
    isStrict: boolean,
    traits: Traits,
    entryBytes: number,
    headerSlots: number,
  ) {
    this.geometry = geometry;
    this.isStrict = isStrict;
    this.traits = traits;
    this.entryBytes = entryBytes;
    this.slotBytes = this.pad(entryBytes);
    this.closePosition = geometry.sectorSize - (headerSlots + 1) * this.slotBytes;
    this.firstPosition = this.closePosition - this.slotBytes;
    checkInteger('sectorSize', geometry.sectorSize, (headerSlots + 4) * this.slotBytes, 2 ** 28);
    checkInteger('sectorCount', geometry.sectorCount, 2, 2 ** 20);
    if (geometry.sectorSize % this.slotBytes !== 0) {
      throw new BrownoutError(
        'EINVAL',
        `sectorSize must be a multiple of ${this.slotBytes}, not ${geometry.sectorSize}`,
      );
    }
  }

  /** This format as safe recovery reads it. */
  abstract strict(): Format<Id>;

  /** The entry at `start` of `bytes`, which is stored at `position` of `sector`. `isOwn` vouches for its CRC. */
  abstract decode(
    bytes: Uint8Array,
    start: number,
    sector: number,
    position: number,
    cycle: number,
    isOwn?: boolean,
  ): Slot<Id>;

  /** Fills in `entry` for a value that goes to `offset`, or for a delete. */
  abstract encode(entry: Uint8Array, id: Id, value: Uint8Array, offset: number, cycle: number): void;

  /** The entry that ends a collection, or closes a sector. */
  abstract encodeMarker(offset: number, cycle: number): Uint8Array;

  /** Changes a stored entry into that of its copy. */
  abstract relocate(entry: Uint8Array, offset: number, cycle: number): void;

  /** A value without its CRC, or undefined if `stored` fails that. */
  abstract unwrap(stored: Uint8Array, entry: Uint8Array): Uint8Array | undefined;

  /** The length of a slot's value. Negative if it cannot have one. */
  abstract valueLength(slot: Slot<Id>): number;

  /** Reads one sector, whatever its state. Here and below, `known` are its first slots, if they are decoded already. */
  abstract scanSector(bytes: Uint8Array, sector: number, known?: readonly Slot<Id>[]): SectorScan<Id>;

  /** Whether a smaller sector of this format ends at `end`. */
  abstract endsSector(bytes: Uint8Array, end: number): boolean;

  /** If Zephyr takes the sector for closed: its last used slot. */
  abstract zephyrLastPosition(bytes: Uint8Array): number | undefined;

  /** The cycle that Zephyr demands of the sector's entries. */
  abstract zephyrCycle(bytes: Uint8Array): number;

  protected abstract cycleIn(entry: Uint8Array): number;

  pad(length: number): number {
    const { writeBlockSize } = this.geometry;
    return (length + writeBlockSize - 1) & -writeBlockSize;
  }

  after(sector: number, steps = 1): number {
    const { sectorCount } = this.geometry;
    const next = sector + steps;
    // A mount asks this of every sector, and a division is slow.
    return next >= 0 && next < sectorCount ? next : (next + sectorCount) % sectorCount;
  }

  /** What a slot and its value take of a sector. */
  spaceOf(slot: Slot<Id>): number {
    return this.slotBytes + (slot.kind === 'value' ? this.pad(slot.length) : 0);
  }

  spaceOfAll(slots: readonly Slot<Id>[]): number {
    return slots.reduce((sum, slot) => sum + this.spaceOf(slot), 0);
  }

  /** Whether both make the same slots of the same bytes. */
  readsLike(other: Format<unknown>): boolean {
    const isSameKind = this.reservedId === other.reservedId && this.isStrict === other.isStrict;
    const { sectorSize, sectorCount } = other.geometry;
    const hasSameSectors = this.geometry.sectorSize === sectorSize && this.geometry.sectorCount === sectorCount;
    return isSameKind && hasSameSectors && this.traits === other.traits;
  }

  /** Whether `entry` still says what it said when `slot` was decoded from it. */
  isStill(slot: Slot<Id>, entry: Uint8Array): boolean {
    const now = this.decode(entry, 0, slot.sector, slot.position, this.cycleIn(entry));
    return now.state === slot.state && now.id === slot.id && now.offset === slot.offset && now.length === slot.length;
  }

  isBlankSlot(bytes: Uint8Array, start: number): boolean {
    return isFilledWith(bytes, this.geometry.eraseValue, start, start + this.entryBytes);
  }

  /** Every slot down to `lastPosition`, as Zephyr's lookups see them. */
  slotsDownTo(
    lastPosition: number,
    bytes: Uint8Array,
    sector: number,
    cycle: number,
    known: readonly Slot<Id>[] = [],
  ): Slot<Id>[] {
    const count = Math.max(Math.floor((this.closePosition - lastPosition) / this.slotBytes), 0);
    const slots = known.slice(0, count);
    while (slots.length < count) {
      const position = this.firstPosition - slots.length * this.slotBytes;
      slots.push(this.decode(bytes, position, sector, position, cycle));
    }
    return slots;
  }

  /** Whether a slot holds the first bytes of `entry` and no more. */
  protected isTorn(bytes: Uint8Array, start: number, entry: Uint8Array): boolean {
    let written = 0;
    while (written < this.entryBytes && bytes[start + written] === entry[written]) written++;
    const isRestBlank = isFilledWith(bytes, this.geometry.eraseValue, start + written, start + this.entryBytes);
    return isRestBlank && !this.isBlankSlot(bytes, start);
  }

  /** As `decode`, where the slots around it can be seen too. */
  protected decodeInTable(bytes: Uint8Array, sector: number, position: number, cycle: number): Slot<Id> {
    return this.decode(bytes, position, sector, position, cycle);
  }

  /** Unlike Zephyr's scan, this one never runs on into the values, not even into one whose entry was never written. */
  protected scanTable(
    bytes: Uint8Array,
    sector: number,
    cycle: number,
    lastPosition: number | undefined,
    known: readonly Slot<Id>[] = [],
  ): Table<Id> {
    const slots: Slot<Id>[] = [];
    let dataEnd = 0;
    let used = 0;
    const endingGap = this.leavesStaleBytes ? STALE_GAP_SLOTS : 1;
    for (
      let position = this.firstPosition;
      position >= Math.max(dataEnd, lastPosition ?? 0);
      position -= this.slotBytes
    ) {
      const slot = known[slots.length] ?? this.decodeInTable(bytes, sector, position, cycle);
      slots.push(slot);
      if (isValid(slot) && slot.kind !== 'inline') dataEnd = Math.max(dataEnd, this.pad(slot.offset + slot.length));
      const isUsed = this.leavesStaleBytes ? isValid(slot) : slot.state !== 'blank';
      if (isUsed || lastPosition !== undefined || position > this.startPosition) used = slots.length;
      if (slots.length - used === endingGap) break;
    }
    slots.length = used;
    return { slots, dataEnd, nextPosition: this.firstPosition - used * this.slotBytes };
  }
}

/** Whether at least half of a table's entries are valid, which random bytes never achieve. */
export function isMostlyValid<Id>({ slots }: Table<Id>): boolean {
  const valid = slots.filter(isValid).length;
  return valid > 0 && 2 * valid >= slots.filter(({ state }) => state !== 'blank').length;
}
