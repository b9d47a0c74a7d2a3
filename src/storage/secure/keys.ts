import { createCipheriv, createDecipheriv } from 'node:crypto';
import { concatBytes, type Data, hexNumber, NO_BYTES, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger, deviceFailure, hasCode } from '../../base/errors.js';
import { Its } from './its.js';
import { decodeKeyRecord, encodeKeyRecord, type KeyAttributes, type KeyRecord } from './key-record.js';
import { bitsOfKey, generateKey, KeyAlgorithm, KeyType, KeyUsage } from './key-types.js';
import { type AeadScheme, SCHEMES, TAG_BYTES } from './schemes.js';
import type { SecureBackend } from './secure-storage.js';

const MAX_KEY_ID = 0x3fff_ffff;
const PERSISTENT = 1;
const KNOWN_USAGE = Object.values(KeyUsage).reduce((all: number, bit) => all | bit, 0);

export interface KeyPolicy {
  readonly type: number;
  /** `KeyUsage` bits. By default none. */
  readonly usage?: number;
  readonly algorithm?: number;
  readonly secondAlgorithm?: number;
}

export interface AeadParameters {
  readonly nonce: Uint8Array;
  readonly additionalData?: Data;
  /** By default the key's own. */
  readonly algorithm?: number;
}

type Cipher = Pick<AeadScheme, 'encrypt' | 'decrypt'>;

// @noble/ciphers has no CCM.
const aesCcm: Cipher = {
  encrypt(key, nonce, additionalData, plaintext) {
    const cipher = createCipheriv(`aes-${key.length * 8}-ccm` as 'aes-128-ccm', key, nonce, {
      authTagLength: TAG_BYTES,
    });
    cipher.setAAD(additionalData, { plaintextLength: plaintext.length });
    return concatBytes([cipher.update(Buffer.from(plaintext)), cipher.final(), cipher.getAuthTag()]);
  },
  decrypt(key, nonce, additionalData, sealed) {
    const cipher = createDecipheriv(`aes-${key.length * 8}-ccm` as 'aes-128-ccm', key, nonce, {
      authTagLength: TAG_BYTES,
    });
    cipher.setAuthTag(sealed.subarray(-TAG_BYTES));
    cipher.setAAD(additionalData, { plaintextLength: sealed.length - TAG_BYTES });
    return concatBytes([cipher.update(sealed.subarray(0, -TAG_BYTES)), cipher.final()]);
  },
};

const AEADS = new Map<number, { keyType: number; nonceBytes: [min: number, max: number]; cipher: Cipher }>([
  [KeyAlgorithm.gcm, { keyType: KeyType.aes, nonceBytes: [8, 64], cipher: SCHEMES['aes-256-gcm'] }],
  [KeyAlgorithm.ccm, { keyType: KeyType.aes, nonceBytes: [7, 13], cipher: aesCcm }],
  [
    KeyAlgorithm.chacha20Poly1305,
    { keyType: KeyType.chacha20, nonceBytes: [12, 12], cipher: SCHEMES['chacha20-poly1305'] },
  ],
]);

/** Persistent keys of the PSA Crypto API, stored as Mbed TLS stores them. */
export class Keys {
  readonly #entries: Its;

  constructor(backend: SecureBackend) {
    this.#entries = new Its(backend, 'keys');
  }

