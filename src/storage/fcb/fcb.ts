import { alignUp, copyOf, type Data, hexNumber, padded, readU8, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { FlashArea, Sector } from '../flash-area.js';
import { noteFault } from '../known-faults.js';
import type { RecoveryOptions } from '../recovery.js';
import { type EntryPlace, MAX_ENTRY_BYTES } from './format.js';
import { mountFcb, type Position } from './mount.js';
import { ERASED_MAGIC } from './ring.js';
import { FcbSectors, type LoadedSector } from './sectors.js';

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
  const { magic = layout.magic, version = layout.version, scratchCount = layout.scratchCount } = changes;
  const { crcDisabled = layout.crcDisabled, eraseForeign = layout.eraseForeign, sectors = layout.sectors } = changes;
  return { magic, version, scratchCount, crcDisabled, eraseForeign, sectors };
}

/** Zephyr's flash circular buffer: entries are appended, and space comes back when the oldest sector is erased. */
export class Fcb {
  readonly #area: FlashArea;
  readonly #isSafe: boolean;
  #options: Layout;
  #sectors: FcbSectors;
  #isMounted = false;
  #position: Position = { oldest: 0, active: 0, activeId: 0, activeOffset: 0, isBlankAhead: true };

  constructor(area: FlashArea, options: FcbOptions = {}) {
    const sectors = options.sectors ?? area.sectors().slice(0, MAX_SECTORS);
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
    return this.#position.isBlankAhead;
  }

