// What Zephyr's mount would make of an NVS or ZMS image. It is worked out from the bytes; nothing is mounted.
import { bytesEqual, hexNumber, isFilledWith, readU8 } from '../../../../base/bytes.js';
import { at } from '../../../../base/errors.js';
import { type Format, isValid, type Slot } from '../../../../storage/key-value/format.js';
import type { ImageScan } from '../../../../storage/key-value/scan.js';
import type { Problem } from '../../result.js';
import { counted, type StorePlan } from '../../store.js';
import { type AnyId, NVS, type TableKind } from './tops.js';

const MAX_LISTED_IDS = 4;

interface Outcome {
  /** The sectors whose entries Zephyr finds afterwards. */
  readonly visible: ReadonlySet<number>;
  readonly active: number;
  readonly erased?: number;
}

/** Undefined if the mount fails. */
function outcomeOf(kind: TableKind, format: Format<AnyId>, sectors: readonly Uint8Array[]): Outcome | undefined {
  const isNvs = kind === NVS;
  const closed = sectors.map((bytes) => format.zephyrLastPosition(bytes) !== undefined);
  if (isNvs && !closed.includes(false)) return undefined;
  const slotsOf = (sector: number, lastPosition: number): Slot<AnyId>[] =>
    format.slotsDownTo(lastPosition, at(sectors, sector), sector, format.zephyrCycle(at(sectors, sector)));
  const lastClosed = closed.findIndex((isClosed, sector) => isClosed && !closed[format.after(sector)]);
  const candidate = closed[0] ? 0 : sectors.length - 1;
  const first = at(slotsOf(candidate, format.firstPosition), 0);
  const isCandidateUsed = isNvs ? first.state !== 'blank' : isValid(first);
  const active = lastClosed >= 0 ? format.after(lastClosed) : isCandidateUsed ? candidate : format.after(candidate);

  const spare = format.after(active);
  const needsRepair = isNvs ? !isFilledWith(at(sectors, spare), format.geometry.eraseValue) : closed[spare];
  const { slots } = format.scanSector(at(sectors, active), active);
  const isCollected = slots.some((slot) => isValid(slot) && slot.kind === 'marker');
  const lacksHeader = !isNvs && !slotsOf(active, 0).some(isValid);
  const erased = needsRepair ? (isCollected ? spare : active) : lacksHeader && lastClosed < 0 ? active : undefined;
  const visible = new Set(erased === active || lacksHeader ? [] : [active]);
  for (let sector = format.after(active, -1); sector !== active && sector !== erased && closed[sector]; ) {
    visible.add(sector);
    sector = format.after(sector, -1);
  }
  return { visible, active, erased };
}

/** `slots` are those that count, oldest first. */
export function zephyrMountProblems(
  kind: TableKind,
  plan: StorePlan,
  scan: ImageScan<AnyId>,
  image: Uint8Array,
  slots: readonly Slot<AnyId>[],
): Problem[] {
  const { format } = scan;
  const sectors = plan.sectors.map(({ offset, size }) => image.subarray(offset, offset + size));
  const warn = (sector: number, message: string): Problem[] => [
    { kind: 'zephyr', address: plan.address + at(plan.sectors, sector).offset, message },
  ];
  const other = scan.sectors.find(({ state }) => state === 'incompatible');
  if (other) return warn(other.sector, "Zephyr's mount may fail with EPROTONOSUPPORT: a sector is of another version");
  const outcome = outcomeOf(kind, format, sectors);
  if (!outcome) return warn(0, "Zephyr's mount would fail with EDEADLK: every sector looks closed");

  const { visible, active, erased } = outcome;
  const copies = scan.isCollecting ? [] : at(scan.sectors, format.after(scan.active)).slots.filter(isValid);
  const seen = new Map(
    [...copies, ...slots].filter(({ sector }) => visible.has(sector)).map((slot) => [slot.id, slot]),
  );
  const valueIn = (slot: Slot<AnyId> | undefined): Uint8Array => (slot ? scan.valueOf(slot).value : new Uint8Array(0));
  const lost = [...new Map(slots.map((slot) => [slot.id, slot])).values()].filter(
    (slot) => !bytesEqual(valueIn(slot), valueIn(seen.get(slot.id))),
  );
  const erasing = erased === undefined ? '' : `erase sector ${erased}, and `;
  if (lost.length > 0) {
    const ids =
      lost
        .slice(0, MAX_LISTED_IDS)
        .map(({ id }) => hexNumber(id))
        .join(', ') + (lost.length > MAX_LISTED_IDS ? ', ...' : '');
    return warn(
      erased ?? at(lost, 0).sector,
      `Zephyr's mount would ${erasing}lose the newest values of ${counted(lost.length, 'id')} (${ids})`,
    );
  }
  const holdsSomething = erased !== undefined && !['blank', 'empty'].includes(at(scan.sectors, erased).state);
  if (holdsSomething) return warn(erased, `Zephyr's mount would ${erasing}lose none of the values shown`);
  const hasNoHeader =
    kind !== NVS &&
    format.zephyrCycle(at(sectors, active)) !==
      readU8(at(sectors, active), format.closePosition + format.slotBytes + 1);
  return hasNoHeader && erased === undefined
    ? warn(active, `sector ${active} has no header, so what Zephyr writes next could not be read back`)
    : [];
}
