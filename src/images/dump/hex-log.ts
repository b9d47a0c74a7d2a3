// A terminal log of hex bytes, or a debugger's words. Lines that are not part of the listing are passed over.
import { hexNumber } from '../../base/bytes.js';
import { refuseAt } from '../refusal.js';
import { Collector } from './collector.js';
import type { Dump, LineReader } from './form.js';
import { HexLine } from './hex-line.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what a terminal log is littered with.
const TERMINAL_NOISE = /\x1b\[[0-?]*[ -/]*[@-~]|[\0-\x08\x0b-\x1f]/g;
/** A listing without addresses starts with a line of at least this many bytes. */
const MIN_BARE_BYTES = 8;
/** Text columns have settled the byte order once they agree this often. */
const ENOUGH_EVIDENCE = 64;

/** With octal or decimal addresses, nearly every line is a region of its own. */
const MIN_SCATTERED_LINES = 32;

export class HexLogReader implements LineReader {
  readonly #file: string;
  readonly #parsed = new HexLine();
  readonly #addressed: Collector;
  readonly #bare: Collector;
  readonly #groupSizes = new Set<number>();
  #bareBytes = 0;
  #lineCount = 0;
  #orderEvidence = 0;
  /** The last line with an address, and the length of the one before it. */
  #last = { address: 0, count: 0, line: 0, usualCount: 0 };
  #repeated: Uint8Array | undefined;

  constructor(file: string) {
    this.#file = file;
    this.#addressed = new Collector(file);
    this.#bare = new Collector(file);
  }

  get hasAddresses(): boolean {
    return !this.#addressed.isEmpty;
  }

  read(raw: string, line: number): void {
    // A log that went through a browser or a chat has no-break spaces, which are two bytes in UTF-8.
    const text = raw.replace(TERMINAL_NOISE, '').replaceAll('\xc2\xa0', ' ').trim();
    const parsed = this.#parsed;
    // hexdump and od print `*` for lines that repeat the last, and end with a lone address.
    if (text === '*' && this.#last.count > 0) this.#repeated = parsed.bytes.slice(0, this.#last.count);
    else if (this.#repeated && /^[0-9a-f]{4,16}$/i.test(text)) this.#repeatUpTo(Number.parseInt(text, 16), line);
    else if (parsed.parseWithAddress(text)) this.#addLine(line);
    else if (parsed.parseBare(text)) this.#addBare(line);
  }

  finish(): Dump {
    if (!this.hasAddresses) return { form: 'hex-log', image: this.#bare.finish(), hasAddresses: false };
    if (this.#repeated) refuseAt({ file: this.#file }, 'the listing ends in "*", so its length is unknown');
    const image = this.#addressed.finish();
    if (image.regions.length > MIN_SCATTERED_LINES && image.regions.length * 2 > this.#lineCount) {
      refuseAt(
        { file: this.#file },
        'its lines do not follow on from each other; addresses must be in hex, as from od -Ax',
      );
    }
    const groupBytes = Math.max(...this.#groupSizes);
    if (this.#orderEvidence > 0) {
      if (this.#groupSizes.size > 1) refuseAt({ file: this.#file }, 'it mixes listings whose groups differ in width');
      for (const { bytes } of image.regions) {
        for (let start = 0; start < bytes.length; start += groupBytes)
          bytes.subarray(start, start + groupBytes).reverse();
      }
    }
    return { form: groupBytes === 1 || this.#orderEvidence > 0 ? 'hex-log' : 'words', image, hasAddresses: true };
  }

  #addLine(line: number): void {
    const { address, bytes, count, groupBytes } = this.#parsed;
    this.#repeatUpTo(address, line);
    const last = this.#last;
    // A serial line drops characters. The bytes after such a loss would land at the wrong addresses.
    if (last.count !== last.usualCount && address === last.address + last.usualCount && last.usualCount > 0) {
      const problem = `it has ${last.count} readable bytes at ${hexNumber(last.address)}, not ${last.usualCount}`;
      refuseAt({ file: this.#file, line: last.line }, `${problem}; mend or delete the line`);
    }
    this.#addressed.add(address, bytes, 0, count, line);
    this.#groupSizes.add(groupBytes);
    this.#lineCount++;
    if (groupBytes > 1 && Math.abs(this.#orderEvidence) < ENOUGH_EVIDENCE) {
      this.#orderEvidence += this.#parsed.orderEvidence();
    }
    this.#last = { address, count, line, usualCount: address === last.address + last.count ? last.count : 0 };
  }

  #addBare(line: number): void {
    const { bytes, count } = this.#parsed;
    const last = this.#last;
    if (last.count + count === last.usualCount) {
      // The rest of a line that a log message cut in two.
      this.#addressed.add(last.address + last.count, bytes, 0, count, line);
      last.count += count;
    } else if (!this.hasAddresses && (this.#bareBytes > 0 || count >= MIN_BARE_BYTES)) {
      this.#bare.add(this.#bareBytes, bytes, 0, count, line);
      this.#bareBytes += count;
    }
  }

  #repeatUpTo(end: number, line: number): void {
    const repeated = this.#repeated;
    if (!repeated) return;
    for (let address = this.#last.address + repeated.length; address < end; address += repeated.length) {
      this.#addressed.add(address, repeated, 0, Math.min(repeated.length, end - address), line);
    }
    this.#repeated = undefined;
  }
}
