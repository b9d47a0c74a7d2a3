// Conversions between stored values and the strings that people type.
import { fromHex, toBytes, toHex, toText } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';

const INTEGER_TYPES = ['u8', 'i8', 'u16', 'i16', 'u32', 'i32', 'u64', 'i64'] as const;
export const VALUE_TYPES = ['string', 'hex', 'base64', 'bool', ...INTEGER_TYPES] as const;

/** Integers are little-endian, as on the targets. A `bool` is one byte. */
export type ValueType = (typeof VALUE_TYPES)[number];

const bitsOf = (type: ValueType): number => (type === 'bool' ? 8 : Number(type.slice(1)));

function refuse(text: string, type: ValueType, expected: string): never {
  throw new BrownoutError('EINVAL', `"${printable(text.slice(0, 40))}" is not a valid ${type}: expected ${expected}`);
}

function checkType(type: ValueType): void {
  if (VALUE_TYPES.includes(type)) return;
  throw new BrownoutError('EINVAL', `there is no value type ${printable(String(type))}; use ${VALUE_TYPES.join(', ')}`);
}

function parseInteger(text: string, type: ValueType): Uint8Array {
  const bits = BigInt(bitsOf(type));
  const [min, max] = type.startsWith('i') ? [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n] : [0n, (1n << bits) - 1n];
  const [, sign, digits] = /^([+-]?)(0x[0-9a-f]{1,32}|\d{1,40})$/i.exec(text.trim()) ?? [];
  const value = digits === undefined ? undefined : BigInt(digits) * (sign === '-' ? -1n : 1n);
  if (value === undefined || value < min || value > max) refuse(text, type, `a whole number from ${min} to ${max}`);
  return Uint8Array.from({ length: Number(bits / 8n) }, (_, index) => Number((value >> BigInt(8 * index)) & 0xffn));
}

export function valueFromString(text: string, type: ValueType): Uint8Array {
  checkType(type);
  switch (type) {
    case 'string':
      return toBytes(text);
    case 'hex':
      return fromHex(text);
    case 'base64': {
      const bytes = Buffer.from(text, 'base64');
      if (bytes.toString('base64').replace(/=+$/, '') !== text.replace(/={1,2}$/, ''))
        refuse(text, type, 'A-Z, a-z, 0-9, + and /');
      return new Uint8Array(bytes);
    }
    case 'bool':
      if (!/^(0|1|true|false)$/i.test(text)) refuse(text, type, '0, 1, true or false');
      return Uint8Array.of(/^(1|true)$/i.test(text) ? 1 : 0);
    default:
      return parseInteger(text, type);
  }
}

export function valueToString(value: Uint8Array, type: ValueType): string {
  checkType(type);
  if (type === 'string') return toText(value);
  if (type === 'hex') return toHex(value);
  if (type === 'base64') return Buffer.from(value).toString('base64');
  const bits = bitsOf(type);
  if (value.length * 8 !== bits)
    throw new BrownoutError('EINVAL', `a ${type} has ${bits / 8} bytes, not ${value.length}`);
  const unsigned = value.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  if (type === 'bool') return String(unsigned !== 0n);
  return String(type.startsWith('i') ? BigInt.asIntN(bits, unsigned) : unsigned);
}
