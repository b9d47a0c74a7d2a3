// Motorola S-records:  "S" type | count | address (2 to 4) | data | checksum |
import type { Region } from '../memory-image.js';
import { quoted, refuseAt } from '../refusal.js';
import { Collector } from './collector.js';
import { type Dump, digitAt, type LineReader } from './form.js';
import { bigEndian, encodeRecord, isComment, RecordDecoder, type RecordShape } from './record.js';

const SHAPE: RecordShape = { startLength: 2, uncounted: 1, sum: 0xff };
const BYTES_PER_RECORD = 16;
/** By type: S0 is a header, S1 to S3 are data, S5 and S6 count the data records, and S7 to S9 end the file. */
const ADDRESS_BYTES = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];

export const startsSRecord = (text: string): boolean => /^s\d[0-9a-f]{2}\w{6,}$/i.test(text);

export class SRecordReader implements LineReader {
  readonly #file: string;
  readonly #record: RecordDecoder;
  readonly #collector: Collector;
  #dataRecords = 0;
  #entryPoint: number | undefined;
  #hasEnded = false;

  constructor(file: string) {
    this.#file = file;
    this.#record = new RecordDecoder(file, SHAPE);
    this.#collector = new Collector(file);
  }

  read(text: string, line: number): void {
    const type = digitAt(text, 1);
    const addressBytes = text[0] === 'S' || text[0] === 's' ? ADDRESS_BYTES[type] : undefined;
    if (addressBytes === undefined) {
      if (this.#hasEnded || isComment(text)) return;
      refuseAt({ file: this.#file, line }, `no S-record starts with ${quoted(text.slice(0, 2))}`);
    }
    const end = this.#record.decode(text, line);
    if (end <= addressBytes) refuseAt({ file: this.#file, line }, 'the record is too short for its address');
    const address = this.#record.field(1, addressBytes);
    this.#hasEnded = type >= 5;
    if (type === 0 || type >= 7) this.#dataRecords = 0;
    if (type >= 7) this.#entryPoint = address;
    else if (type >= 5 && address !== this.#dataRecords % 256 ** addressBytes) {
      refuseAt({ file: this.#file, line }, `it counts ${address} data records, but there are ${this.#dataRecords}`);
    } else if (type >= 1 && type <= 3) {
      this.#dataRecords++;
      this.#collector.add(address, this.#record.bytes, 1 + addressBytes, end, line);
    }
  }

  /** Tools leave the end record out when there is no entry point, so its absence means nothing. */
  finish(): Dump {
    return { form: 's-record', image: this.#collector.finish(), hasAddresses: true, entryPoint: this.#entryPoint };
  }
}

const record = (type: number, fields: readonly number[]): string =>
  `S${type}${encodeRecord([fields.length + 1, ...fields], SHAPE)}\n`;

export function sRecords({ address, bytes }: Region): string {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length; start += BYTES_PER_RECORD) {
    lines.push(record(3, [...bigEndian(address + start), ...bytes.subarray(start, start + BYTES_PER_RECORD)]));
  }
  return lines.join('');
}

export function sRecordFile(records: string, entryPoint = 0): string {
  return record(0, [0, 0]) + records + record(7, bigEndian(entryPoint));
}
