// On flash a name is bytes. Here it is a string: UTF-8, except that each byte of a name that is not valid UTF-8
// becomes a lone surrogate from U+DC80 up. So any name read from a dump can be used again unchanged.
import { readU8, toBytes } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';

/** The longest name that works on every one of Zephyr's back ends. */
export const MAX_NAME_BYTES = 72;

const ESCAPE_BASE = 0xdc00;
const strictDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function decodeName(bytes: Uint8Array): string {
  // Nearly all names are short and ASCII, and for those a loop is several times faster than the decoder.
  let ascii = '';
  for (let index = 0; index < bytes.length && index < MAX_NAME_BYTES && readU8(bytes, index) < 0x80; index++) {
    ascii += String.fromCharCode(readU8(bytes, index));
  }
  if (ascii.length === bytes.length) return ascii;
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : ESCAPE_BASE + byte)).join('');
  }
}

export function encodeName(name: string): Uint8Array {
  const bytes = new Uint8Array(name.length);
  let widest = 0;
  for (let index = 0; index < name.length; index++) {
    bytes[index] = name.charCodeAt(index);
    widest |= name.charCodeAt(index);
  }
  return widest < 0x80 || !name.isWellFormed() ? bytes : toBytes(name);
}

function nameProblem(name: string, maxBytes: number): string | undefined {
  if (name === '') return 'is empty';
  let widest = 0;
  for (let index = 0; index < name.length; index++) {
    const code = name.charCodeAt(index);
    if (code === 0x3d) return 'contains "=", which ends a name';
    if (code === 0) return 'contains a NUL, which ends a name';
    widest |= code;
  }
  const length = widest < 0x80 ? name.length : encodeName(name).length;
  if (length > maxBytes) return `has ${length} bytes; the limit is ${maxBytes}`;
  return widest < 0x80 || decodeName(encodeName(name)) === name ? undefined : 'is not valid Unicode';
}

export function checkName(name: string, maxBytes = MAX_NAME_BYTES): void {
  const problem = typeof name === 'string' ? nameProblem(name, maxBytes) : 'is not a string';
  if (problem)
    throw new BrownoutError('EINVAL', `the setting name "${printable(String(name).slice(0, 80))}" ${problem}`);
}

/** What follows the subtree and its slash: `''` for the subtree itself, undefined for a name outside it. */
export function remainderIn(name: string, subtree: string | undefined): string | undefined {
  if (subtree === undefined) return name;
  if (name === subtree) return '';
  return name[subtree.length] === '/' && name.startsWith(subtree) ? name.slice(subtree.length + 1) : undefined;
}

export function isInSubtree(name: string, subtree: string | undefined): boolean {
  return remainderIn(name, subtree) !== undefined;
}

/** `settings_name_steq`: whether `name` is `key` or lies under it, and in that case what follows the slash. */
export function nameSteq(name: string, key: string): { matches: boolean; next?: string } {
  const end = name[key.length];
  if (!name.startsWith(key) || key.includes('=')) return { matches: false };
  return end === '/'
    ? { matches: true, next: name.slice(key.length + 1) }
    : { matches: end === undefined || end === '=' };
}

/** `settings_name_next`: a name's first level, its length in bytes, and what follows its slash, if there is one. */
export function nameNext(name: string): { first: string; length: number; next?: string } {
  const [first = ''] = name.split(/[/=]/, 1);
  const { length } = encodeName(first);
  return name[first.length] === '/' ? { first, length, next: name.slice(first.length + 1) } : { first, length };
}
