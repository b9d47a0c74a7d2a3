// What Intel HEX and S-records share: a line is a start code, then hex bytes that begin with a count and end in a sum.
import { hexNumber, readU8, toHex } from '../../base/bytes.js';
import { quoted, refuseAt } from '../refusal.js';
import { byteAt, digitAt } from './form.js';

const MAX_RECORD_BYTES = 260;

export interface RecordShape {
  /** Characters before the first byte. */
  readonly startLength: number;
  /** Bytes that the count leaves out. */
  readonly uncounted: number;
  /** The low byte of the sum of all bytes. */
  readonly sum: number;
}

export const isComment = (text: string): boolean => /^(#|;|\/\/)/.test(text);

export class RecordDecoder {
  /** The last record, from its count to its checksum. */
  readonly bytes = new Uint8Array(MAX_RECORD_BYTES);
  readonly #file: string;
  readonly #shape: RecordShape;

  constructor(file: string, shape: RecordShape) {
    this.#file = file;
    this.#shape = shape;
  }

  /** Checks a record, and gives the index of its checksum in `bytes`. */
  decode(text: string, line: number): number {
    const { startLength, uncounted, sum } = this.#shape;
    const { bytes } = this;
    let count = 0;
    let total = 0;
    for (let index = startLength; index + 1 < text.length; index += 2) {
      const byte = byteAt(text, index);
      if (byte < 0) {
        const column = digitAt(text, index) < 0 ? index : index + 1;
        refuseAt(
          { file: this.#file, line },
          `${quoted(text.charAt(column))} in column ${column + 1} is not a hex digit`,
        );
      }
      bytes[count++] = byte;
      total += byte;
    }
    const expected = startLength + 2 * (readU8(bytes, 0) + uncounted);
    if (text.length !== expected) {
      refuseAt(
        { file: this.#file, line },
        `the record has ${text.length} characters, but its count calls for ${expected}`,
      );
    }
    if ((total & 0xff) !== sum) {
      const stored = readU8(bytes, count - 1);
      const right = (sum - total + stored) & 0xff;
      refuseAt(
        { file: this.#file, line },
        `the checksum is ${hexNumber(stored)}, but the bytes give ${hexNumber(right)}`,
      );
    }
    return count - 1;
  }

  /** A big-endian number in the last record. */
  field(start: number, length: number): number {
    let value = 0;
    for (let index = start; index < start + length; index++) value = value * 256 + readU8(this.bytes, index);
    return value;
  }
}

/** The hex of a record whose checksum is still to be added. */
export function encodeRecord(fields: readonly number[], { sum }: RecordShape): string {
  const checksum = fields.reduce((rest, byte) => rest - byte, sum) & 0xff;
  return toHex(Uint8Array.of(...fields, checksum)).toUpperCase();
}

export const bigEndian = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
