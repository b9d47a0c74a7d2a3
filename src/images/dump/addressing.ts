// Where a listing keeps its addresses. One line cannot tell an address from a timestamp or from a first word of data,
// but many can: addresses go up by the bytes of each line.
import { type HexLine, MIN_TELLING_BYTES } from './hex-line.js';

/** Only this much of a prefix is searched, so that a long one costs nothing. */
const PREFIX_END = 300;
const SYMBOL = /\s*<[^>]*>(?=:\s*$)/;
const NUMBER = /\b(?:0x)?([0-9a-f]{1,16})h?\b/gi;
const LEADING_ADDRESS = /^(?:0x[0-9a-f]{1,16}|[0-9a-f]{4,16}h?)\s*(?:<[^>]*>)?\s*[:=|]?\s*$/i;
const LATER_ADDRESS = /(?:(?<![0-9a-z])(?:0x)?[0-9a-f]{6,16}\s?[:=]|\s(?:0x)?[0-9a-f]{8})\s+$/i;

export const endOfPrefix = (row: HexLine): string => row.prefix.slice(-PREFIX_END);

/** A prefix without what changes from line to line. */
export const withoutNumbers = (prefix: string): string => prefix.replace(NUMBER, '').replace(/\s+/g, ' ').trim();

/** The digits of the last number in the prefix, with its `0x`. GDB's `<symbol+16>` is passed over. */
function lastNumber(row: HexLine): string | undefined {
  return endOfPrefix(row).replace(SYMBOL, '').match(NUMBER)?.at(-1);
}

/** Whether the prefix ends in what tools print as an address. */
export function looksAddressed(row: HexLine): boolean {
  const prefix = endOfPrefix(row);
  const isTelling = row.count >= MIN_TELLING_BYTES;
  // Without a colon, a few numbers may be anything, such as a date.
  if (LEADING_ADDRESS.test(prefix)) return isTelling || prefix.trimEnd().length >= 6;
  return isTelling && LATER_ADDRESS.test(prefix);
}

/** Whether that address cannot be a timestamp either. */
const isSurelyAddressed = (row: HexLine): boolean => looksAddressed(row) && /[a-fx]/i.test(lastNumber(row) ?? '');

export interface Addressing {
  readonly radix: number;
  /** NaN if the line has none. */
  addressOf(row: HexLine): number;
  /** How many of the line's bytes are not data. */
  skipped(row: HexLine): number;
}

export const IN_PREFIX: Addressing = {
  radix: 16,
  addressOf: (row) => Number.parseInt(lastNumber(row) ?? '', 16),
  skipped: () => 0,
};

/** As wide as the words, and with no colon after it. */
const IN_FIRST_WORD: Addressing = {
  radix: 16,
  addressOf({ bytes, count, groupBytes }) {
    if (groupBytes === 1 || count === groupBytes) return Number.NaN;
    return bytes.subarray(0, groupBytes).reduceRight((value, byte) => value * 256 + byte, 0);
  },
  skipped: (row) => row.groupBytes,
};

/** od counts in octal unless it is told otherwise. */
const fromOd = (radix: number): Addressing => ({
  radix,
  addressOf: ({ prefix }) => (/^\d{7,}\s+$/.test(prefix) ? Number.parseInt(prefix, radix) : Number.NaN),
  skipped: () => 0,
});

/** How well one way to address lines fits those seen so far. */
export class AddressingFit {
  readonly addressing: Addressing;
  /** Lines that begin where the one before ended, or that are surely addressed. */
  lines = 0;
  /** How many of them have just come in a row. */
  streak = 0;
  /** The prefix of such lines, without its numbers. */
  shape: string | undefined;
  #next = Number.NaN;

  constructor(addressing: Addressing) {
    this.addressing = addressing;
  }

  /** `mayJump` is for the line after a `*`. */
  see(row: HexLine, mayJump: boolean): void {
    const address = this.addressing.addressOf(row);
    if (Number.isNaN(address)) return;
    const isInPrefix = this.addressing === IN_PREFIX;
    const follows = address === this.#next || (mayJump && address > this.#next && (isInPrefix || this.lines > 0));
    if (follows) this.shape = withoutNumbers(endOfPrefix(row));
    const fits = follows || (isInPrefix && isSurelyAddressed(row));
    this.lines += Number(fits);
    this.streak = fits ? this.streak + 1 : 0;
    this.#next = address + row.count - this.addressing.skipped(row);
  }
}

/** The likeliest comes first. */
export const possibleFits = (): AddressingFit[] =>
  [IN_PREFIX, IN_FIRST_WORD, fromOd(8), fromOd(10)].map((addressing) => new AddressingFit(addressing));
