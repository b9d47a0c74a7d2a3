// NVS's end of the log. It has two mounts, because Zephyr decides from a few bytes what a safe mount decides from all:
// `#mountAsZephyr` looks at the close slots, the spare and the marker, as a device does, and `resume` acts on a scan.
//
// It also has two collections. Up to Zephyr 4.3 each copy is padded to the write block, as a write is. From 4.4 the
// copies are packed end to end, and the write that caused the collection joins them before the marker.
import { concatBytes, copyOf, NO_BYTES, writeU32 } from '../../base/bytes.js';
import { crc32 } from '../../base/crc.js';
import { at, BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isValid, type Slot } from '../key-value/format.js';
import { Log, type Waiting } from '../key-value/log.js';
import { recover, type SafeLog } from '../key-value/recover.js';
import type { StoreScan } from '../key-value/scan.js';
import { recycleAsSuperseded } from '../key-value/superseded.js';
import { isWatched, noteFault } from '../known-faults.js';
import { DATA_CRC_BYTES, type NvsFormat } from './format.js';

/** The size of Zephyr's buffer, which also limits the write block. */
export const NVS_BLOCK_BYTES = 32;

const totalLength = (slots: readonly Slot<number>[]): number => slots.reduce((sum, { length }) => sum + length, 0);

export class NvsLog extends Log<number, NvsFormat> implements SafeLog<number> {
  readonly foreignCode = 'EDEADLK';
  protected readonly copyBytes = NVS_BLOCK_BYTES;
  protected readonly skipsFailedWrites = true;
  readonly #initBadMemoryRegion: boolean;

  constructor(area: FlashArea, format: NvsFormat, initBadMemoryRegion: boolean) {
    super(area, format);
    this.#initBadMemoryRegion = initBadMemoryRegion;
  }

  mount(eraseForeign: boolean): void {
    if (this.isSafe) recover(this, eraseForeign);
    else this.#mountAsZephyr();
  }

  #mountAsZephyr(): void {
    const { format, sectors } = this;
    this.active = this.#zephyrActive();
    const bytes = this.readActive();
    this.#findEndAsZephyr(bytes);
    const spare = format.after(this.active);
    let isAsRead = true;
    if (this.nextPosition < 0) {
      if (!format.traits.nvsHasExactBounds) noteFault(sectors.area, 'nvs-delete-at-offset-0');
      // Zephyr's address has wrapped into the sector before, so it takes the active sector for the spare.
      if (this.active === 0) throw new BrownoutError('EINVAL', 'the table of sector 0 has run past its start');
      this.recycle(this.active);
      isAsRead = false;
    } else if (this.parsed.isBlank(spare)) isAsRead = this.#passOverAsZephyr(bytes);
    else if (this.#hasMarker(bytes)) recycleAsSuperseded(this, spare, 'nvs-erases-only-copy');
    else {
      recycleAsSuperseded(this, this.active, 'nvs-erases-only-copy');
      this.open(this.active);
      this.indexAsZephyr();
      this.collect();
      return;
    }
    this.indexAsZephyr(isAsRead ? bytes : undefined);
    if (this.nextPosition === format.firstPosition) this.commitMarker();
  }

  override indexAsZephyr(bytes?: Uint8Array): void {
    super.indexAsZephyr(bytes);
    const { format, sectors } = this;
    // Without its close entry, the sector before has been scanned only down to the slot above the end of its values.
    const last = this.index.tableOf(format.after(this.active, -1)).at(-1);
    if (!last || format.traits.nvsHasExactBounds || !isWatched(sectors.area)) return;
    const position = last.position - format.slotBytes;
    if (position !== format.pad(last.offset + last.length)) return;
    const missed = format.decode(sectors.read(last.sector, position, format.entryBytes), 0, last.sector, position);
    if (isValid(missed) && missed.kind === 'delete') noteFault(sectors.area, 'nvs-misses-last-delete');
  }

  recycle(sector: number): void {
    this.sectors.erase(sector);
  }

  resume({ sectors, active }: StoreScan<number>): void {
    const scan = at(sectors, active);
    const spare = at(sectors, this.format.after(active));
    if (scan.state === 'debris') this.open(active);
    else this.passOver(scan);
    if (this.nextPosition === this.format.firstPosition) this.commitMarker();
    // Its erase got only as far as the close entry. Without one, a second cut could leave it looking active.
    if (spare.state === 'open') {
      const { closePosition, slotBytes } = this.format;
      this.sectors.complete(spare.sector, closePosition, this.format.encodeMarker(spare.nextPosition + slotBytes));
    }
    if (spare.state !== 'blank') this.recycle(spare.sector);
  }

