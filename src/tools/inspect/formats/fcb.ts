// Reads an FCB, and the settings in one.

import { hexNumber, isFilledWith, readU8 } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import { asText } from '../../../base/printable.js';
import type { MemoryImage } from '../../../images/memory-image.js';
import { type EntryPlace, FcbFormat, HEADER_BYTES, type SectorScan } from '../../../storage/fcb/format.js';
import { ERASED_MAGIC, RETIRED_MAGIC, safeRing } from '../../../storage/fcb/ring.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import { encodeName } from '../../../storage/settings/names.js';
import { decodeRecord } from '../../../storage/settings/record.js';
import type { Problem, SectorReport, SectorState } from '../result.js';
import {
  checkEntryCount,
  commonest,
  counted,
  type Format,
  type Reading,
  type StoredEntry,
  type StorePlan,
} from '../store.js';
import { settle } from '../versions.js';
import { findFcbs } from './fcb-search.js';

/** How far past a damaged length to look for the next entry, and how often in one sector. */
const SEARCH_BYTES = 2048;
const MAX_SEARCHES = 8;
const CONVINCING_ENTRIES = 3;
/** Under another magic, this share of the entries must be records of settings. Damage may pass a CRC-8. */
const SETTINGS_SHARE = 0.9;

interface ScannedSector {
  readonly index: number;
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly scan: SectorScan;
  readonly isWhole: boolean;
}

/** The one that most sectors in use begin with. */
function magicIn(plan: StorePlan, image: MemoryImage): number {
  const format = new FcbFormat(plan);
  const headerAt = (offset: number): Uint8Array =>
    image.read({ address: plan.address + offset, size: HEADER_BYTES }, plan.eraseValue);
  const magics = plan.sectors.map(({ offset }) => format.decodeHeader(headerAt(offset)).magic);
  if (magics.includes(SETTINGS_FCB_MAGIC)) return SETTINGS_FCB_MAGIC;
  return commonest(magics.filter((magic) => magic !== ERASED_MAGIC)) ?? SETTINGS_FCB_MAGIC;
}

/** Entries may end with a fixed marker in place of a checksum. One such marker among checksums is only a damaged one. */
function hasFixedMarkers(plan: StorePlan, image: MemoryImage): boolean {
  const bytes = image.read(plan, plan.eraseValue);
  const intactCount = (crcDisabled: boolean): number => {
    const format = new FcbFormat({ ...plan, crcDisabled });
    const counts = plan.sectors.map(
      ({ offset, size }) => format.scan(bytes.subarray(offset, offset + size)).intactCount,
    );
    return counts.reduce((sum, count) => sum + count, 0);
  };
  const withChecksum = intactCount(false);
  const withMarker = intactCount(true) - withChecksum;
  return withMarker > Math.min(1, withChecksum);
}

class FcbReader {
  readonly #plan: StorePlan;
  readonly #image: MemoryImage;
  readonly #magic: number;
  readonly #crcDisabled: boolean;
  readonly #format: FcbFormat;
  readonly #sectors: readonly ScannedSector[];
  readonly #problems: Problem[] = [];
  readonly #damaged = new Set<number>();

