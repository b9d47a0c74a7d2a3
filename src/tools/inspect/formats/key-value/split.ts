// Two stores of one format and sector size, side by side, look like one run of sectors. But a store has only one head:
// the sector that is open, and that its spare follows, perhaps round the end of the ring.
import { at } from '../../../../base/errors.js';
import { isValid, type SectorScan } from '../../../../storage/key-value/format.js';
import { holdsData } from '../../../../storage/key-value/scan.js';
import type { AnyId } from './sector-ends.js';

/** A sector with less room than this may have been closed. */
const FULL_BYTES = 128;

type Scan = SectorScan<AnyId>;

interface Margins {
  /** Whether the sectors just outside the run are erased. */
  readonly isErasedBefore: boolean;
  readonly isErasedAfter: boolean;
  /** The sectors at which a partition begins. */
  readonly borders: readonly number[];
}

const idsOf = ({ slots }: Scan): AnyId[] =>
  slots.filter((slot) => isValid(slot) && slot.kind !== 'marker').map(({ id }) => id);

function headsAmong(scans: readonly Scan[]): number[] {
  const open = scans.filter((scan) => scan.state === 'open' && !scan.hasDamagedHeader && !scan.hasDamagedClose);
  // A full one may only have lost its close entry, unless a spare follows it or it shares no id with the others.
  const isHead = (scan: Scan): boolean => {
    const next = scans[scan.sector + 1];
    if (scan.nextPosition - scan.dataEnd > FULL_BYTES || (next && !holdsData(next))) return true;
    const ids = new Set(idsOf(scan));
    return open.every((other) => other === scan || !idsOf(other).some((id) => ids.has(id)));
  };
  return open.filter(isHead).map(({ sector }) => sector);
}

/** `scans` are numbered from 0. Gives those of each store. */
export function splitStores(
  scans: readonly Scan[],
  { isErasedBefore, isErasedAfter, borders }: Margins,
): (readonly Scan[])[] {
  const heads = headsAmong(scans);
  const spares = (from: number, to: number): number =>
    scans.slice(from, to).filter((scan) => !holdsData(scan)).length +
    Number(from === 0 && isErasedBefore) +
    Number(to > scans.length && isErasedAfter);
  const cuts = [0];
  for (const [index, head] of heads.entries()) {
    const next = heads[index + 1];
    const from = at(cuts, cuts.length - 1);
    // Without a spare for the first, this is a collection that was cut.
    if (next === undefined || spares(from, next) === 0) continue;
    const border = borders.find((sector) => Number.isInteger(sector) && sector > head && sector <= next);
    if (border !== undefined) {
      cuts.push(border);
      continue;
    }
    // The closed sectors between two heads go to the side that has more of their ids.
    const [left, right] = [scans.slice(from, head + 1), scans.slice(next, next + 1)].map(
      (side) => new Set(side.flatMap(idsOf)),
    );
    const leansLeft = (scan: Scan): boolean =>
      !holdsData(scan) ||
      idsOf(scan).reduce<number>((sum, id) => sum + Number(left?.has(id)) - Number(right?.has(id)), 0) > 0;
    const cut = head + 2 + scans.slice(head + 1, next).findLastIndex(leansLeft);
    const needsSpare = spares(cut, next + 2) === 0 && !holdsData(at(scans, cut - 1)) && spares(from, cut - 1) > 0;
    cuts.push(needsSpare ? cut - 1 : cut);
  }
  return cuts.map((cut, index) => scans.slice(cut, cuts[index + 1]));
}
