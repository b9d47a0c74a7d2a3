// One line of a hex listing, as shells, loggers and debuggers print them:
//
//   [12:00:01] 000F8000: 01 80 ff ff 53 4e 2d 30  36 36 31 37 32 ff ff ff |....SN-0 66172...|
//   0xf8000 <storage>:  0xffff8001  0x302d4e53
//
// That is: any prefix, which may hold an address; groups of hex digits of one width; and perhaps the same bytes as text.
import { readU8 } from '../../base/bytes.js';
import { byteAt, digitAt, MAX_LINE_LENGTH } from './form.js';

/** Fewer bytes than this may well be part of a message, such as a date. */
export const MIN_TELLING_BYTES = 4;
/** Neither a prefix nor a text column passes for this many bytes, so the rest of the line need not be searched. */
const SURE_BYTES = 16;
const GROUP_DIGITS = [2, 4, 8, 16];
const MAX_GROUP_DIGITS = 16;
const MAX_COLUMN_LENGTH = 256;
/** Where groups may start: not inside a word, a date or a time. */
const GROUP_START = /(?<!\w|\d[.,/-]|\b\d\d?:)(?:0x)?[0-9a-f]{2}/gi;
const AFTER_GROUP = '|[],"}';

const isGap = (code: number): boolean => code === 0x20 || code === 0x09 || code === 0xa0;

/** Holds the line that was parsed last, since a long dump has millions. */
export class HexLine {
  /** Each group is taken as a little-endian number, and a string of more digits as bytes in order. */
  readonly bytes = new Uint8Array(MAX_LINE_LENGTH / 2);
  text = '';
  count = 0;
  groupBytes = 0;
  /** Whether the digits stand without a gap between them. */
  isUnbroken = false;
  /** The bytes in all of the line's groups. It is more than `count` if something stands between them. */
  scatteredCount = 0;
  #start = 0;
  #end = 0;

  /** What stands before the first group. */
  get prefix(): string {
    return this.text.slice(0, this.#start);
  }

  /** What follows the last group. */
  get rest(): string {
    return this.text.slice(this.#end).trim();
  }

  /** Finds the longest row of groups, if the line has any. */
  parse(text: string): boolean {
    this.text = text;
    this.scatteredCount = 0;
    let best = { start: -1, score: 0 };
    GROUP_START.lastIndex = 0;
    for (let found = GROUP_START.exec(text); found; found = GROUP_START.exec(text)) {
      if (this.#parseGroups(found.index) === 0) continue;
      this.scatteredCount += this.count;
      if (this.count >= SURE_BYTES) return true;
      // A lone group is an address if more follows it, and data if it follows an address.
      const score = this.count === this.groupBytes ? 1 : this.count;
      const followsAddress = (): boolean => /[:=]\s*$/.test(text.slice(Math.max(0, best.start - 8), best.start));
      if (score > best.score || (score === 1 && best.score === 1 && !followsAddress())) {
        best = { start: found.index, score };
      }
      GROUP_START.lastIndex = this.#end;
    }
    return best.start >= 0 && this.#parseGroups(best.start) > 0;
  }

  /** Positive if the text column shows that groups are bytes in order, as xxd prints them; negative for numbers. */
  orderEvidence(): number {
    if (this.groupBytes === 1) return 0;
    // pyOCD prints numbers, but their text in the order of the digits. Only its spacing tells it from bytes in order.
    const isPyocd = this.prefix.endsWith(':  ') && this.rest.startsWith('|');
    const column = this.rest.replace(/^\|(.*)\|$/, '$1');
    if (isPyocd || column.length !== this.count) return 0;
    let evidence = 0;
    for (let index = 0; index < this.count; index++) {
      const code = column.charCodeAt(index);
      if (column[index] === '.') continue;
      evidence += Number(code === this.bytes[index ^ (this.groupBytes - 1)]) - Number(code === this.bytes[index]);
    }
    return evidence;
  }

  #parseGroups(from: number): number {
    const { bytes, text } = this;
    let count = 0;
    let width = 0;
    let end = from;
    for (;;) {
      let start = end;
      while (isGap(text.charCodeAt(start))) start++;
      const gap = start - end;
      if (text[start] === '0' && (text[start + 1] === 'x' || text[start + 1] === 'X')) start += 2;
      let stop = start;
      while (digitAt(text, stop) >= 0) stop++;
      const digits = stop - start;
      if (stop < text.length && !isGap(text.charCodeAt(stop)) && !AFTER_GROUP.includes(text.charAt(stop))) break;
      if (width === 0 && GROUP_DIGITS.includes(digits)) width = digits;
      const isString = digits % 2 === 0 && (digits > MAX_GROUP_DIGITS || digits === text.length);
      if (width === 0 && isString) return this.#parseString(from, start, stop);
      if (width === 0 || digits !== width) break;
      const mayBeColumn = gap > 1 && text.length - start <= count && count <= MAX_COLUMN_LENGTH;
      if (mayBeColumn && this.#spells(text.slice(start, stop), count)) break;
      for (let index = stop - 2; index >= start; index -= 2) bytes[count++] = byteAt(text, index);
      end = text[stop] === ',' ? stop + 1 : stop;
    }
    this.#start = from;
    this.#end = end;
    this.groupBytes = width / 2;
    this.isUnbroken = count === width / 2;
    this.count = count;
    return count;
  }

  #parseString(from: number, start: number, stop: number): number {
    this.count = (stop - start) / 2;
    for (let index = 0; index < this.count; index++) this.bytes[index] = byteAt(this.text, start + 2 * index);
    this.#start = from;
    this.#end = stop;
    this.groupBytes = 1;
    this.isUnbroken = true;
    return this.count;
  }

  /** A text column without bars may itself look like hex. It then repeats bytes of the line. */
  #spells(group: string, count: number): boolean {
    const spelled = (flip: number): string =>
      Array.from({ length: count }, (_, index) => String.fromCharCode(readU8(this.bytes, index ^ flip))).join('');
    return spelled(0).includes(group) || spelled(group.length / 2 - 1).includes(group);
  }
}

/** Turns groups that were taken as numbers back into bytes in the order printed. */
export function reverseGroups(bytes: Uint8Array, groupBytes: number): void {
  if (groupBytes === 1) return;
  for (let start = 0; start < bytes.length; start += groupBytes) bytes.subarray(start, start + groupBytes).reverse();
}
