// The encodings that WebAssembly's binary format and DWARF have in common, and a module's sections.
import { concatBytes, toText } from '../../base/bytes.js';
import { at } from '../../base/errors.js';

const HEADER_BYTES = 8;

export const SectionId = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  memory: 5,
  code: 10,
  data: 11,
  dataCount: 12,
} as const;

export class Reader {
  readonly bytes: Uint8Array;
  offset: number;

  constructor(bytes: Uint8Array, offset = 0) {
    this.bytes = bytes;
    this.offset = offset;
  }

  get isAtEnd(): boolean {
    return this.offset >= this.bytes.length;
  }

  byte(): number {
    return at(this.bytes, this.offset++);
  }

  take(length: number): Uint8Array {
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  /** LEB128. */
  unsigned(): number {
    let value = 0;
    for (let weight = 1; ; weight *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
  }

  signed(): number {
    const start = this.offset;
    const value = this.unsigned();
    const range = 0x80 ** (this.offset - start);
    return value >= range / 2 ? value - range : value;
  }

  /** Text after its length. */
  name(): string {
    return toText(this.take(this.unsigned()));
  }

  /** Text before a zero byte. */
  text(): string {
    const start = this.offset;
    while (this.byte() !== 0);
    return toText(this.bytes.subarray(start, this.offset - 1));
  }

  /** Items after their count. */
  list<Item>(readItem: (index: number) => Item): Item[] {
    return Array.from({ length: this.unsigned() }, (_, index) => readItem(index));
  }
}

export function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

export function signed(value: number): number[] {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

export interface Section {
  readonly id: number;
  /** Of a custom section. */
  readonly name?: string;
  /** Where its id is in the module. */
  readonly start: number;
  readonly end: number;
  /** What follows its size, and its name if it has one. */
  readonly content: Uint8Array;
}

export function sectionsOf(module: Uint8Array): Section[] {
  const reader = new Reader(module, HEADER_BYTES);
  const sections: Section[] = [];
  while (!reader.isAtEnd) {
    const start = reader.offset;
    const id = reader.byte();
    const body = new Reader(reader.take(reader.unsigned()));
    const name = id === SectionId.custom ? body.name() : undefined;
    sections.push({ id, name, start, end: reader.offset, content: body.bytes.subarray(body.offset) });
  }
  return sections;
}

export const withLength = (bytes: Uint8Array): Uint8Array =>
  concatBytes([Uint8Array.from(unsigned(bytes.length)), bytes]);

export function encodeSection(id: number, ...parts: Uint8Array[]): Uint8Array {
  return concatBytes([Uint8Array.of(id), withLength(concatBytes(parts))]);
}
