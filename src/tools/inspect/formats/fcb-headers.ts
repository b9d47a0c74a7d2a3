// Finds the sectors of FCBs. The magic is the application's choice, so a sector is told by entries whose checksums hold.
import { alignUp, isFilledWith, readU8, readU16, readU32 } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import type { Region } from '../../../images/memory-image.js';
import { FcbFormat, HEADER_BYTES, type SectorHeader } from '../../../storage/fcb/format.js';
import { ERASED_MAGIC } from '../../../storage/fcb/ring.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import { greatestDivisor, partitionAt, SEARCH_STEP, type Span, USUAL_ALIGNMENT, USUAL_SECTOR_BYTES } from '../store.js';

const VERSION_OFFSET = 4;
const ERASE_VALUE_OFFSET = 5;
const ID_OFFSET = 6;

const MAX_MAGICS = 1024;
export const MAX_SECTOR_BYTES = 256 * 1024;
/** Each checksum has 8 bits, so this many in a row turn up by chance once in 2^32 places. */
const CONVINCING_ENTRIES = 4;
/** Blank flash after the last entry counts for this many checksums. */
const BLANK_WORTH = 3;
const BLANK_BYTES = 64;

export interface Geometry {
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  readonly format: FcbFormat;
}

interface Headers {
  readonly geometry: Geometry;
  readonly starts: number[];
}

const geometriesWith = (crcDisabled: boolean): Geometry[] =>
  [0xff, 0].flatMap((eraseValue) =>
    [1, 2, 4, 8, 16, 32].map((writeBlockSize) => ({
      writeBlockSize,
      eraseValue,
      format: new FcbFormat({ writeBlockSize, eraseValue, crcDisabled }),
    })),
  );
const GEOMETRIES = geometriesWith(true);
/** In the same order. Settings never use the fixed marker. */
const SETTINGS_GEOMETRIES = geometriesWith(false);

/** How much speaks for a sector at `start`. It stops early, since nearly every place is no sector. */
export function evidenceAt(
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
    if (eraseValue !== 0xff && eraseValue !== 0) continue;
    const magic = eraseValue ? readU32(bytes, start) : ~readU32(bytes, start) >>> 0;
    const isPadding = magic >>> 8 === ERASED_MAGIC >>> 8 && (address + start) % USUAL_ALIGNMENT !== 0;
    if (magic !== ERASED_MAGIC && !isPadding) starts.push(start);
  }
  return starts;
}

/** A first header with nothing after it is believed only where a partition or the dump begins. */
function isUnusedFcb(span: Span, start: number): boolean {
  const { address, bytes } = span;
  if (start !== 0 && partitionAt(span, address + start)?.address !== address + start) return false;
  const isBlank = isFilledWith(bytes, 0xff, start + HEADER_BYTES, start + USUAL_ALIGNMENT);
  return isBlank && bytes[start + ERASE_VALUE_OFFSET] === 0xff && readU16(bytes, start + ID_OFFSET) === 0;
}

/** The settings' own header is believed on a page boundary, even if its first entry is bad. */
function evidenceNeeded(isSettings: boolean, isOnPage: boolean): number {
  if (isSettings) return isOnPage ? 0 : 2;
  return isOnPage ? CONVINCING_ENTRIES : CONVINCING_ENTRIES + BLANK_WORTH;
}

/** The headers that share a magic and a version, for each magic that entries vouch for somewhere. */
function headersIn(span: Span): Headers[] {
  const { address, bytes } = span;
  const keyAt = (start: number): number => readU32(bytes, start) * 0x1_0000 + readU16(bytes, start + VERSION_OFFSET);
  const possible = possibleHeaders(span);
  /** For each key, the evidence for each geometry. */
  const totals = new Map<number, number[]>();
  /** For each key, its last sector so far. A tiny one has few entries, so sectors whose ids go on count together. */
  const runs = new Map<number, { id: number; evidence: number }>();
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
    const evidence = (isSettings ? SETTINGS_GEOMETRIES : GEOMETRIES).map((geometry) =>
      geometry.eraseValue === eraseValue ? evidenceAt(bytes, start, geometry, isSettings ? 3 : 0, sectorLimit) : -1,
    );
    const needed = evidenceNeeded(isSettings, isOnPage);
    const own = Math.max(...evidence);
    const geometry = bestOf(evidence);
    const { id } = headerAt(bytes, start, geometry);
    const previous = runs.get(keyAt(start));
    const ofRun = own + (previous?.id === id - 1 ? previous.evidence : 0);
    const hasEntry = own > 0 && endOfIntactRun(bytes, start, geometry) > start + geometry.format.firstEntryOffset;
    if (hasEntry) runs.set(keyAt(start), { id, evidence: ofRun });
    if ((hasEntry ? ofRun : own) < needed && !isUnusedFcb(span, start)) continue;
    const before = totals.get(keyAt(start));
    totals.set(
      keyAt(start),
      evidence.map((each, index) => each + (before?.[index] ?? 0)),
    );
    entriesEnd = endOfIntactRun(bytes, start, geometry);
  }
  const headers = new Map(
    [...totals].map(([key, evidence]) => [key, { geometry: bestOf(evidence), starts: [] as number[] }]),
  );
  for (const start of possible) headers.get(keyAt(start))?.starts.push(start);
  return [...headers.values()];
}

const headerAt = (bytes: Uint8Array, start: number, { format }: Geometry): SectorHeader =>
  format.decodeHeader(bytes.subarray(start));

/** Whatever their magics: the ids go on, or the first sector is full and the second is not a new FCB's. */
function areOfOneFcb(bytes: Uint8Array, first: number, second: number, geometry: Geometry): boolean {
  const distance = second - first;
  if (distance > MAX_SECTOR_BYTES) return false;
  const [one, other] = [headerAt(bytes, first, geometry), headerAt(bytes, second, geometry)];
  // Damage to the version may reach into the magic, whose first half is then left.
  const isAlike = other.version === one.version || (other.magic & 0xffff) === (one.magic & 0xffff);
  const goesOn = [1, 0xffff].includes((other.id - one.id) & 0xffff) && isAlike;
  if (goesOn && distance % USUAL_ALIGNMENT === 0) return true;
  const free = second - endOfIntactRun(bytes, first, geometry);
  return other.id !== 0 && free >= 0 && free < distance / 4;
}

/** A header whose magic is damaged looks like that of another FCB, with just one sector. */
function withDamagedMagics(bytes: Uint8Array, all: readonly Headers[]): Headers[] {
  const weight = ({ starts, geometry }: Headers): number =>
    starts.length + Number(headerAt(bytes, at(starts, 0), geometry).magic === SETTINGS_FCB_MAGIC) / 2;
  const kept: Headers[] = [];
  for (const { geometry, starts } of all.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_MAGICS)) {
    const [lone = 0] = starts;
    const isNeighbour = (start: number): boolean =>
      areOfOneFcb(bytes, Math.min(start, lone), Math.max(start, lone), geometry);
    const owner =
      starts.length === 1 && kept.find((other) => other.geometry === geometry && other.starts.some(isNeighbour));
    if (owner) owner.starts.splice(owner.starts.findLastIndex((start) => start < lone) + 1, 0, lone);
    else kept.push({ geometry, starts });
  }
  return kept;
}

export const findHeaders = (span: Span): Headers[] => withDamagedMagics(span.bytes, headersIn(span));
