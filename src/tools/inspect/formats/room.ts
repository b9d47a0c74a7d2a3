// Nothing on flash says where a ring of sectors begins or ends, so its erased sectors are a guess.
import { isFilledWith } from '../../../base/bytes.js';
import { endOf, type Range, type Region } from '../../../images/memory-image.js';

/** What Zephyr's settings take by default. */
const USUAL_SECTOR_COUNT = 8;
const MAX_SECTOR_COUNT = 0xffff;

export interface Ring extends Range {
  readonly sectorSize: number;
  readonly eraseValue: number;
  /** It has come round to its first sector again, so its free sectors lie between those that were seen. */
  readonly hasWrapped: boolean;
  /** How many free sectors may come before those that were seen. */
  readonly maxBefore: number;
}

/** The ring with the sectors beside it that probably belong to it. */
export function widened(ring: Ring, span: Region, room: Range): Range {
  if (ring.hasWrapped) return ring;
  const { sectorSize, eraseValue } = ring;
  const isErased = (address: number): boolean => {
    const start = Math.max(0, address - span.address);
    return isFilledWith(
      span.bytes,
      eraseValue,
      start,
      Math.min(span.bytes.length, address - span.address + sectorSize),
    );
  };
  /** One sector may be what a cut erase left of it. */
  const reaches = (from: number, count: number): boolean =>
    Number.isInteger(count) &&
    count <= MAX_SECTOR_COUNT &&
    Array.from({ length: count }, (_, index) => from + index * sectorSize).filter((at) => !isErased(at)).length <= 1;

  const roomBefore = Math.max(0, ring.address - room.address) / sectorSize;
  const roomAfter = Math.max(0, endOf(room) - endOf(ring)) / sectorSize;
  const startsRoom = roomBefore <= ring.maxBefore && reaches(room.address, roomBefore);
  let before = startsRoom ? roomBefore : 0;
  let after = startsRoom && reaches(endOf(ring), Math.floor(roomAfter)) ? Math.floor(roomAfter) : 0;
  const wanted = Math.min(Math.floor(roomAfter), Math.max(1, USUAL_SECTOR_COUNT - ring.size / sectorSize));
  while (after < wanted && isErased(endOf(ring) + after * sectorSize)) after++;
  if (before + after === 0 && roomBefore >= 1 && isErased(ring.address - sectorSize)) before = 1;
  return { address: ring.address - before * sectorSize, size: ring.size + (before + after) * sectorSize };
}
