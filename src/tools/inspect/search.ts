// Searches a whole dump for stores.
import { alignUp } from '../../base/bytes.js';
import { endOf, intersection, type MemoryImage, type Range, rangeOf } from '../../images/memory-image.js';
import { fcbFormat } from './formats/fcb.js';
import { nvsFormat, zmsFormat } from './formats/key-value/read.js';
import { fatFormat, littleFsFormat } from './formats/volumes.js';
import type { StoreFormat } from './result.js';
import { type Format, type Sighting, USUAL_SECTOR_BYTES } from './store.js';

/** Those with the surest marks come first. What is found inside one of them is only its content. */
export const FORMATS: Readonly<Record<StoreFormat, Format>> = {
  littlefs: littleFsFormat,
  fat: fatFormat,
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

/** By rising address. None overlap. */
export function search(image: MemoryImage, eraseValue = 0xff): Found[] {
  return spansOf(image).flatMap((span) => {
    // The ends of a sector may be missing too.
    const address = span.address - (span.address % USUAL_SECTOR_BYTES);
    const isPages = (span.address | span.size) % 256 === 0 && image.gaps(span).length === 0;
    const range = isPages ? span : { address, size: alignUp(endOf(span), USUAL_SECTOR_BYTES) - address };
    const region = { address: range.address, bytes: image.read(range, eraseValue) };
    const kept: Sighting[] = [];
    for (const format of Object.values(FORMATS)) {
      for (const sighting of format.find(region))
        if (!kept.some((other) => intersection(other, sighting))) kept.push(sighting);
    }
    return kept.sort((a, b) => a.address - b.address).map((sighting) => ({ sighting, span: range }));
  });
}
