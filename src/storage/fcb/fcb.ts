import { alignUp, copyOf, type Data, padded, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { FlashArea, Sector } from '../flash-area.js';
import { noteFault } from '../known-faults.js';
import type { RecoveryOptions } from '../recovery.js';
import type { EntryPlace } from './format.js';
import { FcbHead } from './head.js';
import { mountFcb } from './mount.js';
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
  /** Undefined until a mount has succeeded. */
  #head: FcbHead | undefined;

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
    return this.#head?.position.isBlankAhead ?? true;
  }

  /** Mounts. As in C, the fields may be set anew before each mount. */
  init(changes: Omit<FcbOptions, 'recovery' | 'zephyr'> = {}): void {
    this.#options = withChanges(this.#options, changes);
    const { magic, version, scratchCount, sectors, crcDisabled, eraseForeign } = this.#options;
    this.#sectors = new FcbSectors(this.#area, sectors, crcDisabled);
    this.#head = undefined;
    checkInteger('the number of sectors', sectors.length, 1, MAX_SECTORS);
    checkInteger('scratchCount', scratchCount, 0, sectors.length - 1);
    checkInteger('magic', magic, 0, ERASED_MAGIC - 1);
    checkInteger('version', version, 0, 0xff);
    const isSafe = this.#isSafe;
    const start = mountFcb(this.#sectors, { magic, isSafe, eraseForeign });
    this.#head = new FcbHead(this.#sectors, { magic, version, scratchCount, isSafe }, start);
  }

  state(): FcbState {
    const { eraseForeign: _, ...options } = this.#options;
    const { writeBlockSize, eraseValue } = this.#area;
    const { oldest, active, activeId, activeOffset } = this.#mounted().position;
    return { ...options, writeBlockSize, eraseValue, oldest, active, activeId, activeOffset };
  }

  /** Reserves, writes and finishes one entry. */
  append(data: Data): FcbLocation {
    const bytes = toBytes(data);
    return this.#mounted().append(bytes);
  }

  /** As `append`, for a caller that writes the payload in its own way. */
  appendWith(length: number, writePayload: (location: FcbLocation) => void): FcbLocation {
    for (;;) {
      const location = this.reserve(length);
      writePayload(location);
      if (this.#mounted().finish(location)) return location;
    }
  }

  /** `fcb_append`: takes the space and writes the length. Several entries may be open at once. */
  reserve(length: number): FcbLocation {
    return this.#mounted().reserve(length);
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
    if (this.#mounted().finish(location)) return;
    throw new BrownoutError('ENOSPC', 'no room to seal this entry in its sector; append it again');
  }

  /** Opens the next sector, whatever the scratch count. */
  appendToScratch(): void {
    if (this.freeSectorCount() === 0) throw new BrownoutError('ENOSPC', `no sector of ${this.#area.name} is free`);
    this.#mounted().openNext();
  }

  /** The entry at a location, or undefined if its end marker is wrong. */
  read(location: FcbLocation): FcbEntry | undefined {
    this.#mounted();
    return this.#sectors.readIntact(location);
  }

  /** The next good entry: the oldest of all, the first from a sector on, or the one after an entry. */
  getNext(after?: FcbLocation | { readonly sector: number }): FcbEntry | undefined {
    const { oldest, active } = this.#mounted().position;
    let sector = after?.sector ?? oldest;
    let previous = after && 'offset' in after ? after : undefined;
    for (;;) {
      const next = this.#sectors.nextIntact(sector, previous);
      if (next === 'overrun' && previous) this.#meetOverrun(sector);
      if (typeof next === 'object') return next;
      if (sector === active) return undefined;
      sector = this.#sectors.after(sector);
      previous = undefined;
    }
  }

  /** The good entries of one sector or of all, oldest first. */
  walk(sector?: number): FcbEntry[] {
    this.#mounted();
    const found: FcbEntry[] = [];
    const collect = (index: number, { bytes, entries }: LoadedSector): void => {
      for (const { offset, dataOffset, length, intact } of entries) {
        if (intact) found.push({ sector: index, offset, dataOffset, length, data: copyOf(bytes, dataOffset, length) });
      }
    };
    if (sector === undefined) this.eachSectorInUse(collect);
    else collect(sector, this.#walkOver(sector, this.#sectors.scan(sector)));
    return found;
  }

  /** @internal A walk, for a reader that keeps what it made of each sector. Oldest first. */
  eachSectorInUse(visit: (sector: number, loaded: LoadedSector) => void): void {
    const { oldest, active } = this.#mounted().position;
    let sector = oldest;
    for (const loaded of this.#sectors.scanEach(oldest, active)) {
      visit(sector, this.#walkOver(sector, loaded));
      sector = this.#sectors.after(sector);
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
    const head = this.#mounted();
    const { position } = head;
    const { oldest } = position;
    const next = this.#sectors.after(oldest);
    // With its successor opened first, there is never a moment in which no header marks the store as ours.
    if (this.#isSafe && oldest === position.active && next !== oldest) head.openNext();
    this.#discard(oldest);
    if (oldest === position.active) head.openNext();
    position.oldest = next;
  }

  /** Erases the active sector and mounts again, which undoes `appendToScratch`. */
  discardActive(): void {
    this.#discard(this.#mounted().position.active);
    this.init();
  }

  clear(): void {
    while (!this.isEmpty()) this.rotate();
  }

  /** Unfinished and damaged entries count as content. */
  isEmpty(): boolean {
    const { oldest, active, activeOffset } = this.#mounted().position;
    return active === oldest && activeOffset === this.#sectors.format.firstEntryOffset;
  }

  /** Scratch sectors included. */
  freeSectorCount(): number {
    return this.#mounted().freeSectorCount();
  }

  #discard(sector: number): void {
    if (this.#isSafe && this.#options.sectors.length > 1) this.#sectors.retire(sector);
    this.#sectors.erase(sector);
  }

  #walkOver(sector: number, loaded: LoadedSector): LoadedSector {
    if (loaded.overruns && loaded.intactCount > 0) this.#meetOverrun(sector);
    return loaded;
  }

  #meetOverrun(sector: number): void {
    if (this.#isSafe) return;
    noteFault(this.#area, 'fcb-torn-length');
    throw new BrownoutError('NEVER_RETURNS', `Zephyr walks for ever on the damaged length in sector ${sector}`);
  }

  #mounted(): FcbHead {
    if (this.#head) return this.#head;
    throw new BrownoutError('EACCES', `the FCB in ${this.#area.name} is not initialised`);
  }
}
