// Which sectors are in use, and in what order. Both readings work on scans and change nothing.
import { at } from '../../base/errors.js';
import type { SectorScan } from './format.js';

export const ERASED_MAGIC = 0xffff_ffff;
/** What a safe rotation leaves in a sector's magic just before it erases the sector. */
export const RETIRED_MAGIC = 0;
/** Where an erase is a write, a cut can take the first bytes of it away. */
const RETIRED_MAGICS = [RETIRED_MAGIC, 0xff, 0xffff, 0xff_ffff];

/** Whether a cut has left the first bytes of `magic` retired, and the rest as they were. */
export const isHalfRetired = (found: number, magic: number): boolean =>
  found !== magic && [8, 16, 24].some((bits) => found === ((magic >>> bits) << bits) >>> 0);

export type FcbRing =
  /** No sector is in use. `start` is where to begin. */
  | { readonly kind: 'blank'; readonly start: number }
  | { readonly kind: 'foreign'; readonly sector: number }
  | {
      readonly kind: 'used';
      readonly oldest: number;
      readonly active: number;
      /** Sectors that a power cut left half erased or with half a header. They hold nothing that is needed. */
      readonly debris: readonly number[];
    };

const signed = (id: number): number => (id << 16) >> 16;

/** Random bytes rarely pass one CRC-8, and hardly ever pass more often than they fail. */
const isCredible = (scan: SectorScan): boolean => scan.intactCount > 0 && scan.intactCount * 2 >= scan.entries.length;

/** A fading sector with one or two entries passes their CRCs too often to be taken for someone else's data. */
const isBeyondChance = (scan: SectorScan): boolean => scan.intactCount >= 3 && isCredible(scan);

/** Zephyr's reading: any wrong magic fails the mount, and ids are compared as signed numbers. */
export function zephyrRing(scans: readonly SectorScan[], magic: number): FcbRing {
  const sector = scans.findIndex(({ header }) => header.magic !== magic && header.magic !== ERASED_MAGIC);
  if (sector >= 0) return { kind: 'foreign', sector };
  const used = [...scans.keys()].filter((index) => at(scans, index).header.magic === magic);
  if (used.length === 0) return { kind: 'blank', start: 0 };
  const id = (index: number): number => signed(at(scans, index).header.id);
  const oldest = used.reduce((best, index) => (id(index) < id(best) ? index : best));
  const active = used.reduce((best, index) => (id(index) > id(best) ? index : best));
  return { kind: 'used', oldest, active, debris: [] };
}

/** The ring as it stands when no sector is damaged: one run of consecutive ids, and the other sectors erased. */
function soundRing(scans: readonly SectorScan[], magic: number): FcbRing | undefined {
  let oldest: number | undefined;
  let used = 0;
  let previous = at(scans, scans.length - 1).header;
  for (const [index, { header }] of scans.entries()) {
    if (header.magic === magic) {
      used++;
      const follows = previous.magic === magic && header.id === ((previous.id + 1) & 0xffff);
      if (!follows && oldest !== undefined) return undefined;
      if (!follows) oldest = index;
    } else if (header.magic !== ERASED_MAGIC) return undefined;
    previous = header;
  }
  if (oldest === undefined) return undefined;
  return { kind: 'used', oldest, active: (oldest + used - 1) % scans.length, debris: [] };
}

/** The safe reading, which tells what a power cut leaves behind from foreign data, and follows ids round their wrap. */
export function safeRing(scans: readonly SectorScan[], magic: number): FcbRing {
  return soundRing(scans, magic) ?? damagedRing(scans, magic);
}

function damagedRing(scans: readonly SectorScan[], magic: number): FcbRing {
  const all = [...scans.keys()];
  const header = (index: number): SectorScan['header'] => at(scans, index).header;
  if (!all.some((index) => header(index).magic === magic)) return unusedRing(scans, magic);

  const next = (index: number): number => (index + 1) % scans.length;
  const idStep = (from: number, to: number): number => (header(to).id - header(from).id) & 0xffff || 0x10000;
  const mayBeUsed = (index: number): boolean =>
    header(index).magic === magic ||
    (![ERASED_MAGIC, ...RETIRED_MAGICS].includes(header(index).magic) && isCredible(at(scans, index)));
  const leadsOn = (index: number): boolean =>
    mayBeUsed(index) && mayBeUsed(next(index)) && idStep(index, next(index)) === 1;

  // Runs of sectors with consecutive ids. A torn header, or a sector of random bits, makes a run of its own.
  const runs = all
    .filter((index) => mayBeUsed(index) && !leadsOn((index + scans.length - 1) % scans.length))
    .map((first) => {
      const run = [first];
      for (let index = first; leadsOn(index); index = next(index)) run.push(next(index));
      return run;
    })
    .filter((run) => run.some((index) => header(index).magic === magic));
  const weight = (run: number[]): number => run.reduce((sum, index) => sum + 1 + at(scans, index).intactCount, 0);
  const main = runs.reduce((best, run) => (weight(run) > weight(best) ? run : best));
  const used = runs
    .filter((run) => run === main || run.some((index) => isCredible(at(scans, index))))
    .flat()
    .sort((a, b) => a - b);

  // The ring breaks where the id falls back, which modulo 65536 is the largest step.
  const following = (index: number): number => at(used, (used.indexOf(index) + 1) % used.length);
  const active = used.reduce((best, index) =>
    idStep(index, following(index)) > idStep(best, following(best)) ? index : best,
  );
  const oldest = following(active);

  const debris = all.filter((index) => !used.includes(index) && header(index).magic !== ERASED_MAGIC);
  const isExplained = (index: number): boolean => {
    const scan = at(scans, index);
    if (holdsOnlyTornHeader(scan, magic)) return true;
    const isNextInTurn = index === next(active) || next(index) === oldest;
    return isNextInTurn && (RETIRED_MAGICS.includes(scan.header.magic) || !isBeyondChance(scan));
  };
  const sector = debris.find((index) => !isExplained(index));
  return sector === undefined ? { kind: 'used', oldest, active, debris } : { kind: 'foreign', sector };
}

function holdsOnlyTornHeader(scan: SectorScan, magic: number): boolean {
  // Decoded, an unwritten bit is 1 for either erase value.
  return scan.entries.length === 0 && scan.isBlankAhead && (scan.header.magic & magic) >>> 0 === magic;
}

function unusedRing(scans: readonly SectorScan[], magic: number): FcbRing {
  const sector = scans.findIndex((scan) => !holdsOnlyTornHeader(scan, magic));
  if (sector >= 0) return { kind: 'foreign', sector };
  // Starting beside a torn first header, not over it, means that no erase comes before the store can be recognised.
  return {
    kind: 'blank',
    start: Math.max(
      0,
      scans.findIndex(({ header }) => header.magic === ERASED_MAGIC),
    ),
  };
}
