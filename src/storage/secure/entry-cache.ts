import type { Caller, EntryId } from './identity.js';

const MAX_ENTRIES = 1024;

/** Something remembered for each recently used entry. When it is full it starts afresh. */
export class EntryCache<Value> {
  readonly #values: Record<Caller, Map<bigint, Value>> = { its: new Map(), ps: new Map(), keys: new Map() };

  get({ caller, uid }: EntryId): Value | undefined {
    return this.#values[caller].get(uid);
  }

  set({ caller, uid }: EntryId, value: Value): void {
    const values = this.#values[caller];
    if (values.size >= MAX_ENTRIES) values.clear();
    values.set(uid, value);
  }
}
