// A listing whose lines have addresses. They may come in any order, with gaps, and between other lines.
import { hexNumber } from '../../base/bytes.js';
import { refuseAt } from '../refusal.js';
import { type AddressingFit, endOfPrefix, IN_PREFIX, looksAddressed, withoutNumbers } from './addressing.js';
import { Collector } from './collector.js';
import type { Dump, LineReader } from './form.js';
import { HexLine, MIN_TELLING_BYTES, reverseGroups } from './hex-line.js';

/** hexdump, od and xxd print `*` for lines that repeat the last. The first two end with a lone address. */
export const REPEAT_MARK = '*';
export const LONE_ADDRESS = /^[0-9a-f]{4,16}$/i;
/** ESP-IDF prints where its buffer is in RAM, so each piece of a long read starts at the same address. */
const ESP_IDF_PREFIX = /\b[EWIDV] \([\d:.]+\) .*: 0x[0-9a-f]+\s+$/;
/** Text columns have settled the byte order once they agree this often. */
const ENOUGH_EVIDENCE = 64;
/** With addresses that are not what they seem, nearly every line is a region of its own. */
const MIN_SCATTERED_LINES = 32;

export class AddressedListing implements LineReader {
  readonly #file: string;
  readonly #fit: AddressingFit;
  readonly #row = new HexLine();
  readonly #collector: Collector;
  readonly #groupSizes = new Set<number>();
  #lineCount = 0;
  #orderEvidence = 0;
  #firstAddress: number | undefined;
  /** What is added to the addresses as printed. */
  #shift = 0;
  /** The last line with an address, and the length of the one before it. */
  #last = { text: '', address: 0, count: 0, line: 0, usualCount: 0 };
  #repeated: Uint8Array | undefined;

  constructor(file: string, fit: AddressingFit) {
    this.#file = file;
    this.#fit = fit;
    this.#collector = new Collector(file);
  }

  read(text: string, line: number): void {
    const row = this.#row;
    if (text === REPEAT_MARK && row.parse(this.#last.text)) {
      this.#repeated = row.bytes.slice(this.#fit.addressing.skipped(row), row.count);
    } else if (this.#repeated && LONE_ADDRESS.test(text)) {
      this.#repeatUpTo(Number.parseInt(text, this.#fit.addressing.radix), line);
    } else if (row.parse(text)) this.#readRow(line);
  }

  finish(): Dump {
    const place = { file: this.#file };
    if (this.#repeated) refuseAt(place, 'the listing ends in "*", so its length is unknown');
    const image = this.#collector.finish();
    if (image.regions.length > MIN_SCATTERED_LINES && image.regions.length * 2 > this.#lineCount) {
      refuseAt(place, 'its lines do not follow on from each other; addresses must be in hex, and count bytes');
    }
    const groupBytes = Math.max(...this.#groupSizes);
    const isInOrder = this.#orderEvidence > 0;
    if (isInOrder) {
      if (this.#groupSizes.size > 1) refuseAt(place, 'it mixes listings whose groups differ in width');
      for (const { bytes } of image.regions) reverseGroups(bytes, groupBytes);
    }
    return { form: groupBytes === 1 || isInOrder ? 'hex-log' : 'words', image, hasAddresses: true };
  }

  #readRow(line: number): void {
    const row = this.#row;
    const last = this.#last;
    const { addressing, shape } = this.#fit;
    const address = addressing.addressOf(row);
    const isNext = last.count > 0 && address + this.#shift === last.address + last.count;
    const isLikeOthers = (): boolean => row.count >= MIN_TELLING_BYTES && withoutNumbers(endOfPrefix(row)) === shape;
    if (!Number.isNaN(address) && (isNext || isLikeOthers())) this.#add(address, addressing.skipped(row), line);
    else if (looksAddressed(row)) this.#add(IN_PREFIX.addressOf(row), 0, line);
    else if (row.prefix === '' && row.groupBytes === 1 && last.count + row.count === last.usualCount) {
      // The rest of a line that a log message cut in two.
      this.#collector.add(last.address + last.count, row.bytes, 0, row.count, line);
      last.count += row.count;
    }
  }

  #add(printed: number, skipped: number, line: number): void {
    const row = this.#row;
    const last = this.#last;
    const isRestart = printed === this.#firstAddress && ESP_IDF_PREFIX.test(endOfPrefix(row));
    if (isRestart) this.#shift = last.address + last.count - printed;
    this.#firstAddress ??= printed;
    const address = printed + this.#shift;
    const count = row.count - skipped;
    this.#repeatUpTo(address, line);
    // A serial line drops characters. The bytes after such a loss would land at the wrong addresses.
    if (last.count !== last.usualCount && address === last.address + last.usualCount && last.usualCount > 0) {
      const problem = `it has ${last.count} readable bytes at ${hexNumber(last.address)}, not ${last.usualCount}`;
      refuseAt({ file: this.#file, line: last.line }, `${problem}; mend or delete the line`);
    }
    this.#collector.add(address, row.bytes, skipped, row.count, line);
    this.#groupSizes.add(row.groupBytes);
    this.#lineCount++;
    if (Math.abs(this.#orderEvidence) < ENOUGH_EVIDENCE) this.#orderEvidence += row.orderEvidence();
    const usualCount = address === last.address + last.count ? last.count : 0;
    this.#last = { text: row.text, address, count, line, usualCount };
  }

  #repeatUpTo(end: number, line: number): void {
    const repeated = this.#repeated;
    if (!repeated) return;
    for (let address = this.#last.address + repeated.length; address < end; address += repeated.length) {
      this.#collector.add(address, repeated, 0, Math.min(repeated.length, end - address), line);
    }
    this.#repeated = undefined;
  }
}
