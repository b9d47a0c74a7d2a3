import { readU8 } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isBlank } from '../key-value/blank.js';
import { isValid, type SectorScan } from '../key-value/format.js';
import { Log } from '../key-value/log.js';
import { holdsData, type StoreScan } from '../key-value/scan.js';
import { CYCLE, ENTRY_BYTES, type ZmsFormat, type ZmsId } from './format.js';
import { TearGuard } from './tear-guard.js';

export class ZmsLog extends Log<ZmsId, ZmsFormat> {
  readonly foreignCode = 'ENOTSUP';
  protected readonly copyBytes: number;
  protected readonly skipsFailedWrites = false;
  readonly #guard: TearGuard;
  readonly #blankEntry: Uint8Array;

  constructor(area: FlashArea, format: ZmsFormat, blockSize: number) {
    super(area, format);
    this.copyBytes = blockSize & -area.writeBlockSize;
    this.#guard = new TearGuard(format, area.device.spec);
    this.#blankEntry = new Uint8Array(ENTRY_BYTES).fill(area.eraseValue);
  }

  mountAsZephyr(): void {
    const { format, sectors } = this;
    this.active = this.#zephyrActive();
    const bytes = sectors.readAll(this.active);
    // Zephyr does not check this header, so without one it writes entries that no lookup accepts.
    this.cycle = readU8(bytes, format.headerPosition + CYCLE);
    this.#findEndAsZephyr(bytes);
    const spare = format.after(this.active);
    const spareBytes = sectors.readAll(spare);
    if (format.zephyrLastPosition(spareBytes) !== undefined) {
      const used = format.slotsDownTo(this.nextPosition + format.slotBytes, bytes, this.active, this.cycle);
      if (!used.some(({ position }) => format.isAnyMarker(bytes, position))) {
        this.recycle(this.active);
        this.open(this.active);
        this.indexAsZephyr();
        this.collect();
        return;
      }
      // Zephyr goes on writing with the victim's cycle.
      this.cycle = format.zephyrCycle(spareBytes);
      this.recycle(spare);
    }
    this.indexAsZephyr();
  }

  recycle(sector: number): void {
    if (!this.format.leavesStaleBytes) this.sectors.erase(sector);
    this.#writeHeader(sector);
  }

  resume({ sectors, active, isRecognised }: StoreScan<ZmsId>): void {
    const { format } = this;
    let scan = at(sectors, active);
    if (!holdsData(scan) && scan.state !== 'empty') {
      if (isRecognised) this.recycle(active);
      else this.#begin(sectors);
      scan = format.scanSector(this.sectors.readAll(active), active);
    }
    if (!holdsData(scan)) for (const slot of scan.slots) this.index.add(slot);
    this.passOver(scan);
    // A blank slot must stay between the table and a value that has no entry, or a scan could run on into it.
    if (this.dataEnd > scan.dataEnd) this.dataEnd += format.slotBytes;
    const bytes = this.sectors.readAll(active);
    this.isSealed =
      scan.hasDamagedClose || format.isAnnouncement(bytes, this.nextPosition + format.slotBytes, this.cycle);
    if (format.leavesStaleBytes) this.#clearGhosts(active, bytes, this.cycle, this.nextPosition, this.dataEnd);
    if (holdsData(at(sectors, format.after(active)))) this.recycle(format.after(active));
  }

  protected fits(length: number, extraSlots = 0): boolean {
    const { format, dataEnd } = this;
    const position = this.nextPosition - extraSlots * format.slotBytes;
    if (length === 0) return position >= dataEnd && position > 0;
    const dataBytes = length > format.inlineBytes ? format.pad(length) : 0;
    return position >= dataEnd + dataBytes + format.slotBytes && position > format.slotBytes;
  }

  protected writeValue(value: Uint8Array): void {
    if (value.length > this.format.inlineBytes) this.writeData(value);
  }

  protected prepare(sector: number): number {
    const { format } = this;
    const bytes = this.sectors.readAll(sector);
    const isReady = this.isSafe ? this.#isClean(bytes) : format.isGoodHeader(bytes, format.headerPosition);
    if (!isReady) {
      this.recycle(sector);
      return readU8(this.sectors.read(sector, format.headerPosition + CYCLE, 1), 0);
    }
    const cycle = format.zephyrCycle(bytes);
    if (this.isSafe && format.leavesStaleBytes) this.#clearGhosts(sector, bytes, cycle);
    return cycle;
  }

  protected hasRoomForMarker(): boolean {
    return true;
  }