  protected fits(length: number): boolean {
    const { format, nextPosition, dataEnd } = this;
    const { nvsHasExactBounds } = format.traits;
    if (length > 0) {
      const dataBytes = nvsHasExactBounds ? format.pad(length + format.crcBytes) : format.pad(length) + format.crcBytes;
      return nextPosition >= dataEnd + dataBytes + format.slotBytes;
    }
    if (nextPosition > 0 || dataEnd > 0) return nextPosition >= dataEnd;
    if (this.isSafe || nvsHasExactBounds) return false;
    noteFault(this.sectors.area, 'nvs-delete-at-offset-0');
    return true;
  }

  protected writeValue(value: Uint8Array): void {
    if (value.length === 0) return;
    if (this.format.crcBytes === 0) this.writeData(value);
    else if (this.format.traits.nvsPacksCollection) this.#writeRun([value, this.#crcOf(value)]);
    else {
      const whole = value.length & -this.format.geometry.writeBlockSize;
      if (whole > 0) this.writeData(copyOf(value, 0, whole));
      this.writeData(concatBytes([copyOf(value, whole, value.length - whole), this.#crcOf(value)]));
    }
  }

  protected prepare(sector: number): number {
    if (this.isSafe && !this.sectors.isBlank(sector)) this.recycle(sector);
    return 0;
  }

  protected hasRoomForMarker(): boolean {
    return this.nextPosition >= this.dataEnd + this.format.slotBytes;
  }

  protected override moveValues(victim: number, waiting: Waiting<number> | undefined): boolean {
    const { format } = this;
    const live = this.index.liveIn(victim);
    if (format.traits.nvsPacksCollection) {
      const isClosed = live.length > 0 || !this.isBlankSlot(victim, format.closePosition);
      return isClosed && this.#pack(live, waiting);
    }
    // Only values that a later release has packed can overflow when they are padded.
    if (format.spaceOfAll(live) > format.firstPosition) {
      if (this.isSafe) return this.#pack(live, undefined);
      noteFault(this.sectors.area, 'nvs-collection-overflows');
    }
    return super.moveValues(victim, waiting);
  }

  protected override leastSpaceOf(live: readonly Slot<number>[]): number {
    return live.length * this.format.slotBytes + this.format.pad(totalLength(live));
  }

  #pack(live: readonly Slot<number>[], waiting: Waiting<number> | undefined): boolean {
    const { format } = this;
    // The bytes of the last copies that do not fill a write block yet. Their entries go to flash before they do.
    let held = NO_BYTES;
    for (const slot of this.#withoutReplaced(live, waiting)) {
      const entry = this.entryToCopy(slot);
      if (!entry) continue;
      format.relocate(entry, this.dataEnd + held.length);
      const bytes = concatBytes([held, this.sectors.read(slot.sector, slot.offset, slot.length)]);
      const whole = bytes.length & -format.geometry.writeBlockSize;
      for (let done = 0; done < whole; done += this.copyBytes) {
        this.writeData(copyOf(bytes, done, Math.min(this.copyBytes, whole - done)));
      }
      held = copyOf(bytes, whole, bytes.length - whole);
      this.commit(entry);
    }
    if (!waiting || !this.#takesIn(waiting, 0, held.length)) {
      this.#writeRun([held]);
      return false;
    }
    const { id, value } = waiting;
    format.encode(this.entry, id, value, this.dataEnd + held.length);
    this.#writeRun([held, value, this.#crcOf(value)]);
    this.commit(this.entry);
    return true;
  }

  /** A value that the waiting write replaces by one no longer is not copied. Zephyr trusts that the new one fits. */
  #withoutReplaced(live: readonly Slot<number>[], waiting: Waiting<number> | undefined): readonly Slot<number>[] {
    if (!waiting) return live;
    const newLength = this.format.storedLength(waiting.value);
    const others = live.filter(({ id, length }) => id !== waiting.id || length < newLength);
    return !this.isSafe || this.#takesIn(waiting, others.length, totalLength(others)) ? others : live;
  }

  /** Whether the waiting write has room after so many more entries and packed bytes. */
  #takesIn({ value }: Waiting<number>, entries: number, bytes: number): boolean {
    const { format } = this;
    const needed = (entries + 1) * format.slotBytes + format.pad(bytes + format.storedLength(value));
    return this.nextPosition >= this.dataEnd + needed;
  }

