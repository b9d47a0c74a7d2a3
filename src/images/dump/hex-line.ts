// One line of a hex listing, as shells and debuggers print them:
//
//   [12:00:01] 000F8000: 01 80 ff ff 53 4e 2d 30  36 36 31 37 32 ff ff ff |....SN-0 66172...|
//   0xf8000 <storage>:  0xffff8001  0x302d4e53
//
// That is: perhaps a prefix, an address, groups of hex digits of one width, and perhaps the same bytes as text.
import { readU8 } from '../../base/bytes.js';
import { byteAt, digitAt } from './form.js';

const MAX_LINE_BYTES = 4096;
/** Fewer bytes after an address in the middle of a line are taken for part of a log message. */
const MIN_BYTES_AFTER_PREFIX = 4;
const LEADING_ADDRESS = /^(?:0x([0-9a-f]{1,16})|([0-9a-f]{4,16})h?)(?:\s*<[^>]{0,200}>)?(?:\s*[:=|]|(?=\s))/i;
const LATER_ADDRESS = /(?<![0-9a-z])(?:0x)?([0-9a-f]{6,16})\s?[:=](?=\s)/gi;

const isGap = (code: number): boolean => code === 0x20 || code === 0x09 || code === 0xa0;

/** Holds the line that was parsed last, since a long dump has millions. */
export class HexLine {
  /** Each group is taken as a little-endian number. */
  readonly bytes = new Uint8Array(MAX_LINE_BYTES);
  count = 0;
  groupBytes = 0;
  address = 0;
  #text = '';
  #end = 0;

  /** What follows the last group. */
  get rest(): string {
    return this.#text.slice(this.#end).trim();
  }

  parseWithAddress(text: string): boolean {
    const leading = LEADING_ADDRESS.exec(text);
    if (leading && this.#parseGroups(text, leading[0].length) > 0) {
      this.address = Number.parseInt(leading[1] ?? leading[2] ?? '', 16);
      // Without a colon, a few numbers may be anything, such as a date.
      if (this.count >= MIN_BYTES_AFTER_PREFIX || leading[0].length >= 6) return true;
    }
    for (const later of text.matchAll(LATER_ADDRESS)) {
      this.address = Number.parseInt(later[1] ?? '', 16);
      if (this.#parseGroups(text, later.index + later[0].length) >= MIN_BYTES_AFTER_PREFIX) return true;
    }
    return false;
  }

  /** For a line that holds nothing but single bytes, and perhaps their text between bars. */
  parseBare(text: string): boolean {
    const spaced = /^(?:[0-9a-f]{2})+$/i.test(text) ? text.replace(/../g, '$& ') : text;
    return this.#parseGroups(spaced, 0) > 0 && this.groupBytes === 1 && /^(\||$)/.test(this.rest);
  }

  /** Positive if the text column shows that groups are bytes in order, as xxd prints them; negative for numbers. */
  orderEvidence(): number {
    const column = this.rest.replace(/^\|(.*)\|$/, '$1');
    if (column.length !== this.count) return 0;
    let evidence = 0;
    for (let index = 0; index < this.count; index++) {
      const code = column.charCodeAt(index);
      if (column[index] === '.') continue;
      evidence += Number(code === this.bytes[index ^ (this.groupBytes - 1)]) - Number(code === this.bytes[index]);
    }
    return evidence;
  }

  #parseGroups(text: string, from: number): number {
    const { bytes } = this;
    let count = 0;
    let width = 0;
    let end = from;
    for (;;) {
      let start = end;
      while (isGap(text.charCodeAt(start))) start++;
      const gap = start - end;
      if (text[start + 1] === 'x' || text[start + 1] === 'X') start += text[start] === '0' ? 2 : 0;
      let stop = start;
      while (digitAt(text, stop) >= 0) stop++;
      if (width === 0 && [2, 4, 8, 16].includes(stop - start)) width = stop - start;
      if (width === 0 || stop - start !== width || count + width / 2 > MAX_LINE_BYTES) break;
      if (stop < text.length && !isGap(text.charCodeAt(stop)) && !'|[,'.includes(text.charAt(stop))) break;
      if (gap > 1 && text.length - start <= count && this.#spells(text.slice(start, stop), count)) break;
      for (let index = stop - 2; index >= start; index -= 2) bytes[count++] = byteAt(text, index);
      end = text[stop] === ',' ? stop + 1 : stop;
    }
    this.#text = text;
    this.#end = end;
    this.groupBytes = width / 2;
    this.count = count;
    return count;
  }

  /** A text column without bars may itself look like hex. It then repeats bytes of the line. */
  #spells(group: string, count: number): boolean {
    const spelled = (flip: number): string =>
      String.fromCharCode(...Array.from({ length: count }, (_, index) => readU8(this.bytes, index ^ flip)));
    return spelled(0).includes(group) || spelled(group.length / 2 - 1).includes(group);
  }
}
