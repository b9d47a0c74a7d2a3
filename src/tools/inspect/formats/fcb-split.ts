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

/** Sectors whose ids go on from each other. */
function runsOf(sectors: Run, sectorSize: number): Run[] {
  const runs: UsedSector[][] = [];
  for (const sector of sectors) {
    const run = runs.at(-1);
    const step = run ? idStep(lastOf(run), sector) : 0;
    const goesOn = run && (step === 1 || step === (sector.start - lastOf(run).start) / sectorSize);
    if (goesOn) run.push(sector);
    else runs.push([sector]);
  }
  return runs;
}

/** `runs` are those of the FCB so far. What is in doubt stays with it, so that its reading reports the damage. */
function beginsAnother(runs: readonly Run[], run: Run): boolean {
  const newest = lastOf(at(runs, 0));
  const previous = lastOf(at(runs, runs.length - 1));
  if (firstOf(run).firstEntryBytes === Infinity) return firstOf(run).id === 0 && hasRoomFor(newest, newest);
  if (firstOf(run).partition !== previous.partition) return true;
  const turn = idStep(lastOf(run), firstOf(at(runs, 0)));
  const comesRound = runs.length === 1 && turn >= 1 && turn <= 1 + MAX_LOST_SECTORS;
  if (comesRound) return hasRoomFor(newest, firstOf(run)) && hasRoomFor(lastOf(run), firstOf(at(runs, 0)));
  const hasTwoHeads = hasRoomFor(newest, firstOf(run)) && hasRoomFor(lastOf(run), firstOf(run));
  const areBothLong = run.length > 1 && runs.every((each) => each.length > 1);
  return hasTwoHeads || areBothLong || firstOf(run).id === previous.id;
}

/** `sectors` are by address. Gives those of each FCB. */
export function splitRings(sectors: Run, sectorSize: number): Run[] {
  const rings: Run[][] = [];
  for (const run of runsOf(sectors, sectorSize)) {
    const ring = rings.at(-1);
    if (ring && !beginsAnother(ring, run)) ring.push(run);
    else rings.push([run]);
  }
  return rings.map((runs) => runs.flat());
}
