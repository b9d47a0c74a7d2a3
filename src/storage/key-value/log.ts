import { bytesEqual, hexNumber } from '../../base/bytes.js';
import { BrownoutError, deviceFailure, type ErrorCode } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { type Format, isValid, type SectorScan, type Slot } from './format.js';
import type { StoreScan } from './scan.js';
import { Sectors } from './sectors.js';
import { SlotIndex } from './slot-index.js';

/** The writing end of a store: it appends entries, and makes room by collecting the oldest sector. */
export abstract class Log<Id, OwnFormat extends Format<Id> = Format<Id>> {
  readonly format: OwnFormat;
  readonly sectors: Sectors;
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
  #readCycle = 0;
  /** Zephyr's recovery: something that counts lies in the free space, so any write may change any lookup. */
  #isCrowded = false;
  protected readonly entry: Uint8Array;
  /** How a mount refuses foreign data. */
  abstract readonly foreignCode: ErrorCode;
  /** A collection copies values in pieces of this size. */
  protected abstract readonly copyBytes: number;
  /** Whether the space of a failed write is used up. */
  protected abstract readonly skipsFailedWrites: boolean;

  constructor(area: FlashArea, format: OwnFormat) {
    this.format = format;
    this.sectors = new Sectors(area, format.geometry.sectorSize);
    this.isSafe = format.isStrict;
    this.index = new SlotIndex(format.geometry.sectorCount);
    this.entry = new Uint8Array(format.entryBytes);
  }

  abstract mountAsZephyr(): void;

  /** Makes a sector ready for use, whatever it holds. */
  abstract recycle(sector: number): void;