  /** Where the part allows no detour, an entry that has a valid tear is announced by a marker. */
  protected override announce(length: number, isLastTry: boolean): boolean {
    if (!this.isSafe || this.format.leavesStaleBytes || !this.#isExposed(this.entry, this.nextPosition)) return true;
    if (!this.fits(length, 1)) return isLastTry;
    for (let salt = 0; ; salt++) {
      const marker = this.format.encodeAnnouncement(this.entry, this.dataEnd, this.cycle, salt);
      if (salt < 63 && this.#isExposed(marker, this.nextPosition)) continue;
      this.commit(marker);
      return true;
    }
  }

  protected override program(position: number, entry: Uint8Array): void {
    const { sectors, active, cycle } = this;
    if (this.isSafe) {
      const under = this.format.leavesStaleBytes ? sectors.read(active, position, ENTRY_BYTES) : this.#blankEntry;
      const steps =
        this.#guard.hasValidTear(entry, under, position, cycle) && this.#guard.detour(entry, under, position, cycle);
      if (steps) {
        for (const { offset, bytes } of steps) sectors.write(active, position + offset, bytes);
        return;
      }
    }
    sectors.write(active, position, entry);
  }

  /** First blanks the unused slots, which a later cycle of the same number would otherwise bring back. */
  protected override close(): void {
    const { slotBytes, firstPosition } = this.format;
    // Zephyr does not count a torn slot as used, so neither does a safe close entry.
    const lastValid = this.index.lastValidIn(this.active)?.position ?? firstPosition;
    const lastPosition = this.isSafe ? lastValid : this.nextPosition + slotBytes;
    for (; this.nextPosition > 0 && this.nextPosition >= this.dataEnd; this.nextPosition -= slotBytes) {
      this.program(this.nextPosition, this.#blankEntry);
    }
    super.close(lastPosition);
  }

  #isExposed(entry: Uint8Array, position: number): boolean {
    const guard = this.#guard;
    if (guard.alwaysHasDetour(this.cycle)) return false;
    const under = this.#blankEntry;
    return guard.hasValidTear(entry, under, position, this.cycle) && !guard.detour(entry, under, position, this.cycle);
  }

  #isClean(bytes: Uint8Array): boolean {
    const { format } = this;
    if (!format.isOurHeader(bytes, format.headerPosition)) return false;
    return format.leavesStaleBytes || isBlank(bytes.subarray(0, format.headerPosition), format.geometry.eraseValue);
  }

  #writeHeader(sector: number): void {
    const { format, sectors } = this;
    const top = sectors.read(sector, format.closePosition, 2 * format.slotBytes);
    const previous = format.isGoodHeader(top, format.slotBytes) ? readU8(top, format.slotBytes + CYCLE) : 0;
    // With the cycle of the old close entry, the sector would look closed.
    const cycle = (previous + (((previous + 1) & 0xff) === top[CYCLE] ? 2 : 1)) & 0xff;
    if (this.isSafe && format.leavesStaleBytes) this.#clearGhosts(sector, sectors.readAll(sector), cycle);
    const header = format.encodeHeader(cycle);
    sectors.write(sector, format.headerPosition, header);
    if (this.isSafe && !sectors.holds(sector, format.headerPosition, header)) {
      throw new BrownoutError('EIO', `the header of sector ${sector} does not read back as it was written`);
    }
  }

  /** Spoils stale bytes that would pass for entries of this cycle. */
  #clearGhosts(sector: number, bytes: Uint8Array, cycle: number, from = this.format.firstPosition, to = 0): void {
    const { format } = this;
    // One wrong byte in the CRC spoils an entry for certain, and is written whole or not at all.
    for (let position = from; position >= to; position -= format.slotBytes) {
      if (bytes[position + CYCLE] !== cycle || !isValid(format.decode(bytes, position, sector, position, cycle)))
        continue;
      const spoiled = bytes.slice(position, position + ENTRY_BYTES);
      spoiled[0] = ~readU8(spoiled, 0);
      this.sectors.write(sector, position, spoiled);
    }
  }

  /** Writes the first header with no erase before it: until a header exists, a cut erase would look like foreign data. */
  #begin(scans: readonly SectorScan<ZmsId>[]): void {
    const { format, sectors } = this;
    if (at(scans, 0).state === 'blank') this.#writeHeader(0);
    else if (!sectors.complete(0, format.headerPosition, format.encodeHeader(1))) {
      const blank = scans.find(({ state }) => state === 'blank');
      if (blank) this.#writeHeader(blank.sector);
      this.recycle(0);
    }
  }

  #zephyrActive(): number {
    const { format, sectors } = this;
    const { sectorCount } = format.geometry;
    const all = Array.from({ length: sectorCount }, (_, sector) => sectors.readAll(sector));
    const closed = all.map((bytes) => format.zephyrLastPosition(bytes) !== undefined);
    const versionOf = (sector: number): number | undefined => format.versionIn(at(all, sector), format.headerPosition);
    const checkVersion = (sector: number): void => {
      if ((versionOf(sector) ?? 1) === 1) return;
      throw new BrownoutError('EPROTONOSUPPORT', `sector ${sector} has ZMS version ${versionOf(sector)}, not 1`);
    };
    for (const sector of all.keys()) {
      if (!closed[sector]) continue;
      checkVersion(sector);
      if (!closed[format.after(sector)]) return format.after(sector);
    }
    if (closed[0] && all.every((_, sector) => versionOf(sector) === undefined)) {
      throw new BrownoutError('ENOTSUP', `every sector of ${sectors.area.name} is closed, and none has the ZMS magic`);
    }
    const candidate = closed[0] ? 0 : sectorCount - 1;
    const bytes = at(all, candidate);
    const cycle = readU8(bytes, format.headerPosition + CYCLE);
    const isUsed = isValid(format.decode(bytes, format.firstPosition, candidate, format.firstPosition, cycle));
    const active = isUsed ? candidate : format.after(candidate);
    if (format.isGoodHeader(at(all, active), format.headerPosition)) checkVersion(active);
    else this.recycle(active);
    return active;
  }

  #findEndAsZephyr(bytes: Uint8Array): void {
    const { format, active, cycle } = this;
    ({ position: this.nextPosition, dataEnd: this.dataEnd } = format.zephyrLastValid(bytes, cycle));
    for (; this.nextPosition >= this.dataEnd; this.nextPosition -= format.slotBytes) {
      const slot = format.decode(bytes, this.nextPosition, active, this.nextPosition, cycle);
      if (!isValid(slot)) break;
      if (slot.length > 0 && slot.position === this.dataEnd) {
        throw new BrownoutError('ESPIPE', `an entry in sector ${active} takes the slot that is kept for a delete`);
      }
    }
  }
}
