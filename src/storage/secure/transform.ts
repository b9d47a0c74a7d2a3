// A stored entry:  | create flags (1) | nonce | ciphertext | tag (16) |
// The additional data is the entry's identity and then its flags, so neither can be changed unnoticed.
import { copyOf, readU8 } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { ReleaseOptions } from '../releases.js';
import { type EntryId, encodeIdentity, type UidBytes, uidBytesFor } from './identity.js';
import { hashKeyProvider, type KeyProvider, type KeyProviderName } from './key-providers.js';
import { warnOfInsecureKeys } from './key-warning.js';
import { CounterNonces, type NonceProvider } from './nonces.js';
import { type AeadScheme, SCHEMES, type SchemeName } from './schemes.js';

export interface PlainEntry {
  readonly data: Uint8Array;
  readonly flags: number;
}

/** Turns an entry into the bytes that are stored, and back. Either direction reports failure by throwing. */
export interface ItsTransform {
  seal(id: EntryId, data: Uint8Array, flags: number): Uint8Array;
  open(id: EntryId, stored: Uint8Array): PlainEntry;
}

export interface AeadTransformOptions extends ReleaseOptions {
  /** By default `'aes-256-gcm'`. */
  readonly scheme?: SchemeName | AeadScheme;
  /** By default `'device-id'` if there is a `deviceId`, otherwise `'entry-uid'`. */
  readonly keyProvider?: KeyProviderName | KeyProvider;
  readonly nonceProvider?: NonceProvider;
  /** In place of the scheme's own: 8 to 24 for AES-GCM. */
  readonly nonceBytes?: number;
  /** Its first 8 bytes count; a shorter one is filled up with zeros. */
  readonly deviceId?: Uint8Array;
  /** By default 4 from Zephyr 4.3, and 12 before. */
  readonly uidBytes?: UidBytes;
  /** False silences the warning about a key provider that is not secret; a function replaces it. */
  readonly warnInsecureKeys?: boolean | (() => void);
}

function resolveKeyProvider({ keyProvider, deviceId }: AeadTransformOptions, uidBytes: UidBytes): KeyProvider {
  if (typeof keyProvider === 'object') return keyProvider;
  if (keyProvider === 'device-id' && !deviceId)
    throw new BrownoutError('BAD_INPUT', 'the device-id key provider needs a deviceId');
  return hashKeyProvider(uidBytes, keyProvider === 'entry-uid' ? undefined : deviceId);
}

/** Zephyr's transform: authenticated encryption, with a key for each entry. */
export class AeadTransform implements ItsTransform {
  readonly #scheme: AeadScheme;
  readonly #keys: KeyProvider;
  readonly #nonceBytes: number;
  readonly #uidBytes: UidBytes;
  #nonces: NonceProvider;
  #warn: (() => void) | undefined;

  constructor(options: AeadTransformOptions = {}) {
    const {
      scheme = 'aes-256-gcm',
      nonceProvider = new CounterNonces(),
      uidBytes = uidBytesFor(options.zephyr),
      warnInsecureKeys = true,
    } = options;
    this.#scheme = typeof scheme === 'string' ? SCHEMES[scheme] : scheme;
    this.#keys = resolveKeyProvider(options, uidBytes);
    this.#nonceBytes = options.nonceBytes ?? this.#scheme.nonceBytes;
    this.#uidBytes = uidBytes;
    this.#nonces = nonceProvider;
    if (typeof scheme === 'string') {
      const [min, max] = scheme === 'chacha20-poly1305' ? [12, 12] : [8, 24];
      checkInteger(`nonceBytes for ${scheme}`, this.#nonceBytes, min, max, 'BAD_INPUT');
    }
    if (this.#keys.isInsecure && warnInsecureKeys)
      this.#warn = warnInsecureKeys === true ? warnOfInsecureKeys : warnInsecureKeys;
  }

  /** Counts on from a chosen nonce, to reproduce a recorded run byte for byte. Never do this with real secrets. */
  setNextNonce(nonce: Uint8Array): void {
    this.#checkNonce(nonce);
    this.#nonces = new CounterNonces(nonce);
  }

  seal(id: EntryId, data: Uint8Array, flags: number): Uint8Array {
    const nonce = this.#nonces.next(this.#nonceBytes);
    this.#checkNonce(nonce);
    const sealed = this.#scheme.encrypt(this.#keyFor(id), nonce, this.#additionalData(id, flags), data);
    const stored = new Uint8Array(1 + nonce.length + sealed.length);
    stored[0] = flags;
    stored.set(nonce, 1);
    stored.set(sealed, 1 + nonce.length);
    return stored;
  }

  open(id: EntryId, stored: Uint8Array): PlainEntry {
    const sealedStart = 1 + this.#nonceBytes;
    if (stored.length < sealedStart)
      throw new BrownoutError('PSA_ERROR_DATA_CORRUPT', `it has only ${stored.length} bytes`);
    const flags = readU8(stored, 0);
    const key = this.#keyFor(id);
    const nonce = copyOf(stored, 1, this.#nonceBytes);
    const sealed = copyOf(stored, sealedStart, stored.length - sealedStart);
    try {
      return { data: this.#scheme.decrypt(key, nonce, this.#additionalData(id, flags), sealed), flags };
    } catch {
      const causes = 'it is damaged, or was written with another device id, scheme or uidBytes';
      throw new BrownoutError('PSA_ERROR_INVALID_SIGNATURE', `its tag is wrong: ${causes}`);
    }
  }

  #keyFor(id: EntryId): Uint8Array {
    this.#warn?.();
    this.#warn = undefined;
    return this.#keys.keyFor(id, this.#scheme.keyBytes);
  }

  #additionalData(id: EntryId, flags: number): Uint8Array {
    const bytes = encodeIdentity(id, this.#uidBytes, 1);
    bytes[this.#uidBytes] = flags;
    return bytes;
  }

  #checkNonce(nonce: Uint8Array): void {
    if (nonce.length === this.#nonceBytes) return;
    throw new BrownoutError(
      'PSA_ERROR_INVALID_ARGUMENT',
      `a nonce must have ${this.#nonceBytes} bytes, not ${nonce.length}`,
    );
  }
}
