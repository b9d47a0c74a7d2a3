// What the mounts of NVS and ZMS make of each sector. It outlives a mount: see sector-memo.ts.
import { type FlashArea, uniformSectors } from '../flash-area.js';
import { SectorMemo } from '../sector-memo.js';
import { ActiveSector } from './active-sector.js';
import type { Format, Slot } from './format.js';
import { readSector, type SectorReading, type StoreScan, scanStore } from './scan.js';
import type { Sectors } from './sectors.js';
import { OlderTables } from './slot-index.js';

/** What Zephyr's mount and lookups go by. */
interface ZephyrView<Id> {
  /** The close slot and what lies above it. */
  readonly top: Uint8Array;
  /** Undefined unless Zephyr takes the sector for closed. */
  readonly closedTable: readonly Slot<Id>[] | undefined;
}

/** Each field is filled in when it is first asked for. */
interface Notes<Id> {
  hasCloseEntry: boolean | undefined;
  isBlank: boolean | undefined;
  reading: SectorReading<Id> | undefined;
  asZephyr: ZephyrView<Id> | undefined;
}

function noNotes<Id>(): Notes<Id> {
  return { hasCloseEntry: undefined, isBlank: undefined, reading: undefined, asZephyr: undefined };
}

interface Kept<Id> {
  readonly format: Format<Id>;
  readonly notes: SectorMemo<Notes<Id>>;
  older?: OlderTables<Id>;
  readonly active: ActiveSector<Id>;
}

const keptByArea = new WeakMap<FlashArea, Kept<unknown>>();

function keepAfresh<Id>(area: FlashArea, format: Format<Id>): Kept<Id> {
  const sectors = uniformSectors(format.geometry.sectorCount, format.geometry.sectorSize);
  const kept = { format, notes: new SectorMemo<Notes<Id>>(area, sectors), active: new ActiveSector(format) };
  keptByArea.set(area, kept);
  return kept;
}

export class ParsedSectors<Id> {
  readonly active: ActiveSector<Id>;
  readonly #sectors: Sectors;
  readonly #format: Format<Id>;
  readonly #kept: Kept<Id>;

  constructor(sectors: Sectors, format: Format<Id>) {
    const kept = keptByArea.get(sectors.area) as Kept<Id> | undefined;
    this.#sectors = sectors;
    this.#format = format;
    this.#kept = kept?.format.readsLike(format) ? kept : keepAfresh(sectors.area, format);
    this.active = this.#kept.active;
  }

  /** For each sector, whether anything at all is in its close slot. */
  haveCloseEntries(): boolean[] {
    const { closePosition, entryBytes } = this.#format;
    return this.#kept.notes.range(noNotes).map((notes, sector) => {
      notes.hasCloseEntry ??= !this.#sectors.isBlank(sector, closePosition, entryBytes);
      return notes.hasCloseEntry;
    });
  }

  isBlank(sector: number): boolean {
    const notes = this.#kept.notes.of(sector, noNotes);
    notes.isBlank ??= this.#sectors.isBlank(sector);
    return notes.isBlank;
  }

  asZephyr(sector: number): ZephyrView<Id> {
    return this.#asZephyr(this.#kept.notes.of(sector, noNotes), sector);
  }

  allAsZephyr(): ZephyrView<Id>[] {
    return this.#kept.notes.range(noNotes).map((notes, sector) => this.#asZephyr(notes, sector));
  }

  /** The tables that Zephyr's lookups reach from the active sector, oldest first. They stop at one that is not closed. */
  closedBefore(active: number): (readonly Slot<Id>[])[] {
    const format = this.#format;
    const all = this.#kept.notes.range(noNotes<Id>);
    const tables: (readonly Slot<Id>[])[] = [];
    for (let sector = format.after(active, -1); sector !== active; sector = format.after(sector, -1)) {
      const notes = all[sector];
      const table = notes && this.#asZephyr(notes, sector).closedTable;
      if (!table) break;
      tables.push(table);
    }
    return tables.reverse();
  }

  scanStore(): StoreScan<Id> {
    const readings = this.#kept.notes.range(noNotes).map((notes, sector) => {
      notes.reading ??= this.#readSector(sector);
      return notes.reading;
    });
    return scanStore(this.#format, (sector) => this.#sectors.readAll(sector), readings);
  }

  indexOf(tables: readonly (readonly Slot<Id>[])[]): OlderTables<Id> {
    if (!this.#kept.older?.isMadeOf(tables)) this.#kept.older = new OlderTables(tables);
    return this.#kept.older;
  }

  #asZephyr(notes: Notes<Id>, sector: number): ZephyrView<Id> {
    notes.asZephyr ??= this.#readAsZephyr(sector);
    return notes.asZephyr;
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
}
