import { alignUp, type Data, hexNumber, isFilledWith, padded, readU8, toBytes } from '../../base/bytes.js';
import { at, BrownoutError, checkInteger } from '../../base/errors.js';
import type { FlashArea, Sector } from '../flash-area.js';
import type { RecoveryOptions } from '../recovery.js';
import { type EntryPlace, MAX_ENTRY_BYTES, type SectorScan } from './format.js';
import { ERASED_MAGIC, type FcbRing, safeRing, zephyrRing } from './ring.js';
import { FcbSectors } from './sectors.js';

const MAX_SECTORS = 255;
export const DEFAULT_FCB_MAGIC = 0xfcb0_0001;

export interface FcbOptions extends RecoveryOptions {
  /** Marks the sectors as this store's. Any 32 bits but all ones; by default 0xFCB00001. */
  readonly magic?: number;
  /** Stored, and never checked. By default 1. */
  readonly version?: number;
  /** Free sectors that ordinary appends leave alone. By default 0. */
  readonly scratchCount?: number;
  /** Ends entries with a fixed marker, so damage to a payload goes unnoticed. */
  readonly crcDisabled?: boolean;
  /** By default each page of the area, up to 255. */
  readonly sectors?: readonly Sector[];
}

/** Where an entry is: Zephyr's `fcb_entry`. Offsets count from the start of the sector. */
export interface FcbLocation extends EntryPlace {
  readonly sector: number;
}

export interface FcbEntry extends FcbLocation {
  readonly data: Uint8Array;
}

/** The fields of Zephyr's `struct fcb`. */
export interface FcbState {
  readonly magic: number;
  readonly version: number;
  readonly scratchCount: number;
  readonly crcDisabled: boolean;
  readonly sectors: readonly Sector[];
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  readonly oldest: number;
  readonly active: number;
  readonly activeId: number;
  /** Where the next entry goes in the active sector. */
  readonly activeOffset: number;
}

type Layout = Required<Omit<FcbOptions, 'recovery' | 'zephyr'>>;

function withChanges(layout: Layout, changes: FcbOptions): Layout {
  const entries = Object.entries(layout).map(([name, value]) => [name, changes[name as keyof Layout] ?? value]);
  return Object.fromEntries(entries) as Layout;
}

/** Zephyr's flash circular buffer: entries are appended, and space comes back when the oldest sector is erased. */
export class Fcb {
  readonly #area: FlashArea;
  readonly #isSafe: boolean;
  #options: Layout;
  #sectors: FcbSectors;
  #isMounted = false;
  #oldest = 0;
  #active = 0;
  #activeId = 0;
  #activeOffset = 0;
  #isBlankAhead = true;

  constructor(area: FlashArea, options: FcbOptions = {}) {
    const sectors = area.sectors().slice(0, MAX_SECTORS);
    const defaults = {
      magic: DEFAULT_FCB_MAGIC,
      version: 1,
      scratchCount: 0,
      crcDisabled: false,
      eraseForeign: false,
      sectors,
    };
    this.#area = area;
    this.#options = withChanges(defaults, options);
    this.#isSafe = options.recovery !== 'zephyr';
    this.#sectors = new FcbSectors(area, this.#options.sectors, this.#options.crcDisabled);
  }

  /** False where Zephyr would append over leftovers, after which a walk may find entries that nobody wrote. */
  get isBlankAhead(): boolean {
    return this.#isBlankAhead;
  }