  /** Mounts. As in C, the fields may be set anew before each mount. */
  init(changes: Omit<FcbOptions, 'recovery' | 'zephyr'> = {}): void {
    this.#options = withChanges(this.#options, changes);
    const { magic, version, scratchCount, sectors, crcDisabled, eraseForeign } = this.#options;
    this.#sectors = new FcbSectors(this.#area, sectors, crcDisabled);
    this.#isMounted = false;
    checkInteger('the number of sectors', sectors.length, 1, MAX_SECTORS);
    checkInteger('scratchCount', scratchCount, 0, sectors.length - 1);
    checkInteger('magic', magic, 0, ERASED_MAGIC - 1);
    checkInteger('version', version, 0, 0xff);
    const found = mountFcb(this.#sectors, { magic, isSafe: this.#isSafe, eraseForeign });
    if (typeof found === 'object') this.#position = found;
    else {
      this.#position.oldest = found;
      this.#open(found, 0);
    }
    this.#isMounted = true;
  }

  state(): FcbState {
    this.#checkMounted();
    const { eraseForeign: _, ...options } = this.#options;
    const { writeBlockSize, eraseValue } = this.#area;
    const { oldest, active, activeId, activeOffset } = this.#position;
    return { ...options, writeBlockSize, eraseValue, oldest, active, activeId, activeOffset };
  }

  /** Reserves, writes and finishes one entry. */
  append(data: Data): FcbLocation {
    const bytes = toBytes(data);
    const { writeBlockSize, eraseValue } = this.#area;
    const sectors = this.#sectors;
    const { format } = sectors;
    const location = this.#take(bytes.length);
    const { sector, offset, dataOffset } = location;
    const field = format.encodeLength(bytes.length);
    const isLengthWhole = sectors.write(sector, offset, field);
    this.#position.activeOffset = format.endOf(location);
    const isPayloadWhole = sectors.write(sector, dataOffset, padded(bytes, writeBlockSize, eraseValue));
    // Zephyr reads the entry back for its CRC. Cells that took what was written, and need no seal, spare that.
    const marker = format.markerForPayload(field, bytes);
    if (isLengthWhole && isPayloadWhole && marker !== eraseValue) {
      sectors.write(sector, format.markerOffset(location), format.encodeMarker(marker));
      return location;
    }
    return this.#finish(location) ? location : this.append(bytes);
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
    return this.#writeLength(this.#take(length));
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
    this.#open(this.#next(this.#position.active), this.#position.activeId + 1);
  }

  /** The entry at a location, or undefined if its end marker is wrong. */
  read(location: FcbLocation): FcbEntry | undefined {
    this.#checkMounted();
    return this.#sectors.readIntact(location);
  }

  /** The next good entry: the oldest of all, the first from a sector on, or the one after an entry. */
  getNext(after?: FcbLocation | { readonly sector: number }): FcbEntry | undefined {
    this.#checkMounted();
    let sector = after?.sector ?? this.#position.oldest;
    let previous = after && 'offset' in after ? after : undefined;
    for (;;) {
      const next = this.#sectors.nextIntact(sector, previous);
      if (next === 'overrun' && previous) this.#meetOverrun(sector);
      if (typeof next === 'object') return next;
      if (sector === this.#position.active) return undefined;
      sector = this.#next(sector);
      previous = undefined;
    }
  }

  /** The good entries of one sector or of all, oldest first. */
  walk(sector?: number): FcbEntry[] {
    this.#checkMounted();
    const found: FcbEntry[] = [];
    const collect = (index: number, { bytes, entries }: LoadedSector): void => {
      for (const { offset, dataOffset, length, intact } of entries) {
        if (intact) found.push({ sector: index, offset, dataOffset, length, data: copyOf(bytes, dataOffset, length) });
      }
    };
    if (sector === undefined) this.eachSectorInUse(collect);
    else collect(sector, this.#walkOver(sector));
    return found;
  }

  /** @internal A walk, for a reader that keeps what it made of each sector. Oldest first. */
  eachSectorInUse(visit: (sector: number, loaded: LoadedSector) => void): void {
    this.#checkMounted();
    for (let sector = this.#position.oldest; ; sector = this.#next(sector)) {
      visit(sector, this.#walkOver(sector));
      if (sector === this.#position.active) return;
    }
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
    const oldest = this.#position.oldest;
    const next = this.#next(oldest);
    // With its successor opened first, there is never a moment in which no header marks the store as ours.
    if (this.#isSafe && oldest === this.#position.active && next !== oldest)
      this.#open(next, this.#position.activeId + 1);
    this.#discard(oldest);
    if (oldest === this.#position.active) this.#open(next, this.#position.activeId + 1);
    this.#position.oldest = next;
  }

  /** Erases the active sector and mounts again, which undoes `appendToScratch`. */
  discardActive(): void {
    this.#checkMounted();
    this.#discard(this.#position.active);
    this.init();
  }

  clear(): void {
    while (!this.isEmpty()) this.rotate();
  }

  /** Unfinished and damaged entries count as content. */
  isEmpty(): boolean {
    this.#checkMounted();
    return (
      this.#position.active === this.#position.oldest &&
      this.#position.activeOffset === this.#sectors.format.firstEntryOffset
    );
  }

  /** Scratch sectors included. */
  freeSectorCount(): number {
    this.#checkMounted();
    const { length } = this.#options.sectors;
    return (this.#position.oldest - this.#position.active - 1 + length) % length;
  }

  #open(sector: number, id: number): void {
    const { magic, version } = this.#options;
    const { format } = this.#sectors;
    const isBlank = this.#sectors.isBlank(sector);
    if (this.#isSafe && !isBlank) this.#sectors.erase(sector);
    const header = format.encodeHeader({ magic, version, id });
    // Zephyr writes 8 bytes whatever the write block is, and so cannot use parts with a larger one.
    this.#sectors.write(
      sector,
      0,
      this.#isSafe ? padded(header, this.#area.writeBlockSize, this.#area.eraseValue) : header,
    );
    this.#position.active = sector;
    this.#position.activeId = id & 0xffff;
    this.#position.activeOffset = format.firstEntryOffset;
    this.#position.isBlankAhead = isBlank || this.#isSafe;
  }

  #discard(sector: number): void {
    if (this.#isSafe && this.#options.sectors.length > 1) this.#sectors.retire(sector);
    this.#sectors.erase(sector);
  }

  /** The place of the next entry, in a new sector if need be. */
  #take(length: number): FcbLocation {
    this.#checkMounted();
    checkInteger("an entry's length", length, 0, MAX_ENTRY_BYTES);
    const { format } = this.#sectors;
    if (!this.#fits(this.#position.active, this.#position.activeOffset, length)) {
      const next = this.#next(this.#position.active);
      if (!this.#fits(next, format.firstEntryOffset, length)) {
        throw new BrownoutError(
          'ENOSPC',
          `an entry of ${length} bytes does not fit in a sector of ${this.#sectors.size(next)}`,
        );
      }
      if (this.freeSectorCount() <= this.#options.scratchCount) {
        throw new BrownoutError('ENOSPC', `no room for ${length} bytes in ${this.#area.name}; rotate to free a sector`);
      }
      this.#open(next, this.#position.activeId + 1);
    }
    return this.#nextPlace(length);
  }

  #nextPlace(length: number): FcbLocation {
    const { active, activeOffset } = this.#position;
    const { offset, dataOffset } = this.#sectors.format.place(activeOffset, length);
    return { sector: active, offset, dataOffset, length };
  }

  #writeLength(location: FcbLocation): FcbLocation {
    const { format } = this.#sectors;
    this.#sectors.write(location.sector, location.offset, format.encodeLength(location.length));
    this.#position.activeOffset = format.endOf(location);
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
    const isLast = sector === this.#position.active && format.endOf(location) === this.#position.activeOffset;
    const needsSeal =
      this.#isSafe && isLast && marker === this.#area.eraseValue && format.couldBeTorn(bytes, location, offset);
    if (needsSeal && !this.#fits(sector, this.#position.activeOffset, 0)) {
      this.#sectors.void(sector, location);
      return false;
    }
    this.#sectors.write(sector, format.markerOffset(location), format.encodeMarker(marker));
    if (needsSeal) this.#sectors.void(sector, this.#writeLength(this.#nextPlace(0)));
    return true;
  }

  #walkOver(sector: number): LoadedSector {
    const loaded = this.#sectors.scan(sector);
    if (loaded.overruns && loaded.intactCount > 0) this.#meetOverrun(sector);
    return loaded;
  }

  #meetOverrun(sector: number): void {
    if (this.#isSafe) return;
    noteFault(this.#area, 'fcb-torn-length');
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
