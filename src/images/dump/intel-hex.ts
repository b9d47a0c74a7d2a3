// Intel HEX:  ":" | count | offset (2) | type | data | checksum |
//
// nrf-intel-hex writes it. Reading is done here, since its reader gives no line numbers, keeps an array for each record,
// and fails above 0x7FFFFFFF.
import { quoted, refuseAt } from '../refusal.js';
import { Collector } from './collector.js';
import type { Dump, LineReader } from './form.js';
import { isComment, RecordDecoder, type RecordShape } from './record.js';

export const SHAPE: RecordShape = { startLength: 1, uncounted: 5, sum: 0 };
const DATA_START = 4;
export const SEGMENT_BYTES = 0x1_0000;
export const END_RECORD = ':00000001FF';
export const Type = { data: 0, end: 1, segment: 2, segmentEntry: 3, linear: 4, linearEntry: 5 } as const;
/** By type. Data records may have any. */
const DATA_LENGTHS = [undefined, 0, 2, 4, 2, 4];

export const startsIntelHex = (text: string): boolean => /^:[0-9a-f]{2}\w{8,}$/i.test(text);

export class IntelHexReader implements LineReader {
  readonly #file: string;
  readonly #record: RecordDecoder;
  readonly #collector: Collector;
  #base = 0;
  #isSegmented = false;
  #entryPoint: number | undefined;
  #hasEnded = false;
  #lastLine = 0;

  constructor(file: string) {
    this.#file = file;
    this.#record = new RecordDecoder(file, SHAPE);
    this.#collector = new Collector(file);
  }

  read(text: string, line: number): void {
    if (!text.startsWith(':')) {
      if (this.#hasEnded || isComment(text)) return;
      refuseAt({ file: this.#file, line }, `an Intel HEX record starts with ":", not ${quoted(text.charAt(0))}`);
    }
    const record = this.#record;
    const end = record.decode(text, line);
    const type = record.field(3, 1);
    this.#lastLine = line;
    // Files joined with `cat` go on after an end record.
    this.#hasEnded = type === Type.end;
    if (type === Type.data) this.#addData(end, line);
    else if (end - DATA_START !== DATA_LENGTHS[type]) {
      refuseAt({ file: this.#file, line }, `there is no record of type ${type} with ${end - DATA_START} bytes`);
    } else if (type === Type.segmentEntry) this.#entryPoint = record.field(4, 2) * 16 + record.field(6, 2);
    else if (type === Type.linearEntry) this.#entryPoint = record.field(4, 4);
    else {
      this.#isSegmented = type === Type.segment;
      this.#base = record.field(DATA_START, end - DATA_START) * (this.#isSegmented ? 16 : SEGMENT_BYTES);
    }
  }

  finish(): Dump {
    if (!this.#hasEnded) {
      refuseAt(
        { file: this.#file, line: this.#lastLine },
        `the file is cut short: no end record (${END_RECORD}) follows`,
      );
    }
    return { form: 'intel-hex', image: this.#collector.finish(), hasAddresses: true, entryPoint: this.#entryPoint };
  }

  #addData(end: number, line: number): void {
    const offset = this.#record.field(1, 2);
    // Under a segment address the offset wraps; under a linear one it runs on.
    const wrap = this.#isSegmented ? Math.min(end, DATA_START + SEGMENT_BYTES - offset) : end;
    this.#collector.add(this.#base + offset, this.#record.bytes, DATA_START, wrap, line);
    this.#collector.add(this.#base, this.#record.bytes, wrap, end, line);
  }
}
