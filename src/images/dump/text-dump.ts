// Dumps that are text: records, or a listing. They are read piece by piece, being up to five times their data's size.
import { refuseAt } from '../refusal.js';
import { asciiDecoder, type ChunkDecoder } from '../unicode.js';
import { type Dump, type LineReader, MAX_LINE_LENGTH } from './form.js';
import { HexLine, MIN_TELLING_BYTES } from './hex-line.js';
import { HexLogReader } from './hex-log.js';
import { IntelHexReader, startsIntelHex } from './intel-hex.js';
import { SRecordReader, startsSRecord } from './s-record.js';

const FORMS = 'Intel HEX, S-records, or a listing of hex bytes or words';

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary from text.
const NOT_TEXT = /[\0-\x06\x0e-\x19\x1c-\x1f\xff\u3400-\uffff]/g;

// biome-ignore lint/suspicious/noControlCharactersInRegex: a shell rubs its prompt out before it logs a line.
const RUBBED_OUT = /^.*\x1b\[\d*D\x1b\[[JK]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what a terminal log is littered with.
const TERMINAL_NOISE = /\x1b\[[0-?]*[ -/]*[@-~]|[\0-\x08\x0b-\x1f]/g;
const UNUSUAL_CHARACTER = /[^ -~\t]/;
/** A HEX record or an S-record at the end of a line of a log. */
const LOGGED_RECORD = /(?<=^|[\s\]>])(?::|S\d)[0-9a-f]{8}\S{0,520}$/i;

/** A line as a terminal showed it. One that went through a browser or a chat has UTF-8's no-break spaces. */
function asShown(line: string): string {
  if (!UNUSUAL_CHARACTER.test(line)) return line;
  return line.replace(RUBBED_OUT, '').replace(TERMINAL_NOISE, '').replaceAll('\xc2\xa0', ' ').trim();
}

/** Flash may hold text, even a HEX file, but never without erased or binary bytes around it. */
export function isText(head: Uint8Array): boolean {
  const text = asciiDecoder(head)(head);
  if (text.replace(NOT_TEXT, '').length >= text.length * 0.98) return true;
  // A listing's text column, or noise from a reset, may hold any byte.
  const parsed = new HexLine();
  const isRow = (line: string): boolean => line.length < 400 && parsed.parse(line) && parsed.count >= MIN_TELLING_BYTES;
  const listing = text.split(/[\r\n]/).filter(isRow);
  return listing.join('\r\n').length > text.length * 0.8;
}

/** Splits text into lines, and hands them to the reader of the form that the first telling line is in. */
export class TextDump {
  readonly #file: string;
  readonly #decode: ChunkDecoder;
  readonly #log: HexLogReader;
  #records: LineReader | undefined;
  /** Whether the records stand in a log, behind its prefixes and between its other lines. */
  #isLogged = false;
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
    this.#checkLength(this.#unfinished);
  }

  finish(): Dump {
    // DOS programs end a file with Ctrl-Z.
    this.#read(this.#unfinished.replace('\x1a', ''));
    const dump = (this.#records ?? this.#log).finish();
    if (dump.image.regions.length > 0) return dump;
    return refuseAt({ file: this.#file }, this.#records ? 'it holds no data' : `it is text, but not ${FORMS}`);
  }

  #checkLength(line: string): void {
    if (line.length <= MAX_LINE_LENGTH) return;
    refuseAt({ file: this.#file, line: this.#line + 1 }, `it is longer than ${MAX_LINE_LENGTH} characters`);
  }

  #read(line: string): void {
    this.#checkLength(line);
    const text = line.trim();
    this.#line++;
    if (text === '') return;
    if (!this.#records && !this.#log.hasAddresses) this.#lookForRecords(text);
    if (!this.#records) this.#log.read(asShown(text), this.#line);
    else if (!this.#isLogged) this.#records.read(text, this.#line);
    else {
      const record = LOGGED_RECORD.exec(asShown(text));
      if (record) this.#records.read(record[0], this.#line);
    }
  }

  #lookForRecords(text: string): void {
    const record = startsIntelHex(text) || startsSRecord(text) ? text : (LOGGED_RECORD.exec(asShown(text))?.[0] ?? '');
    this.#isLogged = record !== text;
    if (startsIntelHex(record)) this.#records = new IntelHexReader(this.#file);
    else if (startsSRecord(record)) this.#records = new SRecordReader(this.#file);
  }
}
