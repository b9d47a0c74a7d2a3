// The tables of a mounted store, in RAM, so that no lookup walks the flash.
import { isValid, type Slot } from './format.js';

type Slots<Id> = readonly Slot<Id>[];

const newestByTable = new WeakMap<Slots<unknown>, Slots<unknown>>();

/** The newest valid slot of each id in a table that will not change. */
function newestIn<Id>(table: Slots<Id>): Slots<Id> {
  let newest = newestByTable.get(table) as Slots<Id> | undefined;
  if (!newest) {
    const byId = new Map<Id, Slot<Id>>();
    for (const slot of table) if (isValid(slot)) byId.set(slot.id, slot);
    newest = [...byId.values()];
    newestByTable.set(table, newest);
  }
  return newest;
}

/** The tables that a mount finds before the active sector's. They never change, so mounts can share them. */
export class OlderTables<Id> {
  readonly newest = new Map<Id, Slot<Id>>();
  readonly bySector = new Map<number, Slots<Id>>();
  readonly #tables: readonly Slots<Id>[];

  /** Oldest first. */
  constructor(tables: readonly Slots<Id>[]) {
    this.#tables = tables;
    for (const table of tables) {
      if (table[0]) this.bySector.set(table[0].sector, table);
      for (const slot of newestIn(table)) this.newest.set(slot.id, slot);
    }
  }

  isMadeOf(tables: readonly Slots<Id>[]): boolean {
    return tables.length === this.#tables.length && tables.every((table, index) => table === this.#tables[index]);
  }
}

/** The older tables, less the sectors collected since, and the slots added since, oldest first. */
export class SlotIndex<Id> {
  readonly #sectorCount: number;
  readonly #older: OlderTables<Id> | undefined;
  #dropped: Set<number> | undefined;
  readonly #newest = new Map<Id, Slot<Id>>();
  readonly #added: (Slot<Id>[] | undefined)[];

  constructor(sectorCount: number, older?: OlderTables<Id>) {
    this.#sectorCount = sectorCount;
    this.#older = older;
    this.#added = new Array(sectorCount);
  }

  add(slot: Slot<Id>): void {
    const table = this.#added[slot.sector];
    if (table) table.push(slot);
    else this.#added[slot.sector] = [slot];
    if (isValid(slot)) this.#newest.set(slot.id, slot);
  }

  /** The newest valid slot of an id. */
  get(id: Id): Slot<Id> | undefined {
    const added = this.#newest.get(id);
    if (added) return added;
    const older = this.#older?.newest.get(id);
    return older && !this.#dropped?.has(older.sector) ? older : undefined;
  }

  /** The newest valid slot of every id, deletes included. */
  current(): Slot<Id>[] {
    const current: Slot<Id>[] = [];
    for (const slot of this.#older?.newest.values() ?? []) {
      if (!this.#newest.has(slot.id) && !this.#dropped?.has(slot.sector)) current.push(slot);
    }
    for (const slot of this.#newest.values()) current.push(slot);
    return current;
  }

  /** Every slot of a sector, valid or not, oldest first. */
  tableOf(sector: number): Slots<Id> {
    const older = this.#dropped?.has(sector) ? undefined : this.#older?.bySector.get(sector);
    const added = this.#added[sector];
    return older && added ? [...older, ...added] : (older ?? added ?? []);
  }

  /** The values that a collection of the sector must copy, newest first. */
  liveIn(sector: number): Slot<Id>[] {
    return this.#currentIn(sector)
      .filter(({ length }) => length > 0)
      .sort((a, b) => a.position - b.position);
  }

  /** Forgets the oldest sector. */
  drop(sector: number): void {
    for (const { id } of this.#currentIn(sector)) this.#newest.delete(id);
    this.#added[sector] = undefined;
    this.#dropped ??= new Set();
    this.#dropped.add(sector);
  }

  /** The first slot of the oldest sector, valid or not. */
  oldest(active: number): Slot<Id> | undefined {
    for (let steps = 1; steps <= this.#sectorCount; steps++) {
      const [first] = this.tableOf((active + steps) % this.#sectorCount);
      if (first) return first;
    }
    return undefined;
  }

  /** Every slot, valid or not. */
  newestFirst(active: number): Slot<Id>[] {
    const count = this.#sectorCount;
    return Array.from({ length: count }, (_, steps) => this.tableOf((active + 1 + steps) % count))
      .flat()
      .reverse();
  }

  /** Goes through the ids or through the table, whichever are fewer. */
  #currentIn(sector: number): Slot<Id>[] {
    const table = this.tableOf(sector);
    const idCount = this.#newest.size + (this.#older?.newest.size ?? 0);
    if (idCount >= table.length) return table.filter((slot) => this.get(slot.id) === slot);
    return this.current().filter((slot) => slot.sector === sector);
  }
}
