// Dumps that are text: records, or a listing. They are read piece by piece, being up to five times their data's size.
import { refuseAt } from '../refusal.js';
import { asciiDecoder, type ChunkDecoder } from '../unicode.js';
import type { Dump, LineReader } from './form.js';
import { HexLine } from './hex-line.js';
import { HexLogReader } from './hex-log.js';
import { IntelHexReader, startsIntelHex } from './intel-hex.js';
import { SRecordReader, startsSRecord } from './s-record.js';

const MAX_LINE_LENGTH = 1024 * 1024;
const FORMS = 'Intel HEX, S-records, a log of hex bytes or 32-bit words';

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary from text.
const NOT_TEXT = /[\0-\x06\x0e-\x19\x1c-\x1f\xff\u3400-\uffff]/g;

/** Flash may hold text, even a HEX file, but never without erased or binary bytes around it. */
export function isText(head: Uint8Array): boolean {
  const text = asciiDecoder(head)(head);
  if (text.replace(NOT_TEXT, '').length >= text.length * 0.98) return true;
  // A listing's text column, or noise from a reset, may hold any byte.
  const parsed = new HexLine();
  const listing = text.split(/[\r\n]/).filter((line) => line.length < 400 && parsed.parseWithAddress(line.trim()));
  return listing.join('\r\n').length > text.length * 0.8;
}

/** Splits text into lines, and hands them to the reader of the form that the first telling line is in. */
export class TextDump {
  readonly #file: string;
  readonly #decode: ChunkDecoder;
  readonly #log: HexLogReader;
  #records: LineReader | undefined;
  #unfinished = '';
  #line = 0;

  /** `head` is the start of the file, which tells its encoding. */
  constructor(file: string, head: Uint8Array) {
    this.#decode = asciiDecoder(head);
    this.#file = file;
    this.#log = new HexLogReader(file);
  }

  push(chunk: Uint8Array): void {
    const text = this.#unfinished + this.#decode(chunk);
    // A line end may go on in the next chunk.
    const held = text.endsWith('\r') ? '\r' : '';
    const lines = text.slice(0, text.length - held.length).split(/\r?\r?\n|\r/);
    this.#unfinished = (lines.pop() ?? '') + held;
    for (const line of lines) this.#read(line);
    if (this.#unfinished.length > MAX_LINE_LENGTH) {
      refuseAt({ file: this.#file, line: this.#line + 1 }, `it is longer than ${MAX_LINE_LENGTH} characters`);
    }
  }

  finish(): Dump {
    // DOS programs end a file with Ctrl-Z.
    this.#read(this.#unfinished.replace('\x1a', ''));
    const dump = (this.#records ?? this.#log).finish();
    if (dump.image.regions.length > 0) return dump;
    return refuseAt({ file: this.#file }, this.#records ? 'it holds no data' : `it is text, but not ${FORMS}`);
  }

  #read(line: string): void {
    const text = line.trim();
    this.#line++;
    if (text === '') return;
    if (!this.#records && !this.#log.hasAddresses) {
      if (startsIntelHex(text)) this.#records = new IntelHexReader(this.#file);
      else if (startsSRecord(text)) this.#records = new SRecordReader(this.#file);
    }
    (this.#records ?? this.#log).read(text, this.#line);
  }
}