  constructor(plan: StorePlan, image: MemoryImage) {
    this.#plan = plan;
    this.#image = image;
    this.#magic = plan.options?.magic ?? (plan.use === 'settings' ? SETTINGS_FCB_MAGIC : magicIn(plan, image));
    // Settings never use the fixed marker.
    const isForSettings = plan.use === 'settings' || this.#magic === SETTINGS_FCB_MAGIC;
    this.#crcDisabled = !isForSettings && hasFixedMarkers(plan, image);
    this.#format = new FcbFormat({ ...plan, crcDisabled: this.#crcDisabled });
    this.#sectors = plan.sectors.map(({ offset, size }, index) => {
      const range = { address: plan.address + offset, size };
      const bytes = image.read(range, plan.eraseValue);
      return {
        index,
        address: range.address,
        bytes,
        scan: this.#format.scan(bytes),
        isWhole: image.gaps(range).length === 0,
      };
    });
  }

  read(): Reading {
    const used = this.#usedSectors();
    checkEntryCount(
      this.#plan,
      used.reduce((count, { scan }) => count + scan.entries.length, 0),
    );
    const found = used.flatMap((sector) => this.#entriesOf(sector));
    const records = found.flatMap(({ address, value, ranges }) => {
      const record = decodeRecord(value);
      return record ? [{ key: record.name, value: record.value, address, ranges }] : [];
    });
    const named = records.filter(({ key }) => asText(encodeName(key)) !== undefined);
    const isSettings =
      this.#plan.use === 'settings' ||
      this.#magic === SETTINGS_FCB_MAGIC ||
      named.length > found.length * SETTINGS_SHARE;
    this.#checkIds(used);
    const sectors = this.#sectors.map((sector) => this.#describe(sector, used));
    const { writeBlockSize, eraseValue } = this.#plan;
    return {
      parameters: {
        writeBlockSize,
        eraseValue,
        magic: hexNumber(this.#magic),
        ...(this.#crcDisabled && { crcDisabled: true }),
      },
      sectors,
      entries: found,
      settings: isSettings ? settle(records) : undefined,
      problems: this.#problems,
      evidence: found.length,
    };
  }

  #damage(sector: ScannedSector, offset: number, message: string): void {
    this.#damaged.add(sector.index);
    if (sector.isWhole)
      this.#problems.push({
        kind: 'damage',
        address: sector.address + offset,
        ranges: [{ address: sector.address + offset, size: sector.bytes.length - offset }],
        message: `sector ${sector.index}: ${message}`,
      });
  }

  /** Oldest first. */
  #usedSectors(): ScannedSector[] {
    const scans = this.#sectors.map(({ scan }) => scan);
    const blank = this.#format.scan(new Uint8Array(this.#format.firstEntryOffset).fill(this.#plan.eraseValue));
    let ring = safeRing(scans, this.#magic);
    for (; ring.kind === 'foreign'; ring = safeRing(scans, this.#magic)) scans[ring.sector] = blank;
    const ignored = new Set(ring.kind === 'used' ? ring.debris : []);
    const holdsEntries = ({ scan }: ScannedSector): boolean =>
      ![RETIRED_MAGIC, ERASED_MAGIC].includes(scan.header.magic) &&
      scan.entries.length >= CONVINCING_ENTRIES &&
      scan.entries.slice(0, CONVINCING_ENTRIES).every(({ intact }) => intact);
    const oldest = ring.kind === 'used' ? ring.oldest : 0;
    return [...this.#sectors.slice(oldest), ...this.#sectors.slice(0, oldest)].filter(
      (sector) =>
        holdsEntries(sector) || (at(scans, sector.index).header.magic !== ERASED_MAGIC && !ignored.has(sector.index)),
    );
  }

  #entryAt(bytes: Uint8Array, offset: number): EntryPlace | undefined {
    return offset + 2 > bytes.length
      ? undefined
      : this.#format.decodeLength(offset, readU8(bytes, offset), readU8(bytes, offset + 1));
  }

  #isIntact(bytes: Uint8Array, entry: EntryPlace | undefined): entry is EntryPlace {
    return entry !== undefined && this.#format.endOf(entry) <= bytes.length && this.#format.isIntact(bytes, entry);
  }

  /** Whether entries go on from here, too well for chance. */
  #resumesAt(bytes: Uint8Array, start: number): boolean {
    let offset = start;
    for (let count = 0; count < CONVINCING_ENTRIES; count++) {
      const entry = this.#entryAt(bytes, offset);
      if (!this.#isIntact(bytes, entry)) {
        // An entry that reaches into blank flash passes its check once in 256 tries.
        return (
          count > 0 &&
          bytes[offset - this.#plan.writeBlockSize] !== this.#plan.eraseValue &&
          isFilledWith(bytes, this.#plan.eraseValue, offset)
        );
      }
      offset = this.#format.endOf(entry);
    }
    return true;
  }

  /** Where to go on after a bad entry. Its length is trusted, unless intact entries show that it is wrong. */
  #resumeAfter(bytes: Uint8Array, offset: number, stated: number): number {
    if (stated <= bytes.length && this.#resumesAt(bytes, stated) && stated - offset <= SEARCH_BYTES / 16) return stated;
    const { writeBlockSize } = this.#plan;
    for (
      let next = offset + writeBlockSize;
      next < Math.min(bytes.length, offset + SEARCH_BYTES);
      next += writeBlockSize
    ) {
      if (this.#resumesAt(bytes, next)) return next;
    }
    return stated;
  }

  #entriesOf(sector: ScannedSector): StoredEntry[] {
    const { bytes, address, scan } = sector;
    const { eraseValue } = this.#plan;
    if (scan.header.magic !== this.#magic) this.#damage(sector, 0, `its magic is ${hexNumber(scan.header.magic)}`);
    const found: StoredEntry[] = [];
    const bad: number[] = [];
    let searches = 0;
    for (
      let offset = this.#format.firstEntryOffset;
      offset < bytes.length && !isFilledWith(bytes, eraseValue, offset);
    ) {
      const entry = this.#entryAt(bytes, offset);
      const stated = entry ? this.#format.endOf(entry) : bytes.length;
      const isPresent =
        sector.isWhole || this.#image.gaps({ address: address + offset, size: stated - offset }).length === 0;
      if (this.#isIntact(bytes, entry) && isPresent && !this.#passesByChance(bytes, entry)) {
        found.push({
          address: address + offset,
          ranges: [{ address: address + offset, size: stated - offset }],
          value: bytes.subarray(entry.dataOffset, entry.dataOffset + entry.length),
        });
        offset = stated;
        continue;
      }
      if (entry && this.#isVoid(bytes, entry)) {
        offset = stated;
        continue;
      }
      bad.push(offset);
      offset = searches++ < MAX_SEARCHES ? this.#resumeAfter(bytes, offset, stated) : stated;
    }
    if (bad.length > 0)
      this.#damage(sector, at(bad, 0), `${counted(bad.length, 'entry is', 'entries are')} torn or damaged`);
    return found;
  }

  /** Safe recovery writes such entries on purpose, so that a whole one cannot be taken for torn. */
  #isVoid(bytes: Uint8Array, entry: EntryPlace): boolean {
    const format = this.#format;
    const isMarked = bytes[format.markerOffset(entry)] === format.wrongMarkerFor(bytes, entry);
    return isMarked && (entry.length === 0 || format.couldBeTorn(bytes, entry));
  }

  /** The last entry of a sector may be torn, with a checksum that happens to look unwritten. */
  #passesByChance(bytes: Uint8Array, entry: EntryPlace): boolean {
    return (
      this.#format.couldBeTorn(bytes, entry) &&
      isFilledWith(bytes, this.#plan.eraseValue, this.#format.markerOffset(entry))
    );
  }

  #describe(sector: ScannedSector, used: readonly ScannedSector[]): SectorReport {
    const { address, bytes, scan, index, isWhole } = sector;
    const written = bytes.findLastIndex((byte) => byte !== this.#plan.eraseValue) + 1;
    const isUsed = used.includes(sector);
    if (!isUsed && written > 0)
      this.#damage(sector, 0, 'it is neither erased nor in use, as after a cut erase or header write');
    const stateOf = (): SectorState => {
      if (!isWhole) return 'missing';
      if (this.#damaged.has(index)) return 'damaged';
      if (!isUsed) return 'erased';
      return sector === used.at(-1) ? 'active' : 'used';
    };
    return { address, size: bytes.length, state: stateOf(), usedBytes: isUsed ? Math.max(scan.end, written) : 0 };
  }

  /** Ids rise by one from each sector to the next. Otherwise a sector is lost, or these are not of one FCB. */
  #checkIds(used: readonly ScannedSector[]): void {
    for (const [place, sector] of used.entries()) {
      const previous = used[place - 1];
      if (!previous || this.#sectors.some(({ isWhole }) => !isWhole)) continue;
      const [before, id] = [previous.scan.header.id, sector.scan.header.id];
      if (id === ((before + 1) & 0xffff)) continue;
      this.#damage(
        sector,
        0,
        `its id is ${id} and follows ${before}, so a sector is lost or this one is another FCB's`,
      );
    }
  }
}

export const fcbFormat: Format = { find: findFcbs, read: (plan, image) => new FcbReader(plan, image).read() };