  /** Mounts. As in C, the fields may be set anew before each mount. */
  init(changes: Omit<FcbOptions, 'recovery' | 'zephyr'> = {}): void {
    this.#options = withChanges(this.#options, changes);
    const { magic, version, scratchCount, sectors, crcDisabled } = this.#options;
    this.#sectors = new FcbSectors(this.#area, sectors, crcDisabled);
    this.#isMounted = false;
    checkInteger('the number of sectors', sectors.length, 1, MAX_SECTORS);
    checkInteger('scratchCount', scratchCount, 0, sectors.length - 1);
    checkInteger('magic', magic, 0, ERASED_MAGIC - 1);
    checkInteger('version', version, 0, 0xff);
    const scans = sectors.map((_, sector) => this.#sectors.scan(sector));
    const ring = this.#isSafe ? safeRing(scans, magic) : zephyrRing(scans, magic);
    if (ring.kind === 'used') this.#resume(ring, scans);
    else if (ring.kind === 'blank') this.#begin(ring.start);
    else if (this.#options.eraseForeign) {
      for (const sector of sectors.keys()) this.#sectors.erase(sector);
      this.#begin(0);
    } else {
      const found = hexNumber(at(scans, ring.sector).header.magic);
      const problem = `sector ${ring.sector} of ${this.#area.name} is not blank, and has magic ${found}, not ${hexNumber(magic)}`;
      throw new BrownoutError('ENOMSG', `${problem}; nothing was changed (eraseForeign erases it)`);
    }
    this.#isMounted = true;
  }

  state(): FcbState {
    this.#checkMounted();
    const { eraseForeign: _, ...options } = this.#options;
    const { writeBlockSize, eraseValue } = this.#area;
    const position = {
      oldest: this.#oldest,
      active: this.#active,
      activeId: this.#activeId,
      activeOffset: this.#activeOffset,
    };
    return { ...options, writeBlockSize, eraseValue, ...position };
  }

  /** Reserves, writes and finishes one entry. */
  append(data: Data): FcbLocation {
    const bytes = toBytes(data);
    return this.appendWith(bytes.length, (location) => this.write(location, bytes));
  }

  /** As `append`, for a caller that writes the payload in its own way. */
  appendWith(length: number, writePayload: (location: FcbLocation) => void): FcbLocation {
    for (;;) {
      const location = this.reserve(length);
      writePayload(location);
      if (this.#finish(location)) return location;
    }
  }

  /** `fcb_append`: takes the space and writes the length. Several entries may be open at once. */
  reserve(length: number): FcbLocation {
    this.#checkMounted();
    checkInteger("an entry's length", length, 0, MAX_ENTRY_BYTES);
    const { format } = this.#sectors;
    if (!this.#fits(this.#active, this.#activeOffset, length)) {
      const next = this.#next(this.#active);
      if (!this.#fits(next, format.firstEntryOffset, length)) {
        throw new BrownoutError(
          'ENOSPC',
          `an entry of ${length} bytes does not fit in a sector of ${this.#sectors.size(next)}`,
        );
      }
      if (this.freeSectorCount() <= this.#options.scratchCount) {
        throw new BrownoutError('ENOSPC', `no room for ${length} bytes in ${this.#area.name}; rotate to free a sector`);
      }
      this.#open(next, this.#activeId + 1);
    }
    return this.#writeLength(length);
  }

  /** Writes payload from `offset` on, padded with the erase value. */
  write(location: FcbLocation, data: Data, offset = 0): void {
    const { writeBlockSize, eraseValue } = this.#area;
    const bytes = padded(toBytes(data), writeBlockSize, eraseValue);
    if (offset < 0 || offset + bytes.length > alignUp(location.length, writeBlockSize)) {
      throw new BrownoutError(
        'EINVAL',
        `cannot write ${data.length} bytes at ${offset} of an entry of ${location.length}`,
      );
    }
    this.#sectors.write(location.sector, location.dataOffset + offset, bytes);
  }

  /** `fcb_append_finish`: writes the end marker, which makes the entry visible. */
  finish(location: FcbLocation): void {
    this.#checkMounted();
    if (!this.#finish(location))
      throw new BrownoutError('ENOSPC', 'no room to seal this entry in its sector; append it again');
  }

  /** Opens the next sector, whatever the scratch count. */
  appendToScratch(): void {
    if (this.freeSectorCount() === 0) throw new BrownoutError('ENOSPC', `no sector of ${this.#area.name} is free`);
    this.#open(this.#next(this.#active), this.#activeId + 1);
  }

  /** The entry at a location, or undefined if its end marker is wrong. */
  read(location: FcbLocation): FcbEntry | undefined {
    this.#checkMounted();
    return this.#sectors.readIntact(location);
  }

  /** The next good entry: the oldest of all, the first from a sector on, or the one after an entry. */
  getNext(after?: FcbLocation | { readonly sector: number }): FcbEntry | undefined {
    this.#checkMounted();
    let sector = after?.sector ?? this.#oldest;
    let previous = after && 'offset' in after ? after : undefined;
    for (;;) {
      const next = this.#sectors.nextIntact(sector, previous);
      if (next === 'overrun' && previous) this.#meetOverrun(sector);
      if (typeof next === 'object') return next;
      if (sector === this.#active) return undefined;
      sector = this.#next(sector);
      previous = undefined;
    }
  }

  /** The good entries of one sector or of all, oldest first. */
  walk(sector?: number): FcbEntry[] {
    const entries: FcbEntry[] = [];
    const isWanted = (entry: FcbEntry): boolean => sector === undefined || entry.sector === sector;
    let entry = this.getNext(sector === undefined ? undefined : { sector });
    for (; entry && isWanted(entry); entry = this.getNext(entry)) entries.push(entry);
    return entries;
  }

  /** The `count`-th good entry from the end, or the oldest if there are fewer. */
  offsetLastN(count: number): FcbEntry {
    checkInteger('count', count, 0, 0xff);
    const [entry] = this.walk().slice(-Math.max(count, 1));
    if (!entry) throw new BrownoutError('ENOENT', `${this.#area.name} has no entries`);
    return entry;
  }

  /** Erases the oldest sector. */
  rotate(): void {
    this.#checkMounted();
    const oldest = this.#oldest;
    const next = this.#next(oldest);
    // With its successor opened first, there is never a moment in which no header marks the store as ours.
    if (this.#isSafe && oldest === this.#active && next !== oldest) this.#open(next, this.#activeId + 1);
    this.#discard(oldest);
    if (oldest === this.#active) this.#open(next, this.#activeId + 1);
    this.#oldest = next;
  }

  /** Erases the active sector and mounts again, which undoes `appendToScratch`. */
  discardActive(): void {
    this.#checkMounted();
    this.#discard(this.#active);
    this.init();
  }

  clear(): void {
    while (!this.isEmpty()) this.rotate();
  }

  /** Unfinished and damaged entries count as content. */
  isEmpty(): boolean {
    this.#checkMounted();
    return this.#active === this.#oldest && this.#activeOffset === this.#sectors.format.firstEntryOffset;
  }

  /** Scratch sectors included. */
  freeSectorCount(): number {
    this.#checkMounted();
    const { length } = this.#options.sectors;
    return (this.#oldest - this.#active - 1 + length) % length;
  }

  #begin(sector: number): void {
    this.#oldest = sector;
    this.#open(sector, 0);
  }

  #resume({ oldest, active, debris }: FcbRing & { kind: 'used' }, scans: readonly SectorScan[]): void {
    const found = at(scans, active);
    if (found.overruns && !this.#isSafe) {
      throw new BrownoutError(
        'EIO',
        `the entry at ${hexNumber(found.end)} of sector ${active} reaches past the sector's end`,
      );
    }
    for (const sector of debris) this.#sectors.erase(sector);
    // A sector that could not be retired may have been erased from its end, up to the middle of an entry.
    if (this.#isSafe && oldest !== active) this.#sectors.voidChanceEntry(oldest, at(scans, oldest));
    const scan = this.#isSafe ? this.#sectors.mendTornEntry(active, found) : found;
    this.#oldest = oldest;
    this.#active = active;
    this.#activeId = scan.header.id;
    this.#activeOffset = scan.end;
    this.#isBlankAhead = scan.isBlankAhead;
    if (this.#isSafe && !scan.isBlankAhead) this.#closeActive();
  }

  #open(sector: number, id: number): void {
    const { magic, version } = this.#options;
    const { format } = this.#sectors;
    const isBlank = isFilledWith(this.#sectors.read(sector, 0, this.#sectors.size(sector)), this.#area.eraseValue);
    if (this.#isSafe && !isBlank) this.#sectors.erase(sector);
    const header = format.encodeHeader({ magic, version, id });
    // Zephyr writes 8 bytes whatever the write block is, and so cannot use parts with a larger one.
    this.#sectors.write(
      sector,
      0,
      this.#isSafe ? padded(header, this.#area.writeBlockSize, this.#area.eraseValue) : header,
    );
    this.#active = sector;
    this.#activeId = id & 0xffff;
    this.#activeOffset = format.firstEntryOffset;
    this.#isBlankAhead = isBlank || this.#isSafe;
  }

  #closeActive(): void {
    this.#activeOffset = this.#sectors.size(this.#active);
    this.#isBlankAhead = true;
  }

  #discard(sector: number): void {
    if (this.#isSafe && this.#options.sectors.length > 1) this.#sectors.retire(sector);
    this.#sectors.erase(sector);
  }

  #writeLength(length: number): FcbLocation {
    const { format } = this.#sectors;
    const { offset, dataOffset } = format.place(this.#activeOffset, length);
    const location = { sector: this.#active, offset, dataOffset, length };
    this.#sectors.write(this.#active, offset, format.encodeLength(length));
    this.#activeOffset = format.endOf(location);
    return location;
  }

  // A safe mount voids a last entry that could be torn. So a genuine entry that looks that way (about one in 65,536)
  // gets a void entry after it as a seal. If the seal has no room, the entry is voided and the result is false.
  #finish(location: FcbLocation): boolean {
    const { format } = this.#sectors;
    const { sector, offset } = location;
    const bytes = this.#sectors.read(sector, offset, format.endOf(location) - offset);
    if (format.decodeLength(offset, readU8(bytes, 0), readU8(bytes, 1)) === undefined) {
      throw new BrownoutError('ENOTSUP', `no entry was reserved at ${hexNumber(offset)} of sector ${sector}`);
    }
    const marker = format.markerFor(bytes, location, offset);
    const isLast = sector === this.#active && format.endOf(location) === this.#activeOffset;
    const needsSeal =
      this.#isSafe && isLast && marker === this.#area.eraseValue && format.couldBeTorn(bytes, location, offset);
    if (needsSeal && !this.#fits(sector, this.#activeOffset, 0)) {
      this.#sectors.void(sector, location);
      return false;
    }
    this.#sectors.write(sector, format.markerOffset(location), format.encodeMarker(marker));
    if (needsSeal) this.#sectors.void(sector, this.#writeLength(0));
    return true;
  }

  #meetOverrun(sector: number): void {
    if (this.#isSafe) return;
    throw new BrownoutError('NEVER_RETURNS', `Zephyr walks for ever on the damaged length in sector ${sector}`);
  }

  #fits(sector: number, offset: number, length: number): boolean {
    const { format } = this.#sectors;
    return format.endOf(format.place(offset, length)) <= this.#sectors.size(sector);
  }

  #next(sector: number): number {
    return (sector + 1) % this.#options.sectors.length;
  }

  #checkMounted(): void {
    if (!this.#isMounted) throw new BrownoutError('EACCES', `the FCB in ${this.#area.name} is not initialised`);
  }
}
