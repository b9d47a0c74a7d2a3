import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, NO_BYTES } from '../../base/bytes.js';
import { EntryCache } from './entry-cache.js';
import { type EntryId, encodeIdentity, type UidBytes } from './identity.js';

const DEVICE_ID_BYTES = 8;

/** Gives each entry its key. */
export interface KeyProvider {
  /** Whether anyone who has the flash, and perhaps a readable device id, can work out the keys. */
  readonly isInsecure?: boolean;
  keyFor(id: EntryId, keyBytes: number): Uint8Array;
}

export type KeyProviderName = 'device-id' | 'entry-uid';

/** Zephyr's providers: SHA-256 of the identity, after 8 bytes of device id if one is given. */
export function hashKeyProvider(uidBytes: UidBytes, deviceId?: Uint8Array): KeyProvider {
  const prefix = deviceId ? Uint8Array.from({ length: DEVICE_ID_BYTES }, (_, index) => deviceId[index] ?? 0) : NO_BYTES;
  // Every use of an entry needs its key.
  const keys = new EntryCache<Uint8Array>();
  return {
    isInsecure: true,
    keyFor(id, keyBytes) {
      const known = keys.get(id);
      if (known?.length === keyBytes) return known;
      const key = sha256(concatBytes([prefix, encodeIdentity(id, uidBytes)])).slice(0, keyBytes);
      keys.set(id, key);
      return key;
    },
  };
}
