// Zephyr's two estimates of the free space in ZMS.
import { readU8 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { isValid, type Slot } from '../key-value/format.js';
import { CYCLE, type ZmsFormat, type ZmsId } from './format.js';
import type { ZmsLog } from './log.js';

/** The longest value that a sector takes whose values end at `dataEnd` and whose free slot is at `position`. */
export function roomOf({ slotBytes, inlineBytes }: ZmsFormat, dataEnd: number, position: number): number {
  if (position < 2 * slotBytes || position < dataEnd + slotBytes) return 0;
  return Math.max(position - dataEnd - slotBytes, inlineBytes);
}

/** Up to Zephyr 4.3. It is too high: an id with more than one stored version counts as taking no space. */
export function freeSpaceById({ format, index, sectors, active }: ZmsLog): number {
  const { sectorCount } = format.geometry;
  const soleSpace = new Map<ZmsId, number>();
  for (const slot of index.newestFirst(active).filter(isValid)) {
    const isSoleValue = !soleSpace.has(slot.id) && slot.length > 0 && slot.id !== format.reservedId;
    soleSpace.set(slot.id, isSoleValue ? format.spaceOf(slot) : 0);
  }
  let free = (sectorCount - 1) * format.startPosition;
  for (const space of soleSpace.values()) free -= space;
  for (let sector = 0; sector < sectorCount; sector++) {
    const bytes = sectors.readAll(sector);
    const cycle = readU8(bytes, format.headerPosition + CYCLE);
    const lastPosition = format.zephyrLastPosition(bytes) ?? format.zephyrLastValid(bytes, cycle).position;
    if (lastPosition <= 2 * format.slotBytes) free -= format.slotBytes;
  }
  return free;
}

/** From Zephyr 4.4: the room that each sector but the spare would have if it held only its live values. */
export function freeSpaceBySector(log: ZmsLog): number {
  const { format, active } = log;
  let free = 0;
  for (let steps = 0; steps < format.geometry.sectorCount - 1; steps++) {
    const sector = format.after(active, -steps);
    const slots = log.isSafe ? log.index.liveIn(sector) : liveAsZephyr(log, sector);
    const live = slots.filter(({ id }) => id !== format.reservedId);
    const entryBytes = live.length * format.slotBytes;
    free += roomOf(format, format.spaceOfAll(live) - entryBytes, format.startPosition - entryBytes);
  }
  return free;
}

/** Zephyr counts what its lookups do not see: the free slot, entries of a wrong cycle, and sectors past a gap. */
function liveAsZephyr(log: ZmsLog, sector: number): Slot<ZmsId>[] {
  const { format, index, active, nextPosition } = log;
  const table =
    sector === active
      ? format.slotsDownTo(nextPosition, log.sectors.readAll(active), active, log.cycle)
      : (log.parsed.asZephyr(sector).closedTable ?? []);
  const isPastGap = sector !== active && index.tableOf(sector).length === 0;
  return table.filter((slot) => {
    if (!isValid(slot) || slot.length === 0 || slot.id === format.reservedId) return false;
    const newest = index.get(slot.id);
    if (!newest && isPastGap) {
      throw new BrownoutError('NEVER_RETURNS', `Zephyr searches for ever: its lookups cannot reach sector ${sector}`);
    }
    if (!newest) return true;
    if (sector === active && slot.position === nextPosition) return false;
    return newest.sector === sector ? newest.position >= slot.position : sector === active;
  });
}
