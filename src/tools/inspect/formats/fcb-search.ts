// Finds FCBs. The magic is the application's choice, so a sector is told by entries whose checksums hold.
import { alignUp, isFilledWith, readU8, readU32 } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import type { Region } from '../../../images/memory-image.js';
import { FcbFormat, HEADER_BYTES } from '../../../storage/fcb/format.js';
import { ERASED_MAGIC, RETIRED_MAGIC } from '../../../storage/fcb/ring.js';
import type { Sector } from '../../../storage/flash-area.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import {
  commonest,
  greatestDivisor,
  powerOfTwoAbove,
  SEARCH_STEP,
  type Sighting,
  USUAL_SECTOR_BYTES,
} from '../store.js';
import { widened } from './room.js';

const ERASE_VALUE_OFFSET = 5;
const MAX_SECTORS = 255;
const MAX_SECTOR_BYTES = 256 * 1024;
/** Each checksum has 8 bits, so this many in a row turn up by chance once in 2^32 places. */
const CONVINCING_ENTRIES = 4;
/** Blank flash after the last entry counts for this many checksums. */
const BLANK_WORTH = 3;
const BLANK_BYTES = 64;

interface Geometry {
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  readonly format: FcbFormat;
}

const GEOMETRIES = [0xff, 0].flatMap((eraseValue) =>
  [1, 2, 4, 8, 16, 32].map(
    (writeBlockSize): Geometry => ({
      writeBlockSize,
      eraseValue,
      format: new FcbFormat({ writeBlockSize, eraseValue, crcDisabled: true }),
    }),
  ),
);

/** How much speaks for a sector at `start`. It stops early, since nearly every place is no sector. */
function evidenceAt(bytes: Uint8Array, start: number, { format, eraseValue }: Geometry, mayFail: number): number {
  if (!isFilledWith(bytes, eraseValue, start + HEADER_BYTES, start + format.firstEntryOffset)) return 0;
  let intact = 0;
  for (let offset = start + format.firstEntryOffset, failed = 0; intact < 2 * CONVINCING_ENTRIES; ) {
    const entry = format.decodeLength(offset, readU8(bytes, offset), readU8(bytes, offset + 1));
    if (!entry) return intact + (isFilledWith(bytes, eraseValue, offset, offset + BLANK_BYTES) ? BLANK_WORTH : 0);
    const end = format.endOf(entry);
    const isPadded = end <= bytes.length && isFilledWith(bytes, 0xff, format.markerOffset(entry) + 1, end);
    if (isPadded && isFilledWith(bytes, eraseValue, offset + 2, entry.dataOffset) && format.isIntact(bytes, entry)) {
      intact++;
    } else if (++failed > mayFail) break;
    offset = end;
  }
  return intact;
}

/** The starts of the headers that share each magic, and the geometry that suits them. */
function headersIn({ address, bytes }: Region): Map<string, { geometry: Geometry; starts: number[] }> {
  const votes = new Map<string, Geometry[]>();
  const keyAt = (start: number): string => `${readU32(bytes, start)}/${bytes[start + ERASE_VALUE_OFFSET]}`;
  const possible: number[] = [];
  for (let start = alignUp(address, SEARCH_STEP) - address; start + SEARCH_STEP <= bytes.length; start += SEARCH_STEP) {
    const eraseValue = bytes[start + ERASE_VALUE_OFFSET];
    if ((eraseValue !== 0xff && eraseValue !== 0) || [ERASED_MAGIC, RETIRED_MAGIC].includes(readU32(bytes, start)))
      continue;
    possible.push(start);
    const isSettings = readU32(bytes, start) === (eraseValue ? SETTINGS_FCB_MAGIC : ~SETTINGS_FCB_MAGIC >>> 0);
    let best: Geometry | undefined;
    let most = isSettings ? 1 : CONVINCING_ENTRIES - 1;
    for (const geometry of GEOMETRIES) {
      const evidence = geometry.eraseValue === eraseValue ? evidenceAt(bytes, start, geometry, isSettings ? 3 : 0) : 0;
      if (evidence > most) [best, most] = [geometry, evidence];
    }
    // A lone header with a bad first entry is still the settings' own, if it begins a page.
    const isDamaged = !best && isSettings && bytes[start + 4] === 1 && (address + start) % 1024 === 0;
    if (best || isDamaged)
      votes.set(keyAt(start), [...(votes.get(keyAt(start)) ?? []).slice(0, 15), ...(best ? [best] : [])]);
  }
  const headers = new Map<string, { geometry: Geometry; starts: number[] }>();
  for (const start of votes.size > 0 ? possible : []) {
    const [key, eraseValue] = [keyAt(start), bytes[start + ERASE_VALUE_OFFSET]];
    const geometries = votes.get(key);
    const geometry = geometries && (commonest(geometries) ?? GEOMETRIES.find((each) => each.eraseValue === eraseValue));
    if (geometry && !headers.has(key)) headers.set(key, { geometry, starts: [] });
    headers.get(key)?.starts.push(start);
  }
  return headers;
}

