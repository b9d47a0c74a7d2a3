// ZMS with safe recovery. Beyond passing over whatever a cut has left, it guards against two things: stale entries
// that come back on memory with no erase, and torn entries that pass their CRC (see tear-guard.ts).
import { readU8 } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import { isValid, type SectorScan } from '../key-value/format.js';
import { recover, type SafeLog } from '../key-value/recover.js';
import { holdsData, type StoreScan } from '../key-value/scan.js';
import { CYCLE, ENTRY_BYTES, type ZmsId } from './format.js';
import { ZmsLog } from './log.js';
import { TearGuard } from './tear-guard.js';

export class SafeZmsLog extends ZmsLog implements SafeLog<ZmsId> {
  readonly foreignCode = 'ENOTSUP';
  readonly #guard = new TearGuard(this.format, this.sectors.area.device.spec, this.blankEntry);

  mount(eraseForeign: boolean): void {
    recover(this, eraseForeign);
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
    const bytes = this.readActive();
    this.isSealed =
      scan.hasDamagedClose || format.isAnnouncement(bytes, this.nextPosition + format.slotBytes, this.cycle);
    if (format.leavesStaleBytes) this.#clearGhosts(active, bytes, this.cycle, this.nextPosition, this.dataEnd);
    if (holdsData(at(sectors, format.after(active)))) this.recycle(format.after(active));
  }

  protected prepare(sector: number): number {
    const { format, sectors } = this;
    const header = (): Uint8Array => sectors.read(sector, format.headerPosition, ENTRY_BYTES);
    const isClean = format.leavesStaleBytes || sectors.isBlank(sector, 0, format.headerPosition);
    if (!isClean || !format.isOurHeader(header(), 0)) {
      this.recycle(sector);
      return readU8(header(), CYCLE);
    }
    const cycle = readU8(header(), CYCLE);
    if (format.leavesStaleBytes) this.#clearGhosts(sector, sectors.readAll(sector), cycle);
    return cycle;
  }

  /** Where the part allows no detour, an entry that has a valid tear is announced by a marker. */
  protected override announce(length: number, isLastTry: boolean): boolean {
    if (this.format.leavesStaleBytes || !this.#isExposed(this.entry, this.nextPosition)) return true;
    if (!this.fits(length, 1)) return isLastTry;
    for (let salt = 0; ; salt++) {
      const marker = this.format.encodeAnnouncement(this.entry, this.dataEnd, this.cycle, salt);
      if (salt < 63 && this.#isExposed(marker, this.nextPosition)) continue;
      this.commit(marker);
      return true;
    }
  }

  protected override program(position: number, entry: Uint8Array): boolean {
    const { sectors, active, cycle } = this;
    const under = this.format.leavesStaleBytes ? sectors.read(active, position, ENTRY_BYTES) : this.blankEntry;
    const steps =
      this.#guard.hasValidTear(entry, under, position, cycle) && this.#guard.detour(entry, under, position, cycle);
    if (!steps) return super.program(position, entry);
    for (const { offset, bytes } of steps) sectors.write(active, position + offset, bytes);
    return sectors.holds(active, position, entry);
  }

  /** Zephyr does not count a torn slot as used, so neither does a safe close entry. */
  protected override close(): void {
    super.close(this.index.tableOf(this.active).findLast(isValid)?.position ?? this.format.firstPosition);
  }

  protected override writeHeader(sector: number, header: Uint8Array): void {
    const { format, sectors } = this;
    if (format.leavesStaleBytes) this.#clearGhosts(sector, sectors.readAll(sector), readU8(header, CYCLE));
    super.writeHeader(sector, header);
    if (!sectors.holds(sector, format.headerPosition, header)) {
      throw new BrownoutError('EIO', `the header of sector ${sector} does not read back as it was written`);
    }
  }

  #isExposed(entry: Uint8Array, position: number): boolean {
    const guard = this.#guard;
    if (guard.alwaysHasDetour(this.cycle)) return false;
    const under = this.blankEntry;
    return guard.hasValidTear(entry, under, position, this.cycle) && !guard.detour(entry, under, position, this.cycle);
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
    this.checkMayFormat();
    const header = format.encodeHeader(1, Number(format.traits.zmsCountsLifetime));
    if (at(scans, 0).state === 'blank') this.writeHeader(0, header);
    else if (!sectors.complete(0, format.headerPosition, header)) {
      const blank = scans.find(({ state }) => state === 'blank');
      if (blank) this.writeHeader(blank.sector, header);
      this.recycle(0);
    }
  }
}
