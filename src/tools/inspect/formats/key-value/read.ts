// Reads NVS and ZMS: their values by id, and the settings in them.

import { hexNumber, NO_BYTES, readU8 } from '../../../../base/bytes.js';
import { at } from '../../../../base/errors.js';
import type { MemoryImage, Range } from '../../../../images/memory-image.js';
import { isBlank } from '../../../../storage/blank.js';
import {
  isValid,
  type Format as SectorFormat,
  type SectorScan,
  type Slot,
} from '../../../../storage/key-value/format.js';
import { holdsData, type ImageScan } from '../../../../storage/key-value/scan.js';
import type { Problem, SectorReport, SectorState } from '../../result.js';
import { counted, type Format, type Reading, type StorePlan } from '../../store.js';
import { settle, type Version } from '../../versions.js';
import { settingsInIds } from '../id-settings.js';
import { isPacked } from './geometry.js';
import { scanPlan } from './scan-plan.js';
import { findKeyValueStores } from './search.js';
import { type AnyId, NVS, type StoreKind, ZMS } from './sector-ends.js';

/** This many valid entries in a row are no chance match, wherever they lie. */
const CONVINCING_ENTRIES = 3;

type Scan = SectorScan<AnyId>;

class KeyValueReader {
  readonly #kind: StoreKind;
  readonly #plan: StorePlan;
  readonly #image: MemoryImage;
  readonly #bytes: Uint8Array;
  readonly #scan: ImageScan<AnyId>;
  readonly #format: SectorFormat<AnyId>;
  readonly #parameters: Reading['parameters'];
  readonly #isWhole: boolean;
  readonly #problems: Problem[] = [];
  readonly #damaged = new Set<number>();