  /** Safe recovery: carries on in the active sector, where no collection was under way or it was nearly done. */
  abstract resume(scan: StoreScan<Id>): void;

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
      this.changeSector();
    }
    return false;
  }

  changeSector(): void {
    do {
      const spare = this.format.after(this.active);
      if (this.isSafe) this.#checkCollectable(this.format.after(spare));
      this.close();
      this.open(spare);
      this.collect();
    } while (this.hidden.size > 0);
  }

  /** Makes a sector the active one, with nothing in it yet. */
  open(sector: number): void {
    this.active = sector;
    this.nextPosition = this.format.firstPosition;
    this.dataEnd = 0;
    this.isSealed = false;
    this.cycle = this.prepare(sector);
    this.#readCycle = this.cycle;
    if (!this.isSafe) this.#watchFreeSlot();
  }

  /** Copies the live values of the sector after the active one, and recycles it. */
  collect(): void {
    const victim = this.format.after(this.active);
    if (this.isSafe) this.#checkCollectable(victim);
    for (const slot of this.index.liveIn(victim)) {
      if (this.index.get(slot.id)?.sector === victim) this.#copy(slot);
    }
    if (this.hasRoomForMarker()) this.commitMarker();
    this.recycle(victim);
    this.index.drop(victim);
    this.hidden.delete(victim);
    if (this.#isCrowded) this.indexAsZephyr();
  }

  /** Follows Zephyr's lookups: from the free slot back to the first sector that is not closed. */
  indexAsZephyr(): void {
    const { format, active } = this;
    const bytes = this.sectors.readAll(active);
    this.#readCycle = format.zephyrCycle(bytes);
    const newest = format.slotsDownTo(Math.max(this.nextPosition, 0), bytes, active, this.#readCycle);
    const isInFreeSpace = (slot: Slot<Id>): boolean =>
      slot.position === this.nextPosition || (slot.kind === 'value' && slot.offset + slot.length > this.dataEnd);
    this.#isCrowded = newest.some((slot) => isValid(slot) && isInFreeSpace(slot));
    if (!this.#isCrowded && this.nextPosition >= 0) newest.pop();
    const tables = [newest];
    for (let sector = format.after(active, -1); sector !== active; sector = format.after(sector, -1)) {
      const older = this.sectors.readAll(sector);
      const lastPosition = format.zephyrLastPosition(older);
      if (lastPosition === undefined) break;
      tables.push(format.slotsDownTo(lastPosition, older, sector, format.zephyrCycle(older)));
    }
    this.load(tables.reverse());
  }

  /** Replaces the index by these tables, oldest first. */
  load(tables: readonly (readonly Slot<Id>[])[]): void {
    this.index = new SlotIndex(this.format.geometry.sectorCount);
    for (const table of tables) for (const slot of table) this.index.add(slot);
    this.surprises++;
  }

  /** An indexed entry as it is now, or undefined if the flash has changed underneath. */
  reread(slot: Slot<Id>): Uint8Array | undefined {
    const entry = this.sectors.read(slot.sector, slot.position, this.format.entryBytes);
    return this.format.isStill(slot, entry) ? entry : undefined;
  }

  /** Called with `entry` filled in, before anything is written. False if the entry needs more room after all. */
  protected announce(_length: number, _isLastTry: boolean): boolean {
    return true;
  }

  /** Writes an entry into a slot of the active sector. */
  protected program(position: number, entry: Uint8Array): void {
    this.sectors.write(this.active, position, entry);
  }

  protected writeData(bytes: Uint8Array): void {
    const offset = this.dataEnd;
    const end = offset + this.format.pad(bytes.length);
    if (this.skipsFailedWrites) this.dataEnd = end;
    this.sectors.write(this.active, offset, bytes);
    this.dataEnd = end;
    if (!this.sectors.holds(this.active, offset, bytes)) this.#meetMismatch(offset);
  }

  protected commit(entry: Uint8Array): void {
    const { format, active, nextPosition: position } = this;
    if (this.skipsFailedWrites) this.nextPosition = position - format.slotBytes;
    this.program(position, entry);
    this.nextPosition = position - format.slotBytes;
    const stored = this.sectors.read(active, position, format.entryBytes);
    const slot = format.decode(stored, 0, active, position, this.isSafe ? this.cycle : this.#readCycle);
    if (!isValid(slot) || !bytesEqual(stored, entry)) this.#meetMismatch(position);
    this.index.add(slot);
    if (!this.isSafe) this.#watchFreeSlot();
  }

  protected commitMarker(): void {
    this.commit(this.format.encodeMarker(this.dataEnd, this.cycle));
  }

  protected close(lastPosition = this.nextPosition + this.format.slotBytes): void {
    const { format, sectors, active } = this;
    const entry = format.encodeMarker(lastPosition, this.cycle);
    if (this.isSafe && this.isSealed && !format.leavesStaleBytes && !this.#isBlank(format.closePosition)) {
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
    const { format } = this;
    this.active = scan.sector;
    this.cycle = scan.cycle;
    this.nextPosition = scan.nextPosition;
    this.dataEnd = scan.dataEnd;
    if (!format.leavesStaleBytes) this.dataEnd = this.blankFrom();
  }

  /** The first write block from which all is erased, up to the free slot. */
  protected blankFrom(): number {
    const { dataEnd, nextPosition, format } = this;
    if (nextPosition <= dataEnd) return dataEnd;
    const free = this.sectors.read(this.active, dataEnd, nextPosition - dataEnd);
    let end = free.length;
    while (end > 0 && free[end - 1] === format.geometry.eraseValue) end--;
    return dataEnd + format.pad(end);
  }

  #isBlank(position: number): boolean {
    return this.format.isBlankSlot(this.sectors.read(this.active, position, this.format.entryBytes), 0);
  }

  #copy(slot: Slot<Id>): void {
    const entry = this.reread(slot);
    if (!entry) {
      // Zephyr passes over it. Safe recovery starts afresh, since an older version may now count.
      if (this.isSafe) throw this.#mismatch(slot.sector, slot.position);
      this.#isCrowded = true;
      return;
    }
    this.format.relocate(entry, this.dataEnd, this.cycle);
    for (let done = 0; slot.kind === 'value' && done < slot.length; done += this.copyBytes) {
      this.writeData(this.sectors.read(slot.sector, slot.offset + done, Math.min(this.copyBytes, slot.length - done)));
    }
    if (this.dataEnd > this.nextPosition) this.#isCrowded = true;
    this.commit(entry);
  }

  /** What a sector holds always fits in another, unless its values were packed or overlap. */
  #checkCollectable(victim: number): void {
    const { format } = this;
    const live = this.index.liveIn(victim);
    const needed = live.reduce((sum, slot) => sum + format.spaceOf(slot), 0);
    if (needed <= format.firstPosition) return;
    const sector = `sector ${victim} of ${this.sectors.area.name}`;
    throw new BrownoutError('ENOSPC', `the values in ${sector} need ${needed} bytes, more than a sector has`);
  }

  /** Zephyr's lookups begin with the free slot, whatever it holds. */
  #watchFreeSlot(): void {
    const { format, active, nextPosition } = this;
    if (nextPosition < 0) return;
    const stored = this.sectors.read(active, nextPosition, format.entryBytes);
    if (this.#isCrowded || isValid(format.decode(stored, 0, active, nextPosition, this.#readCycle)))
      this.indexAsZephyr();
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