  /** Writes parts end to end: the whole blocks of each at once, and a block that two parts share by itself. */
  #writeRun(parts: readonly Uint8Array[]): void {
    const { writeBlockSize } = this.format.geometry;
    const run = concatBytes(parts);
    const end = this.dataEnd + this.format.pad(run.length);
    let done = 0;
    let partEnd = 0;
    try {
      for (const { length } of parts) {
        const isShared = done < partEnd;
        partEnd += length;
        const wholeEnd = partEnd & -writeBlockSize;
        for (const pieceEnd of isShared ? [Math.min(done + writeBlockSize, wholeEnd), wholeEnd] : [wholeEnd]) {
          if (pieceEnd > done) this.writeData(copyOf(run, done, pieceEnd - done));
          done = pieceEnd;
        }
      }
      if (done < run.length) this.writeData(copyOf(run, done, run.length - done));
    } finally {
      this.dataEnd = end;
    }
  }

  /** What follows a value: its CRC, or nothing. */
  #crcOf(value: Uint8Array): Uint8Array {
    if (this.format.crcBytes === 0 || value.length === 0) return NO_BYTES;
    const crc = new Uint8Array(DATA_CRC_BYTES);
    writeU32(crc, 0, crc32(value));
    return crc;
  }

  #zephyrActive(): number {
    const { format, sectors } = this;
    const { sectorCount, sectorSize } = format.geometry;
    const closed = this.parsed.haveCloseEntries();
    const lastClosed = closed.findIndex((isClosed, sector) => isClosed && !closed[format.after(sector)]);
    if (lastClosed >= 0) return format.after(lastClosed);
    if (!closed.includes(true)) return this.isBlankSlot(sectorCount - 1, format.firstPosition) ? 0 : sectorCount - 1;
    if (!this.#initBadMemoryRegion) {
      throw new BrownoutError('EDEADLK', `every sector of ${sectors.area.name} looks closed, so it is not NVS`);
    }
    sectors.area.flatten(0, sectorCount * sectorSize);
    return 0;
  }

  /** Finds the free slot and the end of the values. */
  #findEndAsZephyr(bytes: Uint8Array): void {
    const { format, active } = this;
    this.dataEnd = 0;
    this.nextPosition = format.zephyrLastValid(bytes, this.parsed.active.known);
    for (; this.nextPosition >= this.dataEnd; this.nextPosition -= format.slotBytes) {
      const slot = format.decode(bytes, this.nextPosition, active, this.nextPosition);
      if (slot.state === 'blank') break;
      if (isValid(slot)) this.dataEnd = format.pad(slot.offset + slot.length);
      if (isValid(slot) && slot.length > 0 && slot.position === this.dataEnd) {
        throw new BrownoutError('ESPIPE', `an entry in sector ${active} takes the slot that is kept for a delete`);
      }
    }
  }

  #hasMarker(bytes: Uint8Array): boolean {
    const used = this.format.slotsDownTo(this.nextPosition + this.format.slotBytes, bytes, this.active, 0);
    return used.some((slot) => isValid(slot) && slot.kind === 'marker');
  }

  /** Goes on above a torn value. False if it has erased the sector instead. */
  #passOverAsZephyr(bytes: Uint8Array): boolean {
    const before = this.dataEnd;
    this.dataEnd = this.blankFrom(bytes);
    if (this.active === 0 && this.nextPosition === this.format.firstPosition && this.dataEnd > 0) {
      this.recycle(0);
      this.dataEnd = 0;
      return false;
    }
    const isFilled = this.dataEnd > before && this.dataEnd >= this.nextPosition;
    if (!isFilled || this.format.traits.nvsMountsFullSector) return true;
    noteFault(this.sectors.area, 'nvs-torn-last-entry');
    // The result of Zephyr's last comparison, 1, is left in its return value.
    throw new BrownoutError('EIO', `a torn value fills sector ${this.active}, so Zephyr's mount returns 1`, 1);
  }
}