  constructor(kind: StoreKind, plan: StorePlan, image: MemoryImage) {
    this.#kind = kind;
    this.#plan = plan;
    this.#image = image;
    this.#bytes = image.read(plan, plan.eraseValue);
    this.#isWhole = image.gaps(plan).length === 0;
    ({ scan: this.#scan, parameters: this.#parameters } = scanPlan(kind, plan, this.#bytes));
    this.#format = this.#scan.format;
  }

  read(): Reading {
    const { sectors, active, isCollecting } = this.#scan;
    const spare = this.#format.after(active);
    const slotsBySector = sectors.map((scan) => [...this.#ownSlots(scan), ...this.#salvage(scan)]);
    const slots = sectors
      .map((_, steps) => this.#format.after(spare, steps))
      .filter((sector) => sector !== (isCollecting ? active : spare))
      .flatMap((sector) => at(slotsBySector, sector))
      .filter((slot) => isValid(slot) && slot.kind !== 'marker');
    const log = slots.map((slot) => this.#versionOf(slot));
    const newest = new Map(log.map((version, index) => [version.key, { version, slot: at(slots, index) }]));
    for (const { version, slot } of newest.values()) if (version.isLost) this.#reportLost(slot);
    for (const scan of sectors) {
      const used = at(slotsBySector, scan.sector);
      this.#checkState(scan, used);
      this.#checkEntries(scan, used, newest);
      this.#checkFreeSpace(scan, used);
    }
    const values = settle(log);
    const settings = settingsInIds(this.#kind.format, this.#plan, log, values);
    const live = [...values.live.values()].sort((a, b) => Number(a.key - b.key));
    return {
      parameters: { ...this.#parameters, ...settings?.parameters },
      sectors: sectors.map((scan) => this.#describe(scan, at(slotsBySector, scan.sector))),
      entries: live.map(({ key, address = 0, value, ranges }) => ({ key, address, value, ranges })),
      values,
      settings: settings?.ledger,
      problems: [...this.#problems, ...(this.#isWhole ? (settings?.problems ?? []) : [])],
      isPacked: this.#kind === NVS && isPacked(sectors, this.#plan.writeBlockSize),
      evidence: slots.length + this.#passedCrcs(log),
    };
  }

  /** An NVS value that is read without its data CRC looks whole too, but this tells the two readings apart. */
  #passedCrcs(log: readonly Version<bigint>[]): number {
    return this.#kind === NVS && this.#parameters.dataCrc ? log.filter(({ value }) => value.length > 0).length : 0;
  }

  #rangeIn(sector: number, offset = 0, size = this.#format.geometry.sectorSize): Range {
    return { address: this.#plan.address + sector * this.#format.geometry.sectorSize + offset, size };
  }

  #bytesOf(sector: number): Uint8Array {
    const { sectorSize } = this.#format.geometry;
    return this.#bytes.subarray(sector * sectorSize, (sector + 1) * sectorSize);
  }

  #isPresent(range: Range): boolean {
    return this.#isWhole || this.#image.gaps(range).length === 0;
  }

  #damage(sector: number, offset: number, message: string, size = this.#format.slotBytes): void {
    this.#damaged.add(sector);
    if (!this.#isPresent(this.#rangeIn(sector))) return;
    this.#problems.push({
      kind: 'damage',
      address: this.#rangeIn(sector, offset).address,
      ranges: [this.#rangeIn(sector, offset, size)],
      message: `sector ${sector}: ${message}`,
    });
  }

  #ownSlots(scan: Scan): readonly Slot<AnyId>[] {
    return holdsData(scan) ? scan.slots : [];
  }

  /** Entries beyond a stretch of damage, at which the scan stopped. */
  #salvage(scan: Scan): Slot<AnyId>[] {
    const format = this.#format;
    const { sector, state, cycle } = scan;
    if (state !== 'open' && state !== 'debris' && state !== 'empty') return [];
    const bytes = this.#bytesOf(sector);
    const own = this.#ownSlots(scan);
    const cycles = state === 'debris' && !format.leavesStaleBytes ? 1 : cycle;
    const rest = format.slotsDownTo(own.length > 0 ? scan.dataEnd : 0, bytes, sector, cycles).slice(own.length);
    const startsRun = (index: number): boolean =>
      rest.slice(index, index + CONVINCING_ENTRIES).filter(isValid).length === CONVINCING_ENTRIES;
    const first = rest.findIndex((_, index) => startsRun(index));
    if (first < 0) return [];
    const goesOnAt = (index: number): boolean =>
      rest
        .slice(index, index + CONVINCING_ENTRIES)
        .some((slot, step) => isValid(slot) && (step === 0 || startsRun(index + step)));
    let end = first;
    while (goesOnAt(end)) end++;
    return rest
      .slice(0, end)
      .map((slot, index) => (index < first && !isValid(slot) ? { ...slot, state: 'damaged' } : slot));
  }

  #versionOf(slot: Slot<AnyId>): Version<bigint> {
    const range = this.#rangeIn(slot.sector, slot.length > 0 ? slot.offset : slot.position, slot.length);
    const { value, isIntact } = this.#scan.valueOf(slot);
    const entry = this.#rangeIn(slot.sector, slot.position, this.#format.slotBytes);
    const ranges = slot.length > 0 ? [range, entry] : [entry];
    const isLost = !isIntact || !this.#isPresent(range);
    return { key: BigInt(slot.id), value: isLost ? NO_BYTES : value, address: range.address, ranges, isLost };
  }

  #reportLost({ sector, offset, length, id }: Slot<AnyId>): void {
    const range = this.#rangeIn(sector, offset, length);
    if (this.#isPresent(range)) this.#damage(sector, offset, `the value of id ${hexNumber(id)} fails its CRC`, length);
    else
      this.#problems.push({
        kind: 'missing',
        address: range.address,
        ranges: [range],
        message: `the value of id ${hexNumber(id)} is not in the dump`,
      });
  }

  /** The sector as a whole, its header and its close entry. */
  #checkState(scan: Scan, used: readonly Slot<AnyId>[]): void {
    const format = this.#format;
    const { sector, state } = scan;
    const { active, isCollecting } = this.#scan;
    const { sectorSize } = format.geometry;
    const top = sectorSize - format.slotBytes;
    const isSpare = sector === format.after(active);
    // Memory with no erase holds anything at all until it is first used.
    const isUnused = state === 'debris' && format.leavesStaleBytes && used.length === 0;
    if (state === 'incompatible') this.#damage(sector, top, 'its header is of another ZMS version or id width');
    else if (state === 'started') this.#damage(sector, top, 'its header is torn');
    else if (state === 'debris' && !isUnused)
      this.#damage(sector, 0, 'it is neither erased nor a whole sector, as after a cut erase', sectorSize);
    else if (this.#isWhole && holdsData(scan) && isSpare) {
      const when = isCollecting ? 'during the copying' : 'before the erase ended';
      this.#damage(sector, 0, `its garbage collection was cut ${when}`, sectorSize);
    }
    if (scan.hasDamagedHeader) this.#damage(sector, top, 'its header is damaged');
    if (scan.hasDamagedClose) this.#damage(sector, format.closePosition, 'its close entry is torn or damaged');
    else if (state === 'open' && sector !== active && !isSpare) {
      this.#damage(sector, format.closePosition, 'it is not the active sector, but has no close entry');
    }
  }

