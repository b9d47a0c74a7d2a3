// C's printf. Text is handled as Latin-1, in which a character is a byte.
import { alignUp } from '../base/bytes.js';
import type { GuestMemory } from './memory.js';

const CONVERSION = /%([-+ #0']*)(\*|\d+)?(?:\.(\*|\d*))?(hh|h|ll|l|j|z|t)?([diuoxXcspfFeEgG%])/g;
const MAX_WIDTH = 65_536;
/** JavaScript gives no more. */
const MAX_FLOAT_DIGITS = 99;
const INTEGER_BITS: Readonly<Record<string, number>> = { hh: 8, h: 16, ll: 64, j: 64 };
const RADIXES: Readonly<Record<string, number>> = { o: 8, x: 16, p: 16 };

const latin1 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

/** A `va_list`, in which each argument is aligned to its size. */
class Arguments {
  readonly #memory: GuestMemory;
  #next: number;

  constructor(memory: GuestMemory, list: number) {
    this.#memory = memory;
    this.#next = list;
  }

  int(): number {
    this.#next += 4;
    return this.#memory.readU32(this.#next - 4) | 0;
  }

  wide(): Buffer {
    this.#next = alignUp(this.#next, 8) + 8;
    return Buffer.from(this.#memory.read(this.#next - 8, 8));
  }
}

interface Style {
  readonly flags: string;
  readonly precision: number | undefined;
  readonly length: string;
  /** In lower case. */
  readonly kind: string;
}

/** Zeros that fill the width go between `prefix` and `body`. */
interface Converted {
  readonly prefix: string;
  readonly body: string;
  readonly takesZeros: boolean;
}

function signOf(isNegative: boolean, flags: string): string {
  if (isNegative) return '-';
  return ['+', ' '].find((flag) => flags.includes(flag)) ?? '';
}

function integer(list: Arguments, { flags, precision, length, kind }: Style): Converted {
  const bits = INTEGER_BITS[length] ?? 32;
  const raw = bits === 64 ? list.wide().readBigInt64LE() : BigInt(list.int());
  const isSigned = kind === 'd' || kind === 'i';
  const value = isSigned ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
  const digits = value === 0n && precision === 0 ? '' : (value < 0n ? -value : value).toString(RADIXES[kind] ?? 10);
  const body = digits.padStart(precision ?? 0, '0');
  let prefix = isSigned ? signOf(value < 0n, flags) : '';
  if (kind === 'p' || (kind === 'x' && flags.includes('#') && value !== 0n)) prefix = '0x';
  if (kind === 'o' && flags.includes('#') && !body.startsWith('0')) prefix = '0';
  return { prefix, body, takesZeros: precision === undefined };
}

function fixed(value: number, digits: number): string {
  // toFixed would give a large number an exponent, and round a tie up rather than to even.
  if (value >= 1e21) return BigInt(value) + (0).toFixed(digits).slice(1);
  const exact = value.toFixed(MAX_FLOAT_DIGITS + 1);
  const cut = exact.indexOf('.') + 1 + digits;
  const down = exact.slice(0, cut).replace(/\.$/, '');
  return /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(down) ? down : value.toFixed(digits);
}

const exponential = (value: number, digits: number): string => value.toExponential(digits).replace(/(?<=e.)\d$/, '0$&');

function shortest(value: number, significant: number, keepsZeros: boolean): string {
  const exponent = Number(value.toExponential(significant - 1).split('e')[1]);
  const isPlain = exponent >= -4 && exponent < significant;
  const text = isPlain ? fixed(value, significant - 1 - exponent) : exponential(value, significant - 1);
  return keepsZeros || !text.includes('.') ? text : text.replace(/\.?0*(?=e|$)/, '');
}

function float(list: Arguments, { flags, precision = 6, kind }: Style): Converted {
  const value = list.wide().readDoubleLE();
  const prefix = signOf(value < 0 || Object.is(value, -0), flags);
  if (!Number.isFinite(value)) return { prefix, body: Number.isNaN(value) ? 'nan' : 'inf', takesZeros: false };
  const size = Math.abs(value);
  const digits = Math.min(precision, MAX_FLOAT_DIGITS - 4);
  if (kind === 'g') return { prefix, body: shortest(size, digits || 1, flags.includes('#')), takesZeros: true };
  return { prefix, body: kind === 'f' ? fixed(size, digits) : exponential(size, digits), takesZeros: true };
}

function convert(memory: GuestMemory, list: Arguments, style: Style): Converted {
  if ('feg'.includes(style.kind)) return float(list, style);
  if (!'cs'.includes(style.kind)) return integer(list, style);
  const value = list.int();
  if (style.kind === 'c') return { prefix: '', body: String.fromCharCode(value & 0xff), takesZeros: false };
  const body = value === 0 ? '(null)' : latin1(memory.string(value, style.precision));
  return { prefix: '', body, takesZeros: false };
}

/** A width or a precision. A `*` takes it from the arguments. */
function amountOf(text: string, list: Arguments): number {
  const amount = text === '*' ? list.int() : Number(text);
  return Math.max(-MAX_WIDTH, Math.min(amount, MAX_WIDTH));
}

/** A negative width pads on the right. */
function padded({ prefix, body, takesZeros }: Converted, flags: string, width: number): string {
  if (width < 0 || flags.includes('-')) return (prefix + body).padEnd(Math.abs(width));
  if (takesZeros && flags.includes('0')) return prefix + body.padStart(width - prefix.length, '0');
  return (prefix + body).padStart(width);
}

/** `parts` are the groups of CONVERSION. */
function formatOne(memory: GuestMemory, list: Arguments, parts: readonly (string | undefined)[]): string {
  const [flags = '', widthText = '', precisionText, length = '', letter = ''] = parts;
  if (letter === '%') return letter;
  const width = amountOf(widthText, list);
  const digits = precisionText === undefined ? -1 : amountOf(precisionText, list);
  const kind = letter.toLowerCase();
  const converted = convert(memory, list, { flags, precision: digits < 0 ? undefined : digits, length, kind });
  const text = padded(converted, flags, width);
  return letter === kind ? text : text.toUpperCase();
}

/** `template` and `vaList` are the guest's pointers. A conversion that is not known is printed as it stands. */
export function formatC(memory: GuestMemory, template: number, vaList: number): Uint8Array {
  const list = new Arguments(memory, vaList);
  const text = latin1(memory.string(template)).replace(CONVERSION, (_, ...parts) => formatOne(memory, list, parts));
  return Buffer.from(text, 'latin1');
}
