// Searches a whole dump for stores.
import { alignUp } from '../../base/bytes.js';
import { endOf, intersection, MemoryImage, type Range, rangeOf } from '../../images/memory-image.js';
import { fcbFormat } from './formats/fcb.js';
import { nvsFormat, zmsFormat } from './formats/key-value/read.js';
import { findFat, findLittleFs } from './formats/volume-search.js';
import type { DeviceLayout } from './layout.js';
import type { StoreFormat } from './result.js';
import { type Format, SEARCH_STEP, type Sighting, type Span, USUAL_SECTOR_BYTES } from './store.js';

const readVolume: Format['read'] = async (plan, image) =>
  (await import('./formats/volumes.js')).readVolume(plan, image);

/** Those with the surest marks come first. What is found inside one of them is only its content. */
export const FORMATS: Readonly<Record<StoreFormat, Format>> = {
  littlefs: { find: findLittleFs, read: readVolume },
  fat: { find: findFat, read: readVolume },
  zms: zmsFormat,
  nvs: nvsFormat,
  fcb: fcbFormat,
};

/** Tools leave erased flash out of HEX files, and logs lose lines. A search reads across gaps up to this size. */
const MAX_BRIDGED_BYTES = 256 * 1024;
const MAX_BRIDGED_TOTAL = 64 * 1024 * 1024;

export interface Found {
  readonly sighting: Sighting;
  /** The stretch of the dump that it lies in. */
  readonly span: Range;
}

function spansOf({ regions }: MemoryImage): Range[] {
  const spans: Range[] = [];
  let allowance = MAX_BRIDGED_TOTAL;
  for (const range of regions.map(rangeOf)) {
    const last = spans.at(-1);
    const gap = last ? range.address - endOf(last) : Infinity;
    if (last && gap <= Math.min(allowance, MAX_BRIDGED_BYTES)) {
      spans[spans.length - 1] = { address: last.address, size: endOf(range) - last.address };
      allowance -= gap;
    } else spans.push(range);
  }
  return spans;
}

async function searchSpan(span: Span): Promise<Sighting[]> {
  const kept: Sighting[] = [];
  for (const format of Object.values(FORMATS)) {
    for (const sighting of await format.find(span)) {
      if (!kept.some((other) => intersection(other, sighting))) kept.push(sighting);
    }
  }
  return kept.sort((a, b) => a.address - b.address);
}

/** By rising address. None overlap. */
export async function search(image: MemoryImage, layout?: DeviceLayout): Promise<Found[]> {
  const found: Found[] = [];
  for (const range of spansOf(image)) {
    // The ends of a sector may be missing too.
    const isPages = (range.address | range.size) % 256 === 0 && image.gaps(range).length === 0;
    const address = isPages ? range.address : range.address - (range.address % USUAL_SECTOR_BYTES);
    const end = endOf(range);
    const size = (isPages ? end : alignUp(end, USUAL_SECTOR_BYTES)) - address;
    const bytes = image.read({ address, size }, layout?.spec.eraseValue ?? 0xff);
    const sightings = await searchSpan({ address, bytes, end, partitions: layout?.partitions ?? [] });
    found.push(...sightings.map((sighting) => ({ sighting, span: { address, size: end - address } })));
  }
  return found;
}

/** As `search`, in a raw binary whose flash begins after a header. Addresses still count from the start of the file. */
export async function searchBehind(image: MemoryImage, headerBytes: number): Promise<Found[]> {
  const moved = <Place extends Range>(place: Place, by: number): Place => ({ ...place, address: place.address + by });
  const { size } = image.extent;
  // What is left of the smallest page is a trailer, such as a checksum.
  const trailerBytes = (size - headerBytes) % SEARCH_STEP;
  const bytes = image.read(image.extent, 0xff).subarray(headerBytes, size - trailerBytes);
  const found = await search(new MemoryImage([{ address: 0, bytes }]));
  return found.map(({ sighting, span }) => ({
    sighting: {
      ...moved(sighting, headerBytes),
      planWithin: (room) => moved(sighting.planWithin(moved(room, -headerBytes)), headerBytes),
    },
    span: moved(span, headerBytes),
  }));
}