  /** `material` is in PSA's export format. */
  import(id: number, policy: KeyPolicy, material: Uint8Array): void {
    const { type, usage = 0, algorithm = 0, secondAlgorithm = 0 } = policy;
    const code = 'PSA_ERROR_INVALID_ARGUMENT';
    checkInteger('a key id', id, 1, MAX_KEY_ID, code);
    checkInteger('algorithm', algorithm, 0, 0xffff_ffff, code);
    checkInteger('secondAlgorithm', secondAlgorithm, 0, 0xffff_ffff, code);
    if ((usage & KNOWN_USAGE) !== usage)
      throw new BrownoutError(code, `the usage ${hexNumber(usage)} has unknown bits`);
    const bits = bitsOfKey(type, toBytes(material));
    if (!this.#isAbsent(id))
      throw new BrownoutError('PSA_ERROR_ALREADY_EXISTS', `there already is a key ${hexNumber(id)}`);
    // Permission to sign or verify a hash includes the same for a message.
    const implied = (usage & (KeyUsage.signHash | KeyUsage.verifyHash)) >> 2;
    const attributes = { lifetime: PERSISTENT, type, bits, usage: usage | implied, algorithm, secondAlgorithm };
    try {
      this.#entries.set(id, encodeKeyRecord({ attributes, material: toBytes(material) }));
    } catch (error) {
      throw new BrownoutError(
        'PSA_ERROR_DATA_INVALID',
        `cannot store key ${hexNumber(id)}: ${deviceFailure(error).detail}`,
      );
    }
  }

  generate(id: number, policy: KeyPolicy & { readonly bits: number }): void {
    this.import(id, policy, generateKey(policy.type, policy.bits));
  }

  getAttributes(id: number): KeyAttributes {
    return this.#load(id).attributes;
  }

  export(id: number): Uint8Array {
    return this.#load(id, 'export').material;
  }

  /** As in PSA, destroying key 0 does nothing. */
  destroy(id: number): void {
    if (id === 0) return;
    this.#load(id);
    this.#entries.remove(id);
  }

  /** Gives the ciphertext followed by a 16-byte tag. */
  aeadEncrypt(id: number, plaintext: Data, parameters: AeadParameters): Uint8Array {
    const { cipher, key, additionalData } = this.#prepare(id, 'encrypt', parameters);
    return cipher.encrypt(key, parameters.nonce, additionalData, toBytes(plaintext));
  }

  aeadDecrypt(id: number, sealed: Uint8Array, parameters: AeadParameters): Uint8Array {
    const { cipher, key, additionalData } = this.#prepare(id, 'decrypt', parameters);
    try {
      return cipher.decrypt(key, parameters.nonce, additionalData, sealed);
    } catch {
      throw new BrownoutError('PSA_ERROR_INVALID_SIGNATURE', `the tag is wrong for key ${hexNumber(id)}`);
    }
  }

  #prepare(
    id: number,
    use: 'encrypt' | 'decrypt',
    parameters: AeadParameters,
  ): { cipher: Cipher; key: Uint8Array; additionalData: Uint8Array } {
    const { attributes, material } = this.#load(id, use);
    const { algorithm = attributes.algorithm, nonce, additionalData = NO_BYTES } = parameters;
    const pair = `key ${hexNumber(id)} and algorithm ${hexNumber(algorithm)}`;
    if (algorithm !== attributes.algorithm && algorithm !== attributes.secondAlgorithm) {
      throw new BrownoutError('PSA_ERROR_NOT_PERMITTED', `the key's policy does not join ${pair}`);
    }
    const aead = AEADS.get(algorithm);
    if (aead?.keyType !== attributes.type) {
      throw new BrownoutError(
        'PSA_ERROR_NOT_SUPPORTED',
        `${pair} are not AES with GCM or CCM, or ChaCha20 with Poly1305`,
      );
    }
    checkInteger("the nonce's length", nonce.length, ...aead.nonceBytes, 'PSA_ERROR_INVALID_ARGUMENT');
    return { cipher: aead.cipher, key: material, additionalData: toBytes(additionalData) };
  }

  #isAbsent(id: number): boolean {
    try {
      this.#entries.getInfo(id);
      return false;
    } catch (error) {
      return deviceFailure(error).code === 'PSA_ERROR_DOES_NOT_EXIST';
    }
  }

  #load(id: number, use?: keyof typeof KeyUsage): KeyRecord {
    checkInteger('a key id', id, 1, MAX_KEY_ID, 'PSA_ERROR_INVALID_HANDLE');
    let record: KeyRecord;
    try {
      record = decodeKeyRecord(this.#entries.get(id));
    } catch (error) {
      if (!hasCode(error, 'PSA_ERROR_DOES_NOT_EXIST')) throw error;
      throw new BrownoutError('PSA_ERROR_INVALID_HANDLE', `there is no key ${hexNumber(id)}`);
    }
    if (!use || record.attributes.usage & KeyUsage[use]) return record;
    throw new BrownoutError('PSA_ERROR_NOT_PERMITTED', `the usage of key ${hexNumber(id)} does not include ${use}`);
  }
}
