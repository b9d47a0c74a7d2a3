// ZMS as a device runs it. Zephyr's mount finds its place from the close entries and one scan of the active sector,
// and does not check that what it will write to is erased. Most of its known faults begin there, and are noted here.
import { isFilledWith, readU8 } from '../../base/bytes.js';
import { at, BrownoutError, ifPossible } from '../../base/errors.js';
import { isValid } from '../key-value/format.js';
import { recycleAsSuperseded } from '../key-value/superseded.js';
import { type FaultName, isWatched, noteFault } from '../known-faults.js';
import { CYCLE, ENTRY_BYTES } from './format.js';
import { ZmsLog } from './log.js';

export class ZephyrZmsLog extends ZmsLog {
  readonly #isWatched = isWatched(this.sectors.area);
  /** Where a value ends that the mount's scan has left out. */
  #overlookedEnd = 0;

  mount(): void {
    const { format } = this;
    this.active = this.#findActive();
    const bytes = this.readActive();
    // Zephyr does not check this header, so without one it writes entries that no lookup accepts.
    this.cycle = readU8(bytes, format.headerPosition + CYCLE);
    this.#findEnd(bytes);
    const spare = format.after(this.active);
    const victim = this.parsed.asZephyr(spare);
    if (this.nextPosition >= 0 && victim.closedTable) {
      const used = format.slotsDownTo(this.nextPosition + format.slotBytes, bytes, this.active, this.cycle);
      if (!used.some(({ position }) => format.isAnyMarker(bytes, position))) {
        this.recycle(this.active);
        this.open(this.active);
        this.indexAsZephyr();
        this.collect();
        return;
      }
      // Zephyr goes on writing with the victim's cycle.
      this.cycle = readU8(victim.top, format.slotBytes + CYCLE);
      recycleAsSuperseded(this, spare, 'zms-erases-only-copy');
    }
    this.indexAsZephyr(bytes);
  }

  override open(sector: number): void {
    this.#overlookedEnd = 0;
    super.open(sector);
  }

  override indexAsZephyr(bytes?: Uint8Array): void {
    super.indexAsZephyr(bytes);
    const last = this.index.tableOf(this.active).at(-1);
    if (last?.position === this.nextPosition && isValid(last)) this.#note('zms-lookup-reads-free-slot');
  }

  protected prepare(sector: number): number {
    const { format, sectors } = this;
    if (!format.isGoodHeader(sectors.readAll(sector), format.headerPosition)) this.recycle(sector);
    return readU8(sectors.read(sector, format.headerPosition + CYCLE, 1), 0);
  }

