import { at } from '../../base/errors.js';
import { isValid, type Slot } from './format.js';

/** The tables of a mounted store, in RAM, so that no lookup walks the flash. Slots are added oldest first. */
export class SlotIndex<Id> {
  readonly #newest = new Map<Id, Slot<Id>>();
  readonly #tables: Slot<Id>[][];

  constructor(sectorCount: number) {
    this.#tables = Array.from({ length: sectorCount }, () => []);
  }

  add(slot: Slot<Id>): void {
    at(this.#tables, slot.sector).push(slot);
    if (isValid(slot)) this.#newest.set(slot.id, slot);
  }

  /** The newest valid slot of an id. */
  get(id: Id): Slot<Id> | undefined {
    return this.#newest.get(id);
  }

  /** The newest valid slot of every id, deletes included. */
  current(): Iterable<Slot<Id>> {
    return this.#newest.values();
  }

  /** The values that a collection of the sector must copy, newest first. */
  liveIn(sector: number): Slot<Id>[] {
    const isLive = (slot: Slot<Id>): boolean => slot.length > 0 && this.#newest.get(slot.id) === slot;
    return at(this.#tables, sector).filter(isLive).reverse();
  }

  lastValidIn(sector: number): Slot<Id> | undefined {
    return at(this.#tables, sector).findLast(isValid);
  }

  /** Forgets the oldest sector. */
  drop(sector: number): void {
    for (const slot of at(this.#tables, sector)) if (this.#newest.get(slot.id) === slot) this.#newest.delete(slot.id);
    this.#tables[sector] = [];
  }

  /** The first slot of the oldest sector, valid or not. */
  oldest(active: number): Slot<Id> | undefined {
    for (let steps = 1; steps <= this.#tables.length; steps++) {
      const [first] = at(this.#tables, (active + steps) % this.#tables.length);
      if (first) return first;
    }
    return undefined;
  }

  /** Every slot, valid or not. */
  newestFirst(active: number): Slot<Id>[] {
    return [...this.#tables.slice(active + 1), ...this.#tables.slice(0, active + 1)].flat().reverse();
  }
}