/** A sector's entries, up to the last intact one that follows another. */
function usedBytes(bytes: Uint8Array, start: number, limit: number, { format }: Geometry): number {
  const { entries } = format.scan(bytes.subarray(start, Math.min(limit, start + MAX_SECTOR_BYTES)));
  const last = entries.findLast((entry, index) => entry.intact && (entries[index - 1]?.intact ?? true));
  return last ? format.endOf(last) : format.firstEntryOffset;
}

function sightingOf(span: Region, starts: readonly number[], geometry: Geometry): Sighting {
  const { address, bytes } = span;
  const { writeBlockSize, eraseValue, format } = geometry;
  const first = at(starts, 0);
  const used = starts.map((start, index) => usedBytes(bytes, start, starts[index + 1] ?? bytes.length, geometry));
  const distance = starts.reduce((divisor, start) => greatestDivisor(divisor, start - first), 0);
  // A sector that has a successor is nearly full. A lone one tells only how small it cannot be.
  const least = powerOfTwoAbove(Math.max(...used, SEARCH_STEP));
  const alignment = greatestDivisor(address + first, greatestDivisor(USUAL_SECTOR_BYTES, bytes.length / 2));
  const sectorSize =
    distance === 0 ? Math.max(least, alignment) : distance % least === 0 && least > SEARCH_STEP * 2 ? least : distance;
  // Sectors of unequal size are all multiples of the smallest.
  const sizes = new Map(starts.map((start, index) => [address + start, alignUp(at(used, index), sectorSize)]));
  const size = at(starts, starts.length - 1) - first + alignUp(at(used, used.length - 1), sectorSize);
  const headers = starts.map((start) => format.decodeHeader(bytes.subarray(start)));
  const hasWrapped = headers.some(({ id }, index) => index > 0 && ((id - at(headers, index - 1).id) & 0x8000) !== 0);
  const { id: firstId, magic } = at(headers, 0);
  const ring = {
    address: address + first,
    size,
    sectorSize,
    eraseValue,
    hasWrapped,
    maxBefore: Math.min(firstId, MAX_SECTORS),
  };
  return {
    format: 'fcb',
    address: ring.address,
    size,
    planWithin(room) {
      const whole = widened(ring, span, room);
      const sectors: Sector[] = [];
      for (let offset = 0; offset < whole.size; offset += at(sectors, sectors.length - 1).size) {
        sectors.push({ offset, size: sizes.get(whole.address + offset) ?? sectorSize });
      }
      return { format: 'fcb', address: whole.address, size: whole.size, sectors, writeBlockSize, eraseValue, magic };
    },
  };
}

export function findFcbs(span: Region): Sighting[] {
  return [...headersIn(span).values()].flatMap(({ geometry, starts }) => {
    const groups: number[][] = [];
    for (const start of starts) {
      const group = groups.at(-1);
      if (group && group.length < MAX_SECTORS && isSameRing(span.bytes, at(group, group.length - 1), start, geometry))
        group.push(start);
      else groups.push([start]);
    }
    const isReal = (start: number): boolean =>
      evidenceAt(span.bytes, start, geometry, 3) > 1 || (span.address + start) % 1024 === 0;
    return groups.filter((group) => group.some(isReal)).map((group) => sightingOf(span, group, geometry));
  });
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
  return written <= allowance && idOf(start) !== idOf(previous) && start - previous <= MAX_SECTORS * allowance;
}
