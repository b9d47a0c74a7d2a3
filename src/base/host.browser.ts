// host.ts without Node. The inspector's bundle takes this file in its place.
import { md5 } from '@noble/hashes/legacy.js';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';

export { bytesToHex as encodeHex, hexToBytes as decodeHex } from '@noble/hashes/utils.js';

const HASHES = { md5, sha256, sha384, sha512 };

const CRC32_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb8_8320 : crc >>> 1;
  return crc;
});

export const threadId = 0;

export function crc32(bytes: Uint8Array, crc = 0): number {
  let result = ~crc;
  for (const byte of bytes) result = (CRC32_TABLE[(result ^ byte) & 0xff] ?? 0) ^ (result >>> 8);
  return ~result >>> 0;
}

function hasAt(bytes: Uint8Array, pattern: Uint8Array, start: number): boolean {
  for (let index = 0; index < pattern.length; index++) if (bytes[start + index] !== pattern[index]) return false;
  return true;
}

export function longBytesEqual(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && hasAt(left, right, 0);
}

export function indexOfBytes(bytes: Uint8Array, pattern: Uint8Array, from = 0): number {
  const [first] = pattern;
  if (first === undefined) return Math.min(from, bytes.length);
  let start = bytes.indexOf(first, from);
  while (start !== -1 && !hasAt(bytes, pattern, start)) start = bytes.indexOf(first, start + 1);
  return start;
}

export function digest(algorithm: keyof typeof HASHES, bytes: Uint8Array): Uint8Array {
  return HASHES[algorithm](bytes);
}

export function emitWarning(message: string, code: string): void {
  console.warn(`[${code}] ${message}`);
}
