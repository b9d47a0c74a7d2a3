import { copyOf, readU8, writeU32 } from '../../base/bytes.js';
import { crc32 } from '../../base/crc.js';
import { at, BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isValid } from '../key-value/format.js';
import { Log } from '../key-value/log.js';
import type { StoreScan } from '../key-value/scan.js';
import { DATA_CRC_BYTES, type NvsFormat } from './format.js';

/** The size of Zephyr's buffer, which also limits the write block. */
export const NVS_BLOCK_BYTES = 32;

export class NvsLog extends Log<number, NvsFormat> {
  readonly foreignCode = 'EDEADLK';
  protected readonly copyBytes = NVS_BLOCK_BYTES;
  protected readonly skipsFailedWrites = true;
  readonly #initBadMemoryRegion: boolean;

  constructor(area: FlashArea, format: NvsFormat, initBadMemoryRegion: boolean) {
    super(area, format);
    this.#initBadMemoryRegion = initBadMemoryRegion;
  }

  mountAsZephyr(): void {
    this.active = this.#zephyrActive();
    const hasMarker = this.#findEndAsZephyr();
    const spare = this.format.after(this.active);
    if (this.nextPosition < 0) {
      // Zephyr's address has wrapped into the sector before, so it takes the active sector for the spare.
      if (this.active === 0) throw new BrownoutError('EINVAL', 'the table of sector 0 has run past its start');
      this.recycle(this.active);
    } else if (this.sectors.isBlank(spare)) this.#passOverAsZephyr();
    else if (hasMarker) this.recycle(spare);
    else {
      this.recycle(this.active);
      this.open(this.active);
      this.indexAsZephyr();
      this.collect();
      return;
    }
    this.indexAsZephyr();
    if (this.nextPosition === this.format.firstPosition) this.commitMarker();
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
    if (length > 0) return nextPosition >= dataEnd + format.pad(length) + format.crcBytes + format.slotBytes;
    // Zephyr lets a delete take the slot at offset 0, and then loses its place.
    return nextPosition >= dataEnd && (nextPosition > 0 || !this.isSafe);
  }

  protected writeValue(value: Uint8Array): void {
    if (value.length === 0) return;
    if (this.format.crcBytes === 0) {
      this.writeData(value);
      return;
    }
    const whole = value.length & -this.format.geometry.writeBlockSize;
    const rest = new Uint8Array(value.length - whole + DATA_CRC_BYTES);
    for (let index = whole; index < value.length; index++) rest[index - whole] = readU8(value, index);
    writeU32(rest, value.length - whole, crc32(value));
    if (whole > 0) this.writeData(copyOf(value, 0, whole));
    this.writeData(rest);
  }

  protected prepare(sector: number): number {
    if (this.isSafe && !this.sectors.isBlank(sector)) this.recycle(sector);
    return 0;
  }

  protected hasRoomForMarker(): boolean {
    return this.nextPosition >= this.dataEnd + this.format.slotBytes;
  }

  #zephyrActive(): number {
    const { format, sectors } = this;
    const { sectorCount, sectorSize } = format.geometry;
    const isUsed = (sector: number, position: number): boolean =>
      !format.isBlankSlot(sectors.read(sector, position, format.entryBytes), 0);
    const closed = Array.from({ length: sectorCount }, (_, sector) => isUsed(sector, format.closePosition));
    const lastClosed = closed.findIndex((isClosed, sector) => isClosed && !closed[format.after(sector)]);
    if (lastClosed >= 0) return format.after(lastClosed);
    if (!closed.includes(true)) return isUsed(sectorCount - 1, format.firstPosition) ? sectorCount - 1 : 0;
    if (!this.#initBadMemoryRegion) {
      throw new BrownoutError('EDEADLK', `every sector of ${sectors.area.name} looks closed, so it is not NVS`);
    }
    sectors.area.flatten(0, sectorCount * sectorSize);
    return 0;
  }

  /** Finds the free slot and the end of the values. True if the table has a marker. */
  #findEndAsZephyr(): boolean {
    const { format, active } = this;
    const bytes = this.sectors.readAll(active);
    this.dataEnd = 0;
    this.nextPosition = format.zephyrLastValid(bytes);
    for (; this.nextPosition >= this.dataEnd; this.nextPosition -= format.slotBytes) {
      const slot = format.decode(bytes, this.nextPosition, active, this.nextPosition);
      if (slot.state === 'blank') break;
      if (isValid(slot)) this.dataEnd = format.pad(slot.offset + slot.length);
      if (isValid(slot) && slot.length > 0 && slot.position === this.dataEnd) {
        throw new BrownoutError('ESPIPE', `an entry in sector ${active} takes the slot that is kept for a delete`);
      }
    }
    const used = format.slotsDownTo(this.nextPosition + format.slotBytes, bytes, active, 0);
    return used.some((slot) => isValid(slot) && slot.kind === 'marker');
  }

  #passOverAsZephyr(): void {
    const before = this.dataEnd;
    this.dataEnd = this.blankFrom();
    if (this.active === 0 && this.nextPosition === this.format.firstPosition && this.dataEnd > 0) {
      this.recycle(0);
      this.dataEnd = 0;
    } else if (this.dataEnd > before && this.dataEnd >= this.nextPosition) {
      // The result of Zephyr's last comparison, 1, is left in its return value.
      throw new BrownoutError('EIO', `a torn value fills sector ${this.active}, so Zephyr's mount returns 1`, 1);
    }
  }
}
