// ESP-IDF's wear levelling, which lies under its FAT volumes:
//
//   | the volume's pages, and one spare | state | a copy of the state | configuration |
//
// The spare moves up a page at a time, and each move adds a record to the state. Each time that it has been all the
// way round, the whole volume has turned back by one page.
import { alignUp, isFilledWith, readU32 } from '../../../base/bytes.js';
import { indexOfBytes } from '../../../base/host.js';
import type { Extent } from '../../../storage/fs/volume.js';

const PAGE_BYTES = 4096;
const Config = { size: 4, pageSize: 8, recordSize: 20, version: 24 } as const;
const State = { pageCount: 4, turns: 8, pageSize: 20 } as const;
const STATE_HEADER_BYTES: Readonly<Record<number, number>> = { 1: 32, 2: 64 };
/** The configuration's page size and sector size. */
const CONFIG_MARK = Uint8Array.of(0, 0x10, 0, 0, 0, 0x10, 0, 0);

/** A wear-levelled partition. */
export interface WearLevelling extends Extent {
  /** Of the volume, without the spare. */
  readonly pageCount: number;
  readonly spare: number;
  readonly turns: number;
}

function withConfigAt(bytes: Uint8Array, config: number): WearLevelling | undefined {
  const size = readU32(bytes, config + Config.size);
  const recordBytes = readU32(bytes, config + Config.recordSize);
  const headerBytes = STATE_HEADER_BYTES[readU32(bytes, config + Config.version)];
  const offset = config + PAGE_BYTES - size;
  if (!headerBytes || size % PAGE_BYTES !== 0 || offset < 0 || recordBytes === 0) return undefined;
  const stateBytes = alignUp(headerBytes + (size / PAGE_BYTES) * recordBytes, PAGE_BYTES);
  const pageCount = (size - 2 * stateBytes) / PAGE_BYTES - 2;
  // A power cut may have taken one copy.
  const state = [config - 2 * stateBytes, config - stateBytes].find(
    (start) =>
      readU32(bytes, start + State.pageCount) === pageCount + 1 &&
      readU32(bytes, start + State.pageSize) === PAGE_BYTES,
  );
  if (state === undefined || pageCount < 1) return undefined;
  const isRecorded = (move: number): boolean => {
    const start = state + headerBytes + move * recordBytes;
    return !isFilledWith(bytes, 0xff, start, start + recordBytes);
  };
  let spare = 0;
  while (spare < pageCount && isRecorded(spare)) spare++;
  return { offset, size, pageCount, spare, turns: readU32(bytes, state + State.turns) % pageCount };
}

/** Each wear-levelled partition that lies wholly in `bytes`. */
export function findWearLevelling(bytes: Uint8Array): WearLevelling[] {
  const found: WearLevelling[] = [];
  for (let hit = indexOfBytes(bytes, CONFIG_MARK); hit >= 0; hit = indexOfBytes(bytes, CONFIG_MARK, hit + 1)) {
    const levelling = withConfigAt(bytes, hit - Config.pageSize);
    if (levelling) found.push(levelling);
  }
  return found;
}

/** Where a part of the volume lies in its partition. */
export function physicalExtents({ pageCount, spare, turns }: WearLevelling, { offset, size }: Extent): Extent[] {
  const extents: Extent[] = [];
  for (let start = offset; start < offset + size; start = alignUp(start + 1, PAGE_BYTES)) {
    const turned = (Math.floor(start / PAGE_BYTES) - turns + pageCount) % pageCount;
    const page = turned < spare ? turned : turned + 1;
    const end = Math.min(offset + size, alignUp(start + 1, PAGE_BYTES));
    extents.push({ offset: page * PAGE_BYTES + (start % PAGE_BYTES), size: end - start });
  }
  return extents;
}

/** The volume, with its pages in order. */
export function unlevelled(levelling: WearLevelling, partition: Uint8Array): Uint8Array {
  const volume = new Uint8Array(levelling.pageCount * PAGE_BYTES);
  for (const [page, { offset }] of physicalExtents(levelling, { offset: 0, size: volume.length }).entries()) {
    volume.set(partition.subarray(offset, offset + PAGE_BYTES), page * PAGE_BYTES);
  }
  return volume;
}
