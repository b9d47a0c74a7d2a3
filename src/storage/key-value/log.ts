// The writing end of NVS and ZMS. Entries are appended to the active sector. When one does not fit, that sector is
// closed, the spare takes over, the live values of the oldest sector (the victim) are copied into it, and the victim is
// recycled as the next spare.
//
// Both recoveries write through this one class. A safe log reads each write back, and keeps its index by what it wrote.
// Zephyr has no index but walks the flash, so its log indexes afresh whenever the two might differ.
import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, deviceFailure } from '../../base/errors.js';
import { usedEnd } from '../blank.js';
import type { FlashArea } from '../flash-area.js';
import { type Format, isValid, type SectorScan, type Slot } from './format.js';
import { ParsedSectors } from './parsed-sectors.js';
import { Sectors } from './sectors.js';
import { SlotIndex } from './slot-index.js';

/** A write, or with an empty value a delete, that is waiting for room. */
export interface Waiting<Id> {
  readonly id: Id;
  readonly value: Uint8Array;
}

export abstract class Log<Id, OwnFormat extends Format<Id> = Format<Id>> {
  readonly format: OwnFormat;
  readonly sectors: Sectors;
  readonly parsed: ParsedSectors<Id>;
  readonly isSafe: boolean;
  index: SlotIndex<Id>;
  active = 0;
  nextPosition = 0;
  dataEnd = 0;
  /** What new entries carry. */
  cycle = 0;
  /** Counts the times that the content changed in some other way than was asked for. */
  surprises = 0;
  /** Safe recovery: the active sector takes no more entries. */
  isSealed = false;
  /** Safe recovery: damaged sectors that Zephyr would not read. They are collected at once. */
  readonly hidden = new Set<number>();
  /** Zephyr's recovery: the cycle that lookups demand in the active sector, which may not be the one written. */
  protected readCycle = 0;
  /** Zephyr's recovery: something that counts lies in the free space, so any write may change any lookup. */
  #isCrowded = false;
  readonly #rereadEntry: Uint8Array;
  protected readonly entry: Uint8Array;
  protected readonly blankEntry: Uint8Array;
  /** A collection copies values in pieces of this size. */
  protected abstract readonly copyBytes: number;
  /** Whether the space of a failed write is used up. */
  protected abstract readonly skipsFailedWrites: boolean;

  constructor(area: FlashArea, format: OwnFormat) {
    this.format = format;
    this.sectors = new Sectors(area, format.geometry.sectorSize);
    this.parsed = new ParsedSectors(this.sectors, format);
    this.isSafe = format.isStrict;
    this.index = new SlotIndex(format.geometry.sectorCount);
    this.#rereadEntry = new Uint8Array(format.entryBytes);
    this.entry = new Uint8Array(format.entryBytes);
    this.blankEntry = new Uint8Array(format.entryBytes).fill(area.eraseValue);
  }

  /** Finds the place to go on from, and mends what a cut has left. `eraseForeign` is for safe recovery. */
  abstract mount(eraseForeign: boolean): void;

  /** Makes a sector ready for use, whatever it holds. */
  abstract recycle(sector: number): void;

  /** Whether a value of this length, or a delete, fits in the active sector. */
  protected abstract fits(length: number): boolean;

  /** Writes what goes before a value's entry. */
  protected abstract writeValue(value: Uint8Array): void;

  /** Makes the spare ready to be the active sector, and gives its cycle. */
  protected abstract prepare(sector: number): number;

  protected abstract hasRoomForMarker(): boolean;

  /** An empty value deletes. False if the store is full. */
  append(id: Id, value: Uint8Array): boolean {
    for (let triesLeft = this.format.geometry.sectorCount; triesLeft > 0; triesLeft--) {
      if (!this.isSealed && this.fits(value.length)) {
        this.format.encode(this.entry, id, value, this.dataEnd, this.cycle);
        if (this.announce(value.length, triesLeft === 1)) {
          this.writeValue(value);
          this.commit(this.entry);
          return true;
        }
      }
      if (this.changeSector({ id, value })) return true;
    }
    return false;
  }

  /** True if a collection has taken in what was waiting. */
  changeSector(waiting?: Waiting<Id>): boolean {
    let isWritten = false;
    do {
      const spare = this.format.after(this.active);
      if (this.isSafe) this.#checkCollectable(this.format.after(spare));
      this.close();
      this.open(spare);
      if (this.collect(isWritten ? undefined : waiting)) isWritten = true;
    } while (this.hidden.size > 0);
    return isWritten;
  }

