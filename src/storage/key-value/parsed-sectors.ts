// A sweep mounts one area many thousand times, and few sectors change from one mount to the next. So what a mount has
// parsed is kept with the area, and used again for as long as the flash gives that sector the same stamp.
import type { FlashArea } from '../flash-area.js';
import { ActiveSector } from './active-sector.js';
import type { Format, Slot } from './format.js';
import { readSector, type SectorReading, type StoreScan, scanStore } from './scan.js';
import type { Sectors } from './sectors.js';
import { OlderTables } from './slot-index.js';

/** Each field is filled in when it is first asked for. */
interface Notes<Id> {
  readonly stamp: number | undefined;
  top?: Uint8Array;
  isBlank?: boolean;
  reading?: SectorReading<Id>;
  asZephyr?: { readonly closedTable: readonly Slot<Id>[] | undefined };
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

  /** The close slot and what lies above it. */
  top(sector: number): Uint8Array {
    const { closePosition, geometry } = this.#format;
    const notes = this.#notesOf(sector);
    notes.top ??= this.#sectors.read(sector, closePosition, geometry.sectorSize - closePosition);
    return notes.top;
  }

  isBlank(sector: number): boolean {
    const notes = this.#notesOf(sector);
    notes.isBlank ??= this.#sectors.isBlank(sector);
    return notes.isBlank;
  }

  /** The slots that Zephyr's lookups see, if it takes the sector for closed. */
  closedTable(sector: number): readonly Slot<Id>[] | undefined {
    const notes = this.#notesOf(sector);
    notes.asZephyr ??= { closedTable: this.#format.zephyrClosedTable(this.#sectors.readAll(sector), sector) };
    return notes.asZephyr.closedTable;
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

  #readSector(sector: number): SectorReading<Id> {
    const { active } = this;
    if (sector !== active.sector) {
      const reading = readSector(this.#format, this.#sectors.readAll(sector), sector);
      if (reading.scan.state === 'open') active.follow(sector);
      return reading;
    }
    const bytes = active.read(this.#sectors, sector);
    const reading = readSector(this.#format, bytes, sector, active.known);
    active.known = reading.scan.slots;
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
