// A terminal log of hex bytes, or a debugger's words. Lines that are not part of the listing are passed over.
// Until the lines have shown whether they have addresses, they are held back, and also read as if they had none.
import { hexNumber } from '../../base/bytes.js';
import { AddressedListing, LONE_ADDRESS, REPEAT_MARK } from './addressed-listing.js';
import { type AddressingFit, IN_PREFIX, looksAddressed, possibleFits } from './addressing.js';
import { BareListing } from './bare-listing.js';
import type { Dump, LineReader } from './form.js';
import { HexLine, MIN_TELLING_BYTES } from './hex-line.js';

/** This many addresses in a row settle it. */
const CONVINCING_STREAK = 64;
const MAX_HELD_LINES = 20_000;
/** In so short a log, addresses are believed even if none follows on from another. */
const FEW_LINES = 8;
/** RIOT's flashpage test names each page's address, and then counts from 0 or not at all. */
const PAGE_HEADING = /Flash page \d+ at address (?:0x)?([0-9a-f]+)$|Local page buffer/i;
const PAGE_LINE_BYTES = 16;
/** As in `01:80:ff:ff` or `01-80-FF-FF`, and longer than a date or a MAC address. */
const JOINED_BYTES = /\b[0-9a-f]{2}([:-])[0-9a-f]{2}(?:\1[0-9a-f]{2}){6,}\b/i;
/** What a listing without addresses cannot have in it. */
const BREAKS = [
  [/^\*$/, 'no address says how many lines "*" stands for; list them all, as od and hexdump do with -v'],
  [/--- \d+ messages dropped ---/, 'the log lost messages here, and no address says how many bytes were in them'],
] as const;

function withBytesApart(text: string): string {
  // Most lines have spaces, and are spared the search.
  if (!/[:-]..[:-]/.test(text)) return text;
  return text.replace(JOINED_BYTES, (bytes, separator) => bytes.replaceAll(separator, ' '));
}

export class HexLogReader implements LineReader {
  readonly #file: string;
  readonly #row = new HexLine();
  readonly #fits = possibleFits();
  readonly #bare: BareListing;
  #addressed: AddressedListing | undefined;
  #held: { readonly text: string; readonly line: number }[] = [];
  #hasSeenAddress = false;
  #page: { readonly address: number; lines: number } | undefined;

  constructor(file: string) {
    this.#file = file;
    this.#bare = new BareListing(file);
  }

  get hasAddresses(): boolean {
    return this.#hasSeenAddress;
  }

  read(shown: string, line: number): void {
    const text = this.#placedInPage(withBytesApart(shown));
    if (this.#addressed) this.#addressed.read(text, line);
    else this.#consider(text, line);
  }

  finish(): Dump {
    if (this.#addressed) return this.#addressed.finish();
    const fit = this.#fits.reduce((best, other) => (other.lines > best.lines ? other : best));
    const bare = this.#bare.main();
    const isAddressed = !bare || fit.lines * 4 >= bare.lines || (this.#hasSeenAddress && bare.lines < FEW_LINES);
    return isAddressed ? this.#settle(fit).finish() : this.#bare.finish(bare.kind);
  }

  /** The line with its address in flash, if it is part of a page that a heading has placed. */
  #placedInPage(text: string): string {
    const heading = PAGE_HEADING.exec(text);
    if (heading) this.#page = heading[1] ? { address: Number.parseInt(heading[1], 16), lines: 0 } : undefined;
    const row = this.#row;
    if (heading || !this.#page || !row.parse(text) || row.count < MIN_TELLING_BYTES) return text;
    const offset = looksAddressed(row) ? IN_PREFIX.addressOf(row) : this.#page.lines++ * PAGE_LINE_BYTES;
    return `${hexNumber(this.#page.address + offset)}: ${text.slice(row.prefix.length)}`;
  }

  #consider(text: string, line: number): void {
    const row = this.#row;
    const unknownLines = BREAKS.find(([pattern]) => pattern.test(text));
    if (unknownLines) this.#bare.addBreak(line, unknownLines[1]);
    const followsRepeat = this.#held.at(-1)?.text === REPEAT_MARK;
    const isRow = !(followsRepeat && LONE_ADDRESS.test(text)) && row.parse(text);
    if (!isRow && !followsRepeat && !(text === REPEAT_MARK && this.#held.length > 0)) return;
    if (this.#held.length === MAX_HELD_LINES) this.#held = this.#held.slice(MAX_HELD_LINES / 2);
    this.#held.push({ text, line });
    if (!isRow) return;
    this.#hasSeenAddress ||= looksAddressed(row);
    this.#bare.add(row, line);
    for (const fit of this.#fits) fit.see(row, followsRepeat);
    const convincing = this.#fits.find(({ streak }) => streak >= CONVINCING_STREAK);
    if (convincing) this.#settle(convincing);
  }

  #settle(fit: AddressingFit): AddressedListing {
    this.#addressed = new AddressedListing(this.#file, fit);
    for (const { text, line } of this.#held.splice(0)) this.#addressed.read(text, line);
    return this.#addressed;
  }
}
