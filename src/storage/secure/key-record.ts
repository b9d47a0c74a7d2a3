// Mbed TLS's record of a persistent key, little-endian:
//
//   0         8         12         16     18     20      24          28                32       36
//   | magic   | version | lifetime | type | bits | usage | algorithm | second algorithm | length | key material |
import { bytesEqual, readU16, readU32, toBytes, writeU16, writeU32 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';

const MAGIC = toBytes('PSA\0KEY\0');
const Offset = {
  version: 8,
  lifetime: 12,
  type: 16,
  bits: 18,
  usage: 20,
  algorithm: 24,
  secondAlgorithm: 28,
  length: 32,
};
const HEADER_BYTES = 36;
export const MAX_KEY_BYTES = 8191;

export interface KeyAttributes {
  readonly lifetime: number;
  readonly type: number;
  readonly bits: number;
  readonly usage: number;
  readonly algorithm: number;
  readonly secondAlgorithm: number;
}

export interface KeyRecord {
  readonly attributes: KeyAttributes;
  readonly material: Uint8Array;
}

export function encodeKeyRecord({ attributes, material }: KeyRecord): Uint8Array {
  const record = new Uint8Array(HEADER_BYTES + material.length);
  record.set(MAGIC);
  writeU32(record, Offset.lifetime, attributes.lifetime);
  writeU16(record, Offset.type, attributes.type);
  writeU16(record, Offset.bits, attributes.bits);
  writeU32(record, Offset.usage, attributes.usage);
  writeU32(record, Offset.algorithm, attributes.algorithm);
  writeU32(record, Offset.secondAlgorithm, attributes.secondAlgorithm);
  writeU32(record, Offset.length, material.length);
  record.set(material, HEADER_BYTES);
  return record;
}

export function decodeKeyRecord(record: Uint8Array): KeyRecord {
  const length = readU32(record, Offset.length);
  const isKnown = bytesEqual(record.subarray(0, MAGIC.length), MAGIC) && readU32(record, Offset.version) === 0;
  if (!isKnown || length > MAX_KEY_BYTES || HEADER_BYTES + length > record.length) {
    throw new BrownoutError('PSA_ERROR_DATA_INVALID', 'the entry is not a whole Mbed TLS key record of version 0');
  }
  if (length === 0) throw new BrownoutError('PSA_ERROR_STORAGE_FAILURE', 'the key record has no key material');
  const attributes = {
    lifetime: readU32(record, Offset.lifetime),
    type: readU16(record, Offset.type),
    bits: readU16(record, Offset.bits),
    usage: readU32(record, Offset.usage),
    algorithm: readU32(record, Offset.algorithm),
    secondAlgorithm: readU32(record, Offset.secondAlgorithm),
  };
  return { attributes, material: record.slice(HEADER_BYTES, HEADER_BYTES + length) };
}
