// Finds FCBs. The magic is the application's choice, so a sector is told by entries whose checksums hold.
import { alignUp, isFilledWith, readU8, readU16, readU32 } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import type { Region } from '../../../images/memory-image.js';
import { FcbFormat, HEADER_BYTES, type SectorHeader } from '../../../storage/fcb/format.js';
import { ERASED_MAGIC, RETIRED_MAGIC } from '../../../storage/fcb/ring.js';
import type { Sector } from '../../../storage/flash-area.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import {
  commonest,
  greatestDivisor,
  powerOfTwoAbove,
  SEARCH_STEP,
  type Sighting,
  USUAL_ALIGNMENT,
  USUAL_SECTOR_BYTES,
} from '../store.js';
import { widened } from './room.js';

const VERSION_OFFSET = 4;
const ERASE_VALUE_OFFSET = 5;

const MAX_SECTORS = 255;
const MAX_MAGICS = 1024;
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

interface Headers {
  readonly geometry: Geometry;
  readonly starts: number[];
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
function evidenceAt(
  bytes: Uint8Array,
  start: number,
  { format, eraseValue }: Geometry,
  mayFail: number,
  sectorLimit = MAX_SECTOR_BYTES,
): number {
  if (!isFilledWith(bytes, eraseValue, start + HEADER_BYTES, start + format.firstEntryOffset)) return 0;
  let intact = 0;
  let endsCleanly = true;
  for (let offset = start + format.firstEntryOffset, failed = 0; intact < 2 * CONVINCING_ENTRIES; ) {
    const entry = format.decodeLength(offset, readU8(bytes, offset), readU8(bytes, offset + 1));
    if (!entry)
      return intact + (endsCleanly && isFilledWith(bytes, eraseValue, offset, offset + BLANK_BYTES) ? BLANK_WORTH : 0);
    const end = format.endOf(entry);
    const isPadded =
      end <= Math.min(bytes.length, start + sectorLimit) &&
      isFilledWith(bytes, 0xff, format.markerOffset(entry) + 1, end);
    if (isPadded && isFilledWith(bytes, eraseValue, offset + 2, entry.dataOffset) && format.isIntact(bytes, entry)) {
      intact++;
    } else if (++failed > mayFail) break;
    // An entry that merely reaches into blank flash does not end where that begins.
    endsCleanly =
      intact > 0 &&
      !isFilledWith(bytes, eraseValue, entry.dataOffset + entry.length - 1, format.markerOffset(entry) + 1);
    offset = end;
  }
  return intact;
}

function endOfIntactRun(bytes: Uint8Array, start: number, { format }: Geometry): number {
  for (let offset = start + format.firstEntryOffset; ; ) {
    const entry = format.decodeLength(offset, readU8(bytes, offset), readU8(bytes, offset + 1));
    if (
      !entry ||
      entry.length > USUAL_SECTOR_BYTES ||
      format.endOf(entry) > bytes.length ||
      !format.isIntact(bytes, entry)
    )
      return offset;
    offset = format.endOf(entry);
  }
}

/** Where a header could be: it names an erase value, and its magic is neither erased nor an end marker's padding. */
function possibleHeaders({ address, bytes }: Region): number[] {
  const starts: number[] = [];
  for (let start = alignUp(address, SEARCH_STEP) - address; start + SEARCH_STEP <= bytes.length; start += SEARCH_STEP) {
    const eraseValue = bytes[start + ERASE_VALUE_OFFSET];
    const magic = readU32(bytes, start);
    if ((eraseValue === 0xff || eraseValue === 0) && magic !== RETIRED_MAGIC && magic >>> 8 !== ERASED_MAGIC >>> 8)
      starts.push(start);
  }
  return starts;
}

/** The headers that share a magic and a version, for each magic that entries vouch for somewhere. */
function headersIn(span: Region): Headers[] {
  const { address, bytes } = span;
  const keyAt = (start: number): number => readU32(bytes, start) * 0x1_0000 + readU16(bytes, start + VERSION_OFFSET);
  const possible = possibleHeaders(span);
  /** For each key, the evidence for each geometry. */
  const totals = new Map<number, number[]>();
  const bestOf = (evidence: readonly number[]): Geometry => at(GEOMETRIES, evidence.indexOf(Math.max(...evidence)));
  // An entry's end marker, with the entries after it, looks like a header too.
  let entriesEnd = 0;
  for (const start of possible) {
    const eraseValue = bytes[start + ERASE_VALUE_OFFSET];
    const settingsMagic = eraseValue ? SETTINGS_FCB_MAGIC : ~SETTINGS_FCB_MAGIC >>> 0;
    const isSettings = readU32(bytes, start) === settingsMagic && bytes[start + VERSION_OFFSET] === 1;
    const isOnPage = (address + start) % USUAL_ALIGNMENT === 0;
    if (!isSettings && start < entriesEnd) continue;
    // A page is aligned to its size. That rules out most long false entries, whose checksums would take seconds.
    const alignment = greatestDivisor(address + start, MAX_SECTOR_BYTES);
    const sectorLimit = isSettings || alignment >= USUAL_SECTOR_BYTES ? MAX_SECTOR_BYTES : alignment;
    const evidence = GEOMETRIES.map((geometry) =>
      geometry.eraseValue === eraseValue ? evidenceAt(bytes, start, geometry, isSettings ? 3 : 0, sectorLimit) : -1,
    );
    // The settings' own header is believed on a page boundary, even if its first entry is bad.
    const needed = isSettings ? (isOnPage ? 0 : 2) : CONVINCING_ENTRIES + (isOnPage ? 0 : BLANK_WORTH);
    if (!evidence.some((each) => each >= needed)) continue;
    const before = totals.get(keyAt(start));
    totals.set(
      keyAt(start),
      evidence.map((each, index) => each + (before?.[index] ?? 0)),
    );
    entriesEnd = endOfIntactRun(bytes, start, bestOf(evidence));
  }
  const headers = new Map(
    [...totals].map(([key, evidence]) => [key, { geometry: bestOf(evidence), starts: [] as number[] }]),
  );
  for (const start of possible) headers.get(keyAt(start))?.starts.push(start);
  return [...headers.values()];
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
  let alignment = greatestDivisor(address + first, greatestDivisor(USUAL_SECTOR_BYTES, bytes.length / 2));
  // It has a free sector beside it, unless that one is damaged too.
  const isFree = (size: number): boolean =>
    isFilledWith(bytes, eraseValue, first + size, first + 2 * size) ||
    isFilledWith(bytes, eraseValue, first - size, first);
  while (alignment > Math.max(least, USUAL_ALIGNMENT) && !isFree(alignment)) alignment /= 2;
  const sectorSize =
    distance === 0 ? Math.max(least, alignment) : distance % least === 0 && least > SEARCH_STEP * 2 ? least : distance;
  // Sectors of unequal size are all multiples of the smallest.
  const sizes = new Map(starts.map((start, index) => [address + start, alignUp(at(used, index), sectorSize)]));
  const size = at(starts, starts.length - 1) - first + alignUp(at(used, used.length - 1), sectorSize);
  const headers = starts.map((start) => format.decodeHeader(bytes.subarray(start)));
  const hasWrapped = headers.some(({ id }, index) => index > 0 && ((id - at(headers, index - 1).id) & 0x8000) !== 0);
  const firstId = at(headers, 0).id;
  const magics = headers.map((header) => header.magic);
  // A magic that differs from the settings' in one byte only is theirs, damaged.
  const isSettings = magics.some((each) =>
    [0, 8, 16, 24].some((shift) => ((each ^ SETTINGS_FCB_MAGIC) & ~(0xff << shift)) === 0),
  );
  const magic =
    isSettings && (magics.length === 1 || magics.includes(SETTINGS_FCB_MAGIC)) ? SETTINGS_FCB_MAGIC : commonest(magics);
  const ring = {
    address: address + first,
    size,
    sectorSize,
    eraseValue,
    hasWrapped,
    maxBefore: Math.min(firstId, MAX_SECTORS),
    hasOneSpare: false,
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

/** A header whose magic is damaged looks like another FCB's, but its id follows on from a neighbour's. */
function withDamagedMagics(bytes: Uint8Array, all: readonly Headers[]): Headers[] {
  const headerAt = (start: number, { format }: Geometry): SectorHeader => format.decodeHeader(bytes.subarray(start));
  const weight = ({ starts, geometry }: Headers): number =>
    starts.length + Number(headerAt(at(starts, 0), geometry).magic === SETTINGS_FCB_MAGIC) / 2;
  const kept: Headers[] = [];
  for (const { geometry, starts } of all.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_MAGICS)) {
    const [lone = 0] = starts;
    const isNeighbour = (start: number): boolean =>
      [1, 0xffff].includes((headerAt(start, geometry).id - headerAt(lone, geometry).id) & 0xffff) &&
      headerAt(start, geometry).version === headerAt(lone, geometry).version &&
      (start - lone) % USUAL_ALIGNMENT === 0 &&
      Math.abs(start - lone) <= MAX_SECTOR_BYTES;
    const owner =
      starts.length === 1 && kept.find((other) => other.geometry === geometry && other.starts.some(isNeighbour));
    if (owner) owner.starts.splice(owner.starts.findLastIndex((start) => start < lone) + 1, 0, lone);
    else kept.push({ geometry, starts });
  }
  return kept;
}

export function findFcbs(span: Region): Sighting[] {
  const sightings = withDamagedMagics(span.bytes, headersIn(span)).flatMap(({ geometry, starts }) => {
    const groups: number[][] = [];
    for (const start of starts) {
      const group = groups.at(-1);
      if (group && group.length < MAX_SECTORS && isSameRing(span.bytes, at(group, group.length - 1), start, geometry))
        group.push(start);
      else groups.push([start]);
    }
    const isReal = (start: number): boolean =>
      evidenceAt(span.bytes, start, geometry, 3) > 1 || (span.address + start) % USUAL_ALIGNMENT === 0;
    return groups.filter((group) => group.some(isReal)).map((group) => sightingOf(span, group, geometry));
  });
  // Of two that overlap, the later one is only entries that follow damage.
  return sightings.sort((a, b) => a.address - b.address);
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
