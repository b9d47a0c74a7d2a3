// Tells apart FCBs that lie side by side. In one FCB the ids rise with the addresses, but for one fall where the ring
// has come round, and every sector but the newest was left because the next entry did not fit.
import { at } from '../../../base/errors.js';
import type { Range } from '../../../images/memory-image.js';

/** How many sectors in a row may have been destroyed. */
const MAX_LOST_SECTORS = 2;

export interface UsedSector {
  readonly start: number;
  readonly id: number;
  readonly partition: Range | undefined;
  /** 0 for settings, whose compaction leaves a sector early. */
  readonly freeBytes: number;
  /** Infinity if it has no intact one. */
  readonly firstEntryBytes: number;
}

type Run = readonly UsedSector[];

const firstOf = (run: Run): UsedSector => at(run, 0);
const lastOf = (run: Run): UsedSector => at(run, run.length - 1);
const idStep = (from: UsedSector, to: UsedSector): number => (to.id - from.id) & 0xffff;

/** Whether a sector had room for what `next` begins with, and so cannot have been left for it. */
const hasRoomFor = (sector: UsedSector, next: UsedSector): boolean => sector.freeBytes >= next.firstEntryBytes;

/** Ids that go on are believed, unless the sector before is plainly the newest of its FCB. */
const isPlainlyNewest = (sector: UsedSector, next: UsedSector, sectorSize: number): boolean =>
  hasRoomFor(sector, next) && sector.freeBytes > sectorSize / 2;

/** Whether the ids go on, perhaps across sectors that are lost or of another size. */
function goesOn(sector: UsedSector, next: UsedSector, sectorSize: number): boolean {
  const step = idStep(sector, next);
  return (
    (step === 1 || step === (next.start - sector.start) / sectorSize) && !isPlainlyNewest(sector, next, sectorSize)
  );
}

function runsOf(sectors: Run, sectorSize: number): Run[] {
  const runs: UsedSector[][] = [];
  for (const sector of sectors) {
    const run = runs.at(-1);
    if (run && goesOn(lastOf(run), sector, sectorSize)) run.push(sector);
    else runs.push([sector]);
  }
  return runs;
}

/** `runs` are those of the FCB so far. What is in doubt stays with it, so that its reading reports the damage. */
function beginsAnother(runs: readonly Run[], run: Run, sectorSize: number): boolean {
  const [start, newest] = [firstOf(at(runs, 0)), lastOf(at(runs, 0))];
  const previous = lastOf(at(runs, runs.length - 1));
  const first = firstOf(run);
  if (first.firstEntryBytes === Infinity) return first.id === 0 && (previous.id === 0 || hasRoomFor(newest, newest));
  if (first.partition !== previous.partition || first.id === previous.id) return true;
  const turn = idStep(lastOf(run), start);
  const comesRound = runs.length === 1 && turn >= 1 && turn <= 1 + MAX_LOST_SECTORS;
  if (comesRound) return isPlainlyNewest(lastOf(run), start, sectorSize);
  const areBothLong = run.length > 1 && runs.every((each) => each.length > 1);
  return areBothLong || (hasRoomFor(newest, first) && hasRoomFor(lastOf(run), first));
}

/** `sectors` are by address. Gives those of each FCB. */
export function splitRings(sectors: Run, sectorSize: number): Run[] {
  const rings: Run[][] = [];
  const add = (run: Run): void => {
    const ring = rings.at(-1);
    if (ring && !beginsAnother(ring, run, sectorSize)) ring.push(run);
    else rings.push([run]);
  };
  for (const run of runsOf(sectors, sectorSize)) {
    // A ring that has come round ends before the id with which it began.
    const began = rings.at(-1)?.[0];
    const firstId = began && began.length > 1 ? firstOf(began).id : undefined;
    const repeat = run.findIndex(({ id }, index) => id === firstId && index > 0);
    add(repeat < 0 ? run : run.slice(0, repeat));
    if (repeat >= 0) rings.push([run.slice(repeat)]);
  }
  return rings.map((runs) => runs.flat());
}
