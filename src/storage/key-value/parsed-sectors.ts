// A sweep mounts one area many thousand times, and few sectors change from one mount to the next. So what a mount has
// parsed is kept with the area, and used again for as long as the flash gives that sector the same stamp.
import type { FlashArea } from '../flash-area.js';
import { ActiveSector } from './active-sector.js';
import type { Format, Slot } from './format.js';
import { readSector, type SectorReading, type StoreScan, scanStore } from './scan.js';
import type { Sectors } from './sectors.js';
import { OlderTables } from './slot-index.js';

/** What Zephyr's mount and lookups go by. */
export interface ZephyrView<Id> {
  /** The close slot and what lies above it. */
  readonly top: Uint8Array;
  /** Undefined unless Zephyr takes the sector for closed. */
  readonly closedTable: readonly Slot<Id>[] | undefined;
}

/** Each field is filled in when it is first asked for. */
interface Notes<Id> {
  readonly stamp: number | undefined;
  hasCloseEntry?: boolean;
  isBlank?: boolean;
  reading?: SectorReading<Id>;
  asZephyr?: ZephyrView<Id>;
}

interface Kept<Id> {
  readonly format: Format<Id>;
  readonly notes: Notes<Id>[];
  older?: OlderTables<Id>;
  readonly active: ActiveSector<Id>;
}

const keptByArea = new WeakMap<FlashArea, Kept<unknown>>();

export class ParsedSectors<Id> {
  readonly active: ActiveSector<Id>;
  readonly #sectors: Sectors;
  readonly #format: Format<Id>;
  readonly #kept: Kept<Id>;

  constructor(sectors: Sectors, format: Format<Id>) {
    const kept = keptByArea.get(sectors.area) as Kept<Id> | undefined;
    this.#sectors = sectors;
    this.#format = format;
    this.#kept = kept?.format.readsLike(format) ? kept : { format, notes: [], active: new ActiveSector(format) };
    this.active = this.#kept.active;
    if (this.#kept !== kept) keptByArea.set(sectors.area, this.#kept);
  }

  /** Whether anything at all is in the close slot. */
  hasCloseEntry(sector: number): boolean {
    const { closePosition, entryBytes } = this.#format;
    const notes = this.#notesOf(sector);
    notes.hasCloseEntry ??= !this.#sectors.isBlank(sector, closePosition, entryBytes);
    return notes.hasCloseEntry;
  }

  isBlank(sector: number): boolean {
    const notes = this.#notesOf(sector);
    notes.isBlank ??= this.#sectors.isBlank(sector);
    return notes.isBlank;
  }

  asZephyr(sector: number): ZephyrView<Id> {
    const notes = this.#notesOf(sector);
    notes.asZephyr ??= this.#readAsZephyr(sector);
    return notes.asZephyr;
  }

  scanStore(): StoreScan<Id> {
    const read = (sector: number): Uint8Array => this.#sectors.readAll(sector);
    return scanStore(this.#format, read, (sector) => {
      const notes = this.#notesOf(sector);
      notes.reading ??= this.#readSector(sector);
      return notes.reading;
    });
  }

  indexOf(tables: readonly (readonly Slot<Id>[])[]): OlderTables<Id> {
    if (!this.#kept.older?.isMadeOf(tables)) this.#kept.older = new OlderTables(tables);
    return this.#kept.older;
  }

  #readAsZephyr(sector: number): ZephyrView<Id> {
    const format = this.#format;
    const bytes = this.#bytesOf(sector);
    const lastPosition = format.zephyrLastPosition(bytes);
    const closedTable =
      lastPosition === undefined
        ? undefined
        : format.slotsDownTo(lastPosition, bytes, sector, format.zephyrCycle(bytes));
    return { top: bytes.slice(format.closePosition), closedTable };
  }

  /** The active sector is read at every mount, so not into a new array. */
  #bytesOf(sector: number): Uint8Array {
    return sector === this.active.sector ? this.active.read(this.#sectors, sector) : this.#sectors.readAll(sector);
  }

  #readSector(sector: number): SectorReading<Id> {
    const { active } = this;
    const bytes = this.#bytesOf(sector);
    const isActive = sector === active.sector;
    const reading = readSector(this.#format, bytes, sector, isActive ? active.known : []);
    if (isActive) active.known = reading.scan.slots;
    else if (reading.scan.state === 'open') active.follow(sector);
    return reading;
  }

  #notesOf(sector: number): Notes<Id> {
    const stamp = this.#sectors.stamp(sector);
    const known = this.#kept.notes[sector];
    if (known && stamp !== undefined && known.stamp === stamp) return known;
    const notes = { stamp };
    this.#kept.notes[sector] = notes;
    return notes;
  }
}
