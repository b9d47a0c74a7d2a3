// From the log of all that was written to what counts now, and what is left of the past.
import { bytesEqual } from '../../base/bytes.js';
import type { Range } from '../../images/memory-image.js';

/** One write. An empty value is a delete. */
export interface Version<Key> {
  readonly key: Key;
  readonly value: Uint8Array;
  readonly address?: number;
  /** The value's bytes first, then the records that describe it. */
  readonly ranges: readonly Range[];
  /** Its value is damaged or not in the dump. It still replaces the one before it. */
  readonly isLost?: boolean;
}

export interface PastVersion<Key> extends Version<Key> {
  readonly fate: 'overwritten' | 'deleted';
}

export interface Ledger<Key> {
  readonly live: ReadonlyMap<Key, Version<Key>>;
  /** Oldest first. It is worked out only when asked for. */
  past(): PastVersion<Key>[];
}

export const isDelete = ({ value, isLost }: Version<unknown>): boolean => value.length === 0 && !isLost;

/** `log` is oldest first. */
export function pastOf<Key>(log: readonly Version<Key>[]): PastVersion<Key>[] {
  const latest = new Map<Key, Version<Key>>();
  const past: PastVersion<Key>[] = [];
  for (const version of log) {
    const previous = latest.get(version.key);
    // Garbage collection copies values, and a copy is no change.
    if (previous?.value.length && !bytesEqual(previous.value, version.value)) {
      past.push({ ...previous, fate: isDelete(version) ? 'deleted' : 'overwritten' });
    }
    latest.set(version.key, version);
  }
  return past;
}

/** `log` is oldest first. */
export function settle<Key>(log: readonly Version<Key>[]): Ledger<Key> {
  const live = new Map<Key, Version<Key>>();
  for (const version of log) {
    if (version.value.length === 0) live.delete(version.key);
    else live.set(version.key, version);
  }
  return { live, past: () => pastOf(log) };
}
