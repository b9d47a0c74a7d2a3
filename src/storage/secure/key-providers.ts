import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, NO_BYTES } from '../../base/bytes.js';
import { type EntryId, encodeIdentity, type UidBytes } from './identity.js';

const DEVICE_ID_BYTES = 8;
/** Every use of an entry needs its key, and an overwrite needs it twice. */
const MAX_RECENT_KEYS = 1024;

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
  const recent = { its: new Map<bigint, Uint8Array>(), ps: new Map<bigint, Uint8Array>(), keys: new Map<bigint, Uint8Array>() };
  return {
    isInsecure: true,
    keyFor(id, keyBytes) {
      const keys = recent[id.caller];
      const known = keys.get(id.uid);
      if (known?.length === keyBytes) return known;
      const key = sha256(concatBytes([prefix, encodeIdentity(id, uidBytes)])).slice(0, keyBytes);
      if (keys.size >= MAX_RECENT_KEYS) keys.clear();
      keys.set(id.uid, key);
      return key;
    },
  };
}