  protected override writeData(bytes: Uint8Array): void {
    if (this.dataEnd < this.#overlookedEnd) this.#note('zms-first-collected-value');
    else this.#noteIfNotErased(this.dataEnd, this.format.pad(bytes.length), 'zms-writes-over-torn-value');
    super.writeData(bytes);
  }

  protected override program(position: number, entry: Uint8Array): boolean {
    if (entry !== this.blankEntry) {
      if (this.cycle !== this.readCycle) this.#note('zms-wrong-cycle');
      else if (position < this.#overlookedEnd) this.#note('zms-first-collected-value');
      else this.#noteIfNotErased(position, ENTRY_BYTES, this.#faultOfUsedSlot(position));
    } else if (position < this.#overlookedEnd && this.format.leavesStaleBytes) this.#note('zms-first-collected-value');
    return super.program(position, entry);
  }

  #faultOfUsedSlot(position: number): FaultName {
    if (position === this.format.closePosition) return 'zms-writes-over-torn-close';
    // A release that passes over torn entries can only have come down into a torn value.
    return this.format.traits.zmsSkipsTornSlots ? 'zms-writes-over-torn-value' : 'zms-writes-over-torn-entry';
  }

  #note(name: FaultName): void {
    noteFault(this.sectors.area, name);
  }

  #noteIfNotErased(offset: number, length: number, name: FaultName): void {
    const { format, sectors } = this;
    if (format.leavesStaleBytes || !this.#isWatched) return;
    ifPossible(() => {
      if (!isFilledWith(sectors.read(this.active, offset, length), format.geometry.eraseValue)) this.#note(name);
    });
  }

  #findActive(): number {
    const { format, sectors, parsed } = this;
    const { sectorCount } = format.geometry;
    const views = parsed.allAsZephyr();
    const topOf = (sector: number): Uint8Array => at(views, sector).top;
    const isClosed = (sector: number): boolean => at(views, sector).closedTable !== undefined;
    const versionOf = (sector: number): number | undefined => format.versionIn(topOf(sector), format.slotBytes);
    const checkVersion = (sector: number): void => {
      if ((versionOf(sector) ?? 1) === 1) return;
      throw new BrownoutError('EPROTONOSUPPORT', `sector ${sector} has ZMS version ${versionOf(sector)}, not 1`);
    };
    const hasOurIds = (sector: number): boolean =>
      !format.traits.zmsHasIdFormats || format.hasOurIdWidth(topOf(sector), format.slotBytes);
    const counts = (sector: number): boolean => isClosed(sector) && hasOurIds(sector);
    for (let sector = 0; sector < sectorCount; sector++) {
      if (!counts(sector)) continue;
      checkVersion(sector);
      if (!isClosed(format.after(sector))) return format.after(sector);
    }
    if (views.every((_, sector) => counts(sector) && versionOf(sector) === undefined)) {
      throw new BrownoutError('ENOTSUP', `every sector of ${sectors.area.name} is closed, and none has the ZMS magic`);
    }
    const candidate = counts(sectorCount - 1) ? 0 : sectorCount - 1;
    const cycle = readU8(topOf(candidate), format.slotBytes + CYCLE);
    const first = sectors.read(candidate, format.firstPosition, ENTRY_BYTES);
    const isUsed = isValid(format.decode(first, 0, candidate, format.firstPosition, cycle));
    const active = isUsed ? candidate : format.after(candidate);
    if (format.isGoodHeader(topOf(active), format.slotBytes) && hasOurIds(active)) checkVersion(active);
    else {
      this.checkMayFormat();
      this.recycle(active, 0);
    }
    return active;
  }

  /** Finds the free slot and the end of the values. */
  #findEnd(bytes: Uint8Array): void {
    const { format, active, cycle } = this;
    const known = cycle === format.zephyrCycle(bytes) ? this.parsed.active.known : [];
    const found = format.zephyrLastValid(bytes, cycle, known);
    const first = format.decode(bytes, format.firstPosition, active, format.firstPosition, cycle);
    const firstEnd = isValid(first) && first.kind === 'value' ? first.offset + first.length : 0;
    this.nextPosition = found.position;
    this.dataEnd = found.dataEnd;
    this.#overlookedEnd = found.dataEnd < firstEnd ? firstEnd : 0;
    const last = format.decode(bytes, found.position, active, found.position, cycle);
    if (found.isAmongValues) this.#note('zms-scan-enters-values');
    else if (isValid(last) && !format.makesSense(bytes, found.position, last)) this.#note('zms-believes-torn-entry');
    const needsErased = format.traits.zmsSkipsTornSlots && !format.leavesStaleBytes;
    for (; this.nextPosition >= this.dataEnd; this.nextPosition -= format.slotBytes) {
      const slot = format.decode(bytes, this.nextPosition, active, this.nextPosition, cycle);
      if (needsErased ? slot.state === 'blank' : !isValid(slot)) break;
      if (slot.length > 0 && slot.position === this.dataEnd) {
        if (needsErased && this.#overlookedEnd > 0) this.#note('zms-mount-runs-through-value');
        else if (needsErased && !isValid(slot)) this.#note('zms-mount-runs-through-torn-value');
        throw new BrownoutError('ESPIPE', `an entry in sector ${active} takes the slot that is kept for a delete`);
      }
    }
  }
}