  #checkEntries(scan: Scan, used: readonly Slot<AnyId>[], known: ReadonlyMap<bigint, unknown>): void {
    const { startPosition, leavesStaleBytes } = this.#format;
    const bad = used.filter(
      ({ state, position }) =>
        state !== 'valid' && (position <= startPosition || (state === 'damaged' && !leavesStaleBytes)),
    );
    const last = used.length === scan.slots.length ? this.#tornLastEntry(scan, known) : undefined;
    if (last) bad.push(last);
    if (bad.length === 0) return;
    const message = `${counted(bad.length, 'entry is', 'entries are')} torn or damaged, so an older value may have come back`;
    this.#damage(scan.sector, at(bad, 0).position, message);
  }

  /** Amid stale bytes, it is told by its cycle and by an id that occurs elsewhere. */
  #tornLastEntry(scan: Scan, known: ReadonlyMap<bigint, unknown>): Slot<AnyId> | undefined {
    const { sector, state, dataEnd, nextPosition, cycle } = scan;
    if (state !== 'open' || nextPosition < dataEnd) return undefined;
    const bytes = this.#bytesOf(sector);
    const slot = this.#format.decode(bytes, nextPosition, sector, nextPosition, cycle);
    const isTorn = slot.state === 'damaged' && readU8(bytes, nextPosition + 1) === cycle;
    return isTorn && slot.id > 0 && known.has(BigInt(slot.id)) ? slot : undefined;
  }

  #checkFreeSpace({ sector, state, dataEnd, nextPosition, slots }: Scan, used: readonly Slot<AnyId>[]): void {
    const { slotBytes, leavesStaleBytes } = this.#format;
    const { eraseValue } = this.#plan;
    const hasFreeSpace = (state === 'open' || state === 'empty') && !leavesStaleBytes && used.length <= slots.length;
    if (!hasFreeSpace) return;
    const start = Math.ceil(dataEnd / slotBytes) * slotBytes;
    const free = this.#bytesOf(sector).subarray(start, Math.max(0, nextPosition + slotBytes));
    if (isBlank(free, eraseValue)) return;
    const offset = start + free.findIndex((byte) => byte !== eraseValue);
    this.#damage(sector, offset, 'its free space is not erased, as after a torn value');
  }

  #describe(scan: Scan, used: readonly Slot<AnyId>[]): SectorReport {
    const { sector, state, lifetimeCycles } = scan;
    const range = this.#rangeIn(sector);
    const { slotBytes, firstPosition } = this.#format;
    const dataEnd = used.reduce(
      (end, slot) => (isValid(slot) && slot.kind === 'value' ? Math.max(end, slot.offset + slot.length) : end),
      0,
    );
    const headerBytes = range.size - firstPosition - slotBytes;
    const isInUse = used.length > 0 || (sector === this.#scan.active && state !== 'blank');
    const isErased =
      state === 'blank' ||
      (state === 'empty' && isBlank(this.#bytesOf(sector).subarray(0, firstPosition), this.#plan.eraseValue));
    const stateOf = (): SectorState => {
      if (!this.#isPresent(range)) return 'missing';
      if (this.#damaged.has(sector)) return 'damaged';
      if (isInUse) return sector === this.#scan.active ? 'active' : 'used';
      return isErased ? 'erased' : 'stale';
    };
    return {
      ...range,
      state: stateOf(),
      usedBytes: isInUse ? Math.min(range.size, headerBytes + used.length * slotBytes + this.#format.pad(dataEnd)) : 0,
      ...(lifetimeCycles !== undefined && { cycles: lifetimeCycles }),
    };
  }
}

const formatOf = (kind: StoreKind): Format => ({
  find: (span) => findKeyValueStores(kind, span),
  read: (plan, image) => new KeyValueReader(kind, plan, image).read(),
});

export const nvsFormat = formatOf(NVS);
export const zmsFormat = formatOf(ZMS);
