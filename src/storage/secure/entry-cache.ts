import type { Caller, EntryId } from './identity.js';

const MAX_ENTRIES = 1024;

/** A map finds a number several times faster than a bigint. */
const keyOf = (uid: bigint): bigint | number => (uid <= 0xffff_ffffn ? Number(uid) : uid);

/** Something remembered for each recently used entry. When it is full it starts afresh. */
export class EntryCache<Value> {
  readonly #values: Record<Caller, Map<bigint | number, Value>> = { its: new Map(), ps: new Map(), keys: new Map() };

  get({ caller, uid }: EntryId): Value | undefined {
    return this.#values[caller].get(keyOf(uid));
  }

  set({ caller, uid }: EntryId, value: Value): void {
    const values = this.#values[caller];
    if (values.size >= MAX_ENTRIES) values.clear();
    values.set(keyOf(uid), value);
  }
}
