// Finds FCBs: which of the sectors that were found belong together, and how large they are.
import { alignUp, isFilledWith } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import { endOf } from '../../../images/memory-image.js';
import type { Sector } from '../../../storage/flash-area.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import {
  commonest,
  greatestDivisor,
  partitionAt,
  powerOfTwoAbove,
  SEARCH_STEP,
  type Sighting,
  type Span,
  USUAL_ALIGNMENT,
  USUAL_SECTOR_BYTES,
} from '../store.js';
import { evidenceAt, findHeaders, type Geometry, MAX_SECTOR_BYTES } from './fcb-headers.js';
import { splitRings, type UsedSector } from './fcb-split.js';
import { widened } from './room.js';

const MAX_SECTORS = 255;

interface FcbSighting extends Sighting {
  readonly sectorSize: number;
}

/** A sector's entries, up to the last intact one that follows another. */
function usedBytes(bytes: Uint8Array, start: number, limit: number, { format }: Geometry): number {
  const { entries } = format.scan(bytes.subarray(start, Math.min(limit, start + MAX_SECTOR_BYTES)));
  const last = entries.findLast((entry, index) => entry.intact && (entries[index - 1]?.intact ?? true));
  return last ? format.endOf(last) : format.firstEntryOffset;
}

/** The likeliest size from `least` up that leaves a free sector beside it, unless that one is damaged too. */
function loneSectorSize(
  span: Span,
  start: number,
  { eraseValue, format }: Geometry,
  least: number,
  siblingSize?: number,
): number {
  const { address, bytes } = span;
  const isFree = (size: number): boolean =>
    isFilledWith(bytes, eraseValue, start + size, start + 2 * size) ||
    isFilledWith(bytes, eraseValue, start - size, start);
  const known = siblingSize ?? partitionAt(span, address + start)?.pageSize;
  if (known !== undefined && isFree(known)) return Math.max(least, known);
  // An FCB that begins with the dump has as many sectors before this one as its id says, until it comes round.
  const byId = start / format.decodeHeader(bytes.subarray(start)).id;
  if (byId >= least && byId <= 2 * USUAL_SECTOR_BYTES && Number.isInteger(Math.log2(byId))) return byId;
  let size = greatestDivisor(address + start, greatestDivisor(USUAL_SECTOR_BYTES, bytes.length / 2));
  while (size > Math.max(least, USUAL_ALIGNMENT) && !isFree(size)) size /= 2;
  return Math.max(least, size);
}

/** A lone magic that has half of the settings' bytes is theirs, damaged. */
function magicOf(magics: readonly number[]): number | undefined {
  const difference = at(magics, 0) ^ SETTINGS_FCB_MAGIC;
  const sharedBytes = [0, 8, 16, 24].filter((shift) => ((difference >>> shift) & 0xff) === 0).length;
  const isSettings = magics.includes(SETTINGS_FCB_MAGIC) || (magics.length === 1 && sharedBytes >= 2);
  return isSettings ? SETTINGS_FCB_MAGIC : commonest(magics);
}

/** `siblingSize` is the sector size of the FCB before it, if that has the same magic. */
function sightingOf(span: Span, starts: readonly number[], geometry: Geometry, siblingSize?: number): FcbSighting {
  const { address, bytes } = span;
  const { writeBlockSize, eraseValue, format } = geometry;
  const first = at(starts, 0);
  const used = starts.map((start, index) => usedBytes(bytes, start, starts[index + 1] ?? bytes.length, geometry));
  const distance = starts.reduce((divisor, start) => greatestDivisor(divisor, start - first), 0);
  // A sector that has a successor is nearly full. A lone one tells only how small it cannot be.
  const least = powerOfTwoAbove(Math.max(...used, SEARCH_STEP));
  const spacing = distance % least === 0 && least > SEARCH_STEP * 2 ? least : distance;
  const sectorSize = distance > 0 ? spacing : loneSectorSize(span, first, geometry, least, siblingSize);
  // Sectors of unequal size are all multiples of the smallest.
  const sizes = new Map(starts.map((start, index) => [address + start, alignUp(at(used, index), sectorSize)]));
  const size = at(starts, starts.length - 1) - first + alignUp(at(used, used.length - 1), sectorSize);
  const headers = starts.map((start) => format.decodeHeader(bytes.subarray(start)));
  const hasWrapped = headers.some(({ id }, index) => index > 0 && ((id - at(headers, index - 1).id) & 0x8000) !== 0);
  const firstId = at(headers, 0).id;
  const magic = magicOf(headers.map((header) => header.magic));
  const ring = {
    address: address + first,
    size,
    sectorSize,
    eraseValue,
    hasWrapped,
    maxBefore: Math.min(firstId, MAX_SECTORS),
    isAtStart: firstId === 0,
    hasOneSpare: false,
    hasOwnCount: magic !== SETTINGS_FCB_MAGIC,
  };
  return {
    format: 'fcb',
    address: ring.address,
    size,
    sectorSize,
    planWithin(room) {
      const whole = widened(ring, span, room);
      const sectors: Sector[] = [];
      let offset = 0;
      // No FCB has more sectors, so the rest of a larger room is unused.
      while (offset < whole.size && (sectors.length < MAX_SECTORS || whole.address + offset < endOf(ring))) {
        const sector = { offset, size: sizes.get(whole.address + offset) ?? sectorSize };
        sectors.push(sector);
        offset += sector.size;
      }
      return {
        format: 'fcb',
        address: whole.address,
        size: offset,
        sectors,
        writeBlockSize,
        eraseValue,
        options: { magic },
      };
    },
  };
}