  recycleAll(): void {
    for (let sector = 0; sector < this.format.geometry.sectorCount; sector++) this.recycle(sector);
  }

  /** Makes a sector the active one, with nothing in it yet. */
  open(sector: number): void {
    this.active = sector;
    this.nextPosition = this.format.firstPosition;
    this.dataEnd = 0;
    this.isSealed = false;
    this.cycle = this.prepare(sector);
    this.readCycle = this.cycle;
    if (!this.isSafe) this.#watchFreeSlot();
  }

  /** Copies the live values of the sector after the active one, and recycles it. True if `waiting` is written. */
  collect(waiting?: Waiting<Id>): boolean {
    const victim = this.format.after(this.active);
    if (this.isSafe) this.#checkCollectable(victim);
    const isWritten = this.moveValues(victim, waiting);
    if (this.hasRoomForMarker()) this.commitMarker();
    this.recycle(victim);
    this.index.drop(victim);
    this.hidden.delete(victim);
    if (this.#isCrowded) this.indexAsZephyr();
    return isWritten;
  }

  /** Follows Zephyr's lookups: from the free slot back to the first sector that is not closed. */
  indexAsZephyr(bytes = this.readActive()): void {
    const { format, parsed, active, nextPosition } = this;
    this.readCycle = format.zephyrCycle(bytes);
    const lastPosition = format.lookupsSeeFreeSlot ? nextPosition : nextPosition + format.slotBytes;
    const newest = format.slotsDownTo(Math.max(lastPosition, 0), bytes, active, this.readCycle, parsed.active.known);
    this.#isCrowded = this.#reachesIntoFreeSpace(newest);
    if (!this.#isCrowded && newest.at(-1)?.position === nextPosition) newest.pop();
    parsed.active.known = newest;
    this.load(parsed.closedBefore(active), newest);
  }

  /** Replaces the index by these tables, oldest first, and that of the active sector. */
  load(older: readonly (readonly Slot<Id>[])[], newest: readonly Slot<Id>[]): void {
    const settled = this.parsed.active.settledOf(newest);
    this.index = new SlotIndex(this.format.geometry.sectorCount, this.parsed.indexOf([...older, settled]));
    for (const slot of newest.slice(settled.length)) this.index.add(slot);
    this.surprises++;
  }

  /** An indexed entry as it is now, or undefined if the flash has changed under it. The next call overwrites it. */
  reread(slot: Slot<Id>): Uint8Array | undefined {
    const entry = this.#rereadEntry;
    this.sectors.readInto(slot.sector, slot.position, entry);
    return this.format.isStill(slot, entry) ? entry : undefined;
  }

  /** The active sector, in an array that later calls use again. */
  protected readActive(): Uint8Array {
    return this.parsed.active.read(this.sectors, this.active);
  }

  /** Copies the victim's live values, each padded as a write is. True if what was waiting is written too. */
  protected moveValues(victim: number, _waiting: Waiting<Id> | undefined): boolean {
    for (const slot of this.index.liveIn(victim)) {
      const entry = this.entryToCopy(slot);
      if (!entry) continue;
      this.format.relocate(entry, this.dataEnd, this.cycle);
      for (let done = 0; slot.kind === 'value' && done < slot.length; done += this.copyBytes) {
        this.writeData(this.sectors.read(victim, slot.offset + done, Math.min(this.copyBytes, slot.length - done)));
      }
      if (this.dataEnd > this.nextPosition) this.#isCrowded = true;
      this.commit(entry);
    }
    return false;
  }

  /** The entry of a slot that was live when the collection began, unless it no longer is. */
  protected entryToCopy(slot: Slot<Id>): Uint8Array | undefined {
    if (this.index.get(slot.id)?.sector !== slot.sector) return undefined;
    const entry = this.reread(slot);
    if (entry) return entry;
    // Zephyr passes over it. Safe recovery starts afresh, since an older version may now count.
    if (this.isSafe) throw this.#mismatch(slot.sector, slot.position);
    this.#isCrowded = true;
    return undefined;
  }

  /** The least that these values and their entries can take of a sector. */
  protected leastSpaceOf(live: readonly Slot<Id>[]): number {
    return this.format.spaceOfAll(live);
  }

  /** Called with `entry` filled in, before anything is written. False if the entry needs more room after all. */
  protected announce(_length: number, _isLastTry: boolean): boolean {
    return true;
  }

  /** Writes an entry into a slot of the active sector. True if it reads back. */
  protected program(position: number, entry: Uint8Array): boolean {
    return this.sectors.writeAndVerify(this.active, position, entry);
  }

  protected writeData(bytes: Uint8Array): void {
    const offset = this.dataEnd;
    const end = offset + this.format.pad(bytes.length);
    if (this.skipsFailedWrites) this.dataEnd = end;
    const isHeld = this.sectors.writeAndVerify(this.active, offset, bytes);
    this.dataEnd = end;
    if (!isHeld) this.#meetMismatch(offset);
  }

  protected commit(entry: Uint8Array): void {
    const { format, sectors, active, nextPosition: position } = this;
    if (this.skipsFailedWrites) this.nextPosition = position - format.slotBytes;
    const isHeld = this.program(position, entry);
    this.nextPosition = position - format.slotBytes;
    const stored = isHeld ? entry : sectors.read(active, position, format.entryBytes);
    const slot = format.decode(stored, 0, active, position, this.isSafe ? this.cycle : this.readCycle, isHeld);
    if (!isValid(slot) || !isHeld) this.#meetMismatch(position);
    this.index.add(slot);
    if (!this.isSafe) this.#watchFreeSlot();
  }

  protected commitMarker(): void {
    this.commit(this.format.encodeMarker(this.dataEnd, this.cycle));
  }

  protected close(lastPosition = this.nextPosition + this.format.slotBytes): void {
    const { format, sectors, active } = this;
    const entry = format.encodeMarker(lastPosition, this.cycle);
    if (this.isSafe && this.isSealed && !format.leavesStaleBytes && !this.isBlankSlot(active, format.closePosition)) {
      if (!sectors.complete(active, format.closePosition, entry)) this.hidden.add(active);
      return;
    }
    try {
      this.program(format.closePosition, entry);
    } catch (error) {
      if (this.isSafe) throw error;
      deviceFailure(error);
    }
    if (this.isSafe && !sectors.holds(active, format.closePosition, entry)) this.#meetMismatch(format.closePosition);
    if (!this.isSafe && format.zephyrLastPosition(sectors.readAll(active)) !== lastPosition) this.#isCrowded = true;
  }

  /** Carries on below a sector's table, and above its values and whatever a cut write has left after them. */
  protected passOver(scan: SectorScan<Id>): void {
    this.active = scan.sector;
    this.cycle = scan.cycle;
    this.nextPosition = scan.nextPosition;
    this.dataEnd = scan.dataEnd;
    if (!this.format.leavesStaleBytes) this.dataEnd = this.blankFrom();
  }

  /** The first write block from which all is erased, up to the free slot. */
  protected blankFrom(bytes = this.readActive()): number {
    const { format, dataEnd, nextPosition } = this;
    if (nextPosition <= dataEnd) return dataEnd;
    return format.pad(usedEnd(bytes, format.geometry.eraseValue, dataEnd, nextPosition));
  }

  protected isBlankSlot(sector: number, position: number): boolean {
    return this.sectors.holds(sector, position, this.blankEntry);
  }

  /** What a sector holds always fits in another, unless its values overlap. */
  #checkCollectable(victim: number): void {
    const needed = this.leastSpaceOf(this.index.liveIn(victim));
    if (needed <= this.format.firstPosition) return;
    const sector = `sector ${victim} of ${this.sectors.area.name}`;
    throw new BrownoutError('ENOSPC', `the values in ${sector} need ${needed} bytes, more than a sector has`);
  }

  #reachesIntoFreeSpace(table: readonly Slot<Id>[]): boolean {
    const { nextPosition, dataEnd } = this;
    for (const slot of table) {
      const isInFreeSpace =
        slot.position === nextPosition || (slot.offset + slot.length > dataEnd && slot.kind === 'value');
      if (isInFreeSpace && isValid(slot)) return true;
    }
    return false;
  }

  /** Most of Zephyr's lookups begin with the free slot, whatever it holds. */
  #watchFreeSlot(): void {
    const { format, active, nextPosition } = this;
    if (nextPosition < 0 || (this.isBlankSlot(active, nextPosition) && !this.#isCrowded)) return;
    const stored = this.sectors.read(active, nextPosition, format.entryBytes);
    const isSeen = format.lookupsSeeFreeSlot && isValid(format.decode(stored, 0, active, nextPosition, this.readCycle));
    if (this.#isCrowded || isSeen) this.indexAsZephyr();
  }

  #meetMismatch(offset: number): void {
    this.surprises++;
    if (this.isSafe) throw this.#mismatch(this.active, offset);
  }

  #mismatch(sector: number, offset: number): BrownoutError {
    const place = `${hexNumber(offset)} in sector ${sector} of ${this.sectors.area.name}`;
    return new BrownoutError('EIO', `${place} does not read back as it was written`);
  }
}
