// A value with the size of a C number, read as each little-endian number that it could be.
import type { Decoder, Meaning } from './decoder.js';

const INTEGER_SIZES = [1, 2, 4, 8];
/** A small integer is also a tiny float, and text is often a huge one. Neither is worth a place in the summary. */
const LIKELY_FLOATS = { least: 1e-6, most: 1e10 };

/** With no more digits than it takes to tell it from its neighbours. */
function shortestSingle(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return Number(value.toPrecision(9));
}

function floatIn(bytes: Uint8Array): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length === 4) return shortestSingle(view.getFloat32(0, true));
  return bytes.length === 8 ? view.getFloat64(0, true) : undefined;
}

function readValue(bytes: Uint8Array): Meaning | undefined {
  if (!INTEGER_SIZES.includes(bytes.length)) return undefined;
  const bits = 8 * bytes.length;
  const unsigned = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  const signed = BigInt.asIntN(bits, unsigned);
  const float = floatIn(bytes);
  const magnitude = Math.abs(float ?? 0);

  const readings = [`u${bits} ${unsigned}`];
  if (signed < 0n) readings.push(`i${bits} ${signed}`);
  if (magnitude >= LIKELY_FLOATS.least && magnitude < LIKELY_FLOATS.most) readings.push(`f${bits} ${float}`);
  // As text, since JSON holds neither 64 bits nor NaN.
  const integers = { unsigned: String(unsigned), signed: String(signed) };
  return {
    summary: readings.join(', '),
    fields: float === undefined ? integers : { ...integers, float: String(float) },
  };
}

export const numbers: Decoder = { readValue };