/** The sectors at `starts`, in groups that lie close together. */
function neighbourhoods(span: Span, starts: readonly number[], geometry: Geometry): number[][] {
  const groups: number[][] = [];
  for (const start of starts) {
    const group = groups.at(-1);
    const isNear =
      group && group.length < MAX_SECTORS && isSameRing(span.bytes, at(group, group.length - 1), start, geometry);
    if (isNear) group.push(start);
    else groups.push([start]);
  }
  const isReal = (start: number): boolean =>
    evidenceAt(span.bytes, start, geometry, 3) > 1 || (span.address + start) % USUAL_ALIGNMENT === 0;
  return groups.filter((group) => group.some(isReal));
}

/** Several FCBs may share a magic and lie side by side. */
function fcbsAmong(span: Span, starts: readonly number[], geometry: Geometry): FcbSighting[] {
  const { format } = geometry;
  const asOne = sightingOf(span, starts, geometry);
  const sectors = starts.map((start): UsedSector => {
    const bytes = span.bytes.subarray(start, start + asOne.sectorSize);
    const { header, entries, end } = format.scan(bytes);
    const [first] = entries;
    return {
      start,
      id: header.id,
      partition: partitionAt(span, span.address + start),
      freeBytes: header.magic === SETTINGS_FCB_MAGIC ? 0 : asOne.sectorSize - end,
      firstEntryBytes: first?.intact ? format.endOf(first) - first.offset : Infinity,
    };
  });
  const rings = splitRings(sectors, asOne.sectorSize);
  if (rings.length === 1) return [asOne];
  const sightings: FcbSighting[] = [];
  for (const ring of rings) {
    const own = ring.map(({ start }) => start);
    sightings.push(sightingOf(span, own, geometry, sightings.at(-1)?.sectorSize ?? asOne.sectorSize));
  }
  return sightings;
}

/** In a sector whose header is destroyed, the end of some entry may pass for the header of another FCB. */
function liesInSectorAfter(previous: FcbSighting, sighting: FcbSighting, { address, bytes }: Span): boolean {
  const [start, end] = [endOf(previous) - address, sighting.address - address];
  const isInside = start < end && end < start + previous.sectorSize;
  const isLone = sighting.size === sighting.sectorSize;
  return isInside && isLone && ![0xff, 0].some((erased) => isFilledWith(bytes, erased, start, end));
}

export function findFcbs(span: Span): Sighting[] {
  const sightings = findHeaders(span).flatMap(({ geometry, starts }) =>
    neighbourhoods(span, starts, geometry).flatMap((group) => fcbsAmong(span, group, geometry)),
  );
  // Of two that overlap, the later one is only entries that follow damage.
  sightings.sort((a, b) => a.address - b.address);
  const kept: FcbSighting[] = [];
  for (const sighting of sightings) {
    const previous = kept.at(-1);
    if (!previous || !liesInSectorAfter(previous, sighting, span)) kept.push(sighting);
  }
  return kept;
}

/** Between two sectors of one ring there is erased flash, and at most a damaged sector or two. */
function isSameRing(bytes: Uint8Array, previous: number, start: number, geometry: Geometry): boolean {
  const sectorSize = powerOfTwoAbove(Math.max(usedBytes(bytes, previous, start, geometry), SEARCH_STEP));
  const idOf = (offset: number): number => geometry.format.decodeHeader(bytes.subarray(offset)).id;
  if (idOf(start) === ((idOf(previous) + 1) & 0xffff) && start - previous <= MAX_SECTOR_BYTES) return true;
  const allowance = 2 * Math.max(sectorSize, USUAL_SECTOR_BYTES);
  let written = 0;
  for (let offset = previous + sectorSize; offset < start && written <= allowance; offset += SEARCH_STEP) {
    if (!isFilledWith(bytes, geometry.eraseValue, offset, offset + SEARCH_STEP)) written += SEARCH_STEP;
  }
  return written <= allowance && start - previous <= MAX_SECTORS * allowance;
}
