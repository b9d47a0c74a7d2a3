// Nothing on flash says where a ring of sectors begins or ends, so its erased sectors are a guess.

import { endOf, type Range } from '../../../images/memory-image.js';
import { isBlank } from '../../../storage/blank.js';
import { SETTINGS_SECTORS } from '../../../storage/settings/backend.js';
import type { Span } from '../store.js';

const LARGE_SECTOR_BYTES = 8192;
const MAX_SECTOR_COUNT = 0xffff;
/** So a sector counts if the dump has a quarter of it. */
const CUT_SECTOR_SLACK = 0.75;

export interface Ring extends Range {
  readonly sectorSize: number;
  readonly eraseValue: number;
  /** It has come round to its first sector again, so its free sectors lie between those that were seen. */
  readonly hasWrapped: boolean;
  /** How many erased sectors may come before those that were seen. */
  readonly maxBefore: number;
  /** Its first sector says that none comes before it, not even a damaged one. */
  readonly isAtStart?: boolean;
  /** Once it has come round it has one free sector, so one before it means none after it. */
  readonly hasOneSpare: boolean;
  /** An application chose its sectors, so no number of them is usual. */
  readonly hasOwnCount?: boolean;
}

/** The ring with the sectors beside it that probably belong to it. */
export function widened(ring: Ring, span: Span, room: Range): Range {
  const { sectorSize, eraseValue, hasWrapped, maxBefore } = ring;
  const count = ring.size / sectorSize;
  /** `index` counts from the ring's first sector. */
  const isErased = (index: number): boolean => {
    const start = ring.address + index * sectorSize - span.address;
    return isBlank(span.bytes.subarray(Math.max(0, start), Math.max(0, start + sectorSize)), eraseValue);
  };
  const grown = (before: number, after: number): Range => ({
    address: ring.address - before * sectorSize,
    size: (before + count + after) * sectorSize,
  });
  const roomBefore = Math.max(0, ring.address - room.address) / sectorSize;
  // A dump of the store alone that ends well inside a sector was cut short there.
  const isAlone = endOf(room) === span.end && ring.address - span.address <= sectorSize;
  const sectorsAfter = Math.max(0, endOf(room) - endOf(ring)) / sectorSize;
  // A room that ends inside a sector was not made for this ring, so it tells nothing of its size.
  const takesOneSpare = ring.hasOwnCount && !isAlone && !Number.isInteger(sectorsAfter);
  const roomAfter = Math.min(Math.floor(sectorsAfter + (isAlone ? CUT_SECTOR_SLACK : 0)), takesOneSpare ? 1 : Infinity);

  const mostBefore = ring.isAtStart ? 0 : maxBefore + 1;
  // The room is the store's own if the rest of it is erased, but for one sector that may be damaged.
  if (Number.isInteger(roomBefore) && roomBefore <= mostBefore && roomAfter <= MAX_SECTOR_COUNT) {
    const before = Array.from({ length: roomBefore }, (_, step) => isErased(step - roomBefore));
    const rest = [...before, ...Array.from({ length: roomAfter }, (_, step) => isErased(count + step))];
    const erasedBefore = before.filter(Boolean).length;
    // The size of a lone sector is a guess, so a damaged one after it may count as several.
    const mayBeDamaged = roomBefore === 0 ? Math.max(1, LARGE_SECTOR_BYTES / sectorSize) : 1;
    const isOwn = erasedBefore <= maxBefore && rest.filter((erased) => !erased).length <= mayBeDamaged;
    const isComplete = hasWrapped || (ring.hasOneSpare && erasedBefore > 0);
    // An application may use only the first sectors of its partition.
    if (isOwn) return grown(roomBefore, !isComplete || (roomAfter === 1 && !isErased(count)) ? roomAfter : 0);
  }
  if (hasWrapped) return ring;
  const wanted = Math.min(roomAfter, Math.max(1, SETTINGS_SECTORS.nvs - count));
  let after = 0;
  while (after < wanted && isErased(count + after)) after++;
  const hasSpareBefore = after === 0 && Math.min(roomBefore, maxBefore) >= 1 && isErased(-1);
  return grown(hasSpareBefore ? 1 : 0, after);
}
