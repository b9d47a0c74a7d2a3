import { BrownoutError } from './errors.js';
import { decodeHex, encodeHex } from './host.js';

/** Bytes, or text that is stored as UTF-8. */
export type Data = Uint8Array | string;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Up to this length a loop beats a call into the runtime. */
const SHORT_RUN = 40;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function toBytes(data: Data): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (typeof data === 'string') return encoder.encode(data);
  throw new BrownoutError(
    'EINVAL',
    `data must be a Uint8Array or a string, not ${data === null ? 'null' : typeof data}`,
  );
}

export function toText(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

export function toHex(bytes: Uint8Array): string {
  return encodeHex(bytes);
}

export function fromHex(hex: string): Uint8Array {
  if (hex.length % 2 !== 0 || /[^0-9a-f]/i.test(hex)) {
    throw new BrownoutError('EINVAL', 'hex must be pairs of the digits 0-9 and a-f');
  }
  return decodeHex(hex);
}

/** A number as it appears in messages: `0xfc000`. */
export function hexNumber(value: number | bigint): string {
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

const UNITS = { '': 1, k: 1024, m: 1024 * 1024 };

/** An address or a size as people type it: `4096`, `0xf8000` or `32K`. */
export function tryByteCount(text: string): number | undefined {
  const [, digits, unit = ''] =
    /^(0x[0-9a-f]{1,10}|\d{1,12}) ?(?:([km])(?:i?b)?)?$/.exec(text.trim().toLowerCase()) ?? [];
  return digits === undefined ? undefined : Number(digits) * UNITS[unit as keyof typeof UNITS];
}

export function bytesEqual(left: Uint8Array, right: Uint8Array): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false;
  return true;
}

export function isFilledWith(bytes: Uint8Array, value: number, start = 0, end = bytes.length): boolean {
  for (let index = start; index < end; index++) if (bytes[index] !== value) return false;
  return true;
}

/** A private copy of part of `source`. */
export function copyOf(source: Uint8Array, start: number, length: number): Uint8Array {
  if (length > SHORT_RUN) return source.slice(start, start + length);
  const copy = new Uint8Array(length);
  for (let index = 0; index < length; index++) copy[index] = source[start + index] ?? 0;
  return copy;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function alignUp(size: number, block: number): number {
  return Math.ceil(size / block) * block;
}

/** `bytes`, filled up with `fill` to a whole number of blocks. It is not copied if it already is one. */
export function padded(bytes: Uint8Array, block: number, fill: number): Uint8Array {
  if (bytes.length % block === 0) return bytes;
  const result = new Uint8Array(alignUp(bytes.length, block)).fill(fill, bytes.length);
  result.set(bytes);
  return result;
}

// Little-endian fields. A DataView would force each small array off the heap, which costs more than the access.

/** The hottest loops index for themselves, which is measurably faster than calling this. */
export function readU8(bytes: Uint8Array, offset: number): number {
  return bytes[offset] ?? 0;
}

export function readU16(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] ?? 0) | ((bytes[offset + 1] ?? 0) << 8);
}

export function readU32(bytes: Uint8Array, offset: number): number {
  return (readU16(bytes, offset) | (readU16(bytes, offset + 2) << 16)) >>> 0;
}

export function writeU16(bytes: Uint8Array, offset: number, value: number): void {
  bytes[offset] = value;
  bytes[offset + 1] = value >>> 8;
}

export function writeU32(bytes: Uint8Array, offset: number, value: number): void {
  writeU16(bytes, offset, value);
  writeU16(bytes, offset + 2, value >>> 16);
}
