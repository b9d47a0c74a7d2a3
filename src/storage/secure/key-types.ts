import { createECDH } from 'node:crypto';
import { randomBytes } from '@noble/ciphers/utils.js';
import { hexNumber, padded } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { MAX_KEY_BYTES } from './key-record.js';

/** PSA Crypto's numbers. */
export const KeyType = {
  rawData: 0x1001,
  hmac: 0x1100,
  derive: 0x1200,
  chacha20: 0x2004,
  aes: 0x2400,
  secpR1KeyPair: 0x7112,
} as const;

export const KeyUsage = {
  export: 0x1,
  copy: 0x2,
  encrypt: 0x100,
  decrypt: 0x200,
  signMessage: 0x400,
  verifyMessage: 0x800,
  signHash: 0x1000,
  verifyHash: 0x2000,
  derive: 0x4000,
} as const;

export const KeyAlgorithm = {
  hmacSha256: 0x0380_0009,
  ctr: 0x04c0_1000,
  ccm: 0x0550_0100,
  gcm: 0x0550_0200,
  chacha20Poly1305: 0x0510_0500,
} as const;

const SECP_R1_CURVES = new Map([
  [224, 'secp224r1'],
  [256, 'prime256v1'],
  [384, 'secp384r1'],
  [521, 'secp521r1'],
]);

/** The sizes in bits that each type allows; none listed means any whole number of bytes. */
const KEY_SIZES = new Map<number, readonly number[]>([
  [KeyType.rawData, []],
  [KeyType.hmac, []],
  [KeyType.derive, []],
  [KeyType.chacha20, [256]],
  [KeyType.aes, [128, 192, 256]],
  [KeyType.secpR1KeyPair, [...SECP_R1_CURVES.keys()]],
]);

function checkBits(type: number, bits: number): void {
  const sizes = KEY_SIZES.get(type);
  if (!sizes) {
    throw new BrownoutError(
      'PSA_ERROR_NOT_SUPPORTED',
      `the key type ${hexNumber(type)} is none of ${Object.keys(KeyType).join(', ')}`,
    );
  }
  if (bits > MAX_KEY_BYTES * 8)
    throw new BrownoutError('PSA_ERROR_NOT_SUPPORTED', `a key has at most ${MAX_KEY_BYTES} bytes`);
  if (sizes.length > 0 ? sizes.includes(bits) : bits > 0 && bits % 8 === 0) return;
  const allowed = sizes.length > 0 ? sizes.join(' or ') : 'a positive multiple of 8';
  throw new BrownoutError(
    'PSA_ERROR_INVALID_ARGUMENT',
    `a key of type ${hexNumber(type)} has ${allowed} bits, not ${bits}`,
  );
}

/** Checks key material in PSA's export format, and gives its size in bits. */
export function bitsOfKey(type: number, material: Uint8Array): number {
  const isKeyPair = type === KeyType.secpR1KeyPair;
  const bits = isKeyPair && material.length === 66 ? 521 : material.length * 8;
  checkBits(type, bits);
  try {
    if (isKeyPair) createECDH(SECP_R1_CURVES.get(bits) ?? '').setPrivateKey(material);
  } catch {
    throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', "the private key is 0, or not below the curve's order");
  }
  return bits;
}

export function generateKey(type: number, bits: number): Uint8Array {
  checkBits(type, bits);
  if (type !== KeyType.secpR1KeyPair) return randomBytes(bits / 8);
  const pair = createECDH(SECP_R1_CURVES.get(bits) ?? '');
  pair.generateKeys();
  // Node drops leading zeros, and PSA's format keeps them.
  return padded(new Uint8Array(pair.getPrivateKey()).reverse(), Math.ceil(bits / 8), 0).reverse();
}
