// An FCB's mount: it finds where the ring of sectors stands, and in safe recovery mends what a power cut left.
import { hexNumber } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import { noteFault } from '../known-faults.js';
import { type FcbRing, safeRing, zephyrRing } from './ring.js';
import type { FcbSectors, LoadedSector } from './sectors.js';

export interface MountOptions {
  readonly magic: number;
  readonly isSafe: boolean;
  readonly eraseForeign: boolean;
}

export interface Position {
  oldest: number;
  active: number;
  activeId: number;
  /** Where the next entry goes in the active sector. */
  activeOffset: number;
  /** Everything from there on is erased. */
  isBlankAhead: boolean;
}

function noteFaults(sectors: FcbSectors, oldest: LoadedSector, active: LoadedSector): void {
  // A sector that has just been opened is the newest, unless the cut took its id.
  if (oldest !== active && oldest.entries.length === 0) noteFault(sectors.area, 'fcb-torn-id');
  if (sectors.chanceEntryOf(active) ?? sectors.chanceEntryOf(oldest))
    noteFault(sectors.area, 'fcb-believes-torn-entry');
}

function resume(
  sectors: FcbSectors,
  ring: FcbRing & { kind: 'used' },
  scans: readonly LoadedSector[],
  isSafe: boolean,
): Position {
  const { oldest, active, debris } = ring;
  const found = at(scans, active);
  if (found.overruns && !isSafe) {
    noteFault(sectors.area, 'fcb-torn-length');
    throw new BrownoutError(
      'EIO',
      `the entry at ${hexNumber(found.end)} of sector ${active} reaches past the sector's end`,
    );
  }
  if (!isSafe) noteFaults(sectors, at(scans, oldest), found);
  for (const sector of debris) sectors.erase(sector);
  // A sector that could not be retired may have been erased from its end, up to the middle of an entry.
  if (isSafe && oldest !== active) sectors.voidChanceEntry(oldest, at(scans, oldest));
  const { header, end, isBlankAhead } = isSafe ? sectors.mendTornEntry(active, found) : found;
  // Safe recovery writes nothing over leftovers, and so takes such a sector for full.
  const isClosed = isSafe && !isBlankAhead;
  const activeOffset = isClosed ? sectors.size(active) : end;
  return { oldest, active, activeId: header.id, activeOffset, isBlankAhead: isBlankAhead || isClosed };
}

/** Gives the position, or for an FCB that is not in use yet, the sector in which it must begin. */
export function mountFcb(sectors: FcbSectors, { magic, isSafe, eraseForeign }: MountOptions): Position | number {
  const scans = sectors.scanEach();
  const ring = isSafe ? safeRing(scans, magic) : zephyrRing(scans, magic);
  if (ring.kind === 'used') return resume(sectors, ring, scans, isSafe);
  if (ring.kind === 'blank') return ring.start;
  if (!isSafe) noteFault(sectors.area, 'fcb-torn-header', () => safeRing(scans, magic).kind !== 'foreign');
  if (!eraseForeign) {
    const found = hexNumber(at(scans, ring.sector).header.magic);
    const problem = `sector ${ring.sector} of ${sectors.area.name} is not blank, and has magic ${found}, not ${hexNumber(magic)}`;
    throw new BrownoutError('ENOMSG', `${problem}; nothing was changed (eraseForeign erases it)`);
  }
  for (const sector of scans.keys()) sectors.erase(sector);
  return 0;
}
