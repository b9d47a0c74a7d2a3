// What a decoder is given, and what it says. Its results are plain objects that are also part of `inspect`'s JSON.
import { alignUp, bytesEqual } from '../../../base/bytes.js';
import type { MemoryImage, Range, Region } from '../../../images/memory-image.js';

export interface Meaning {
  /** One line for people. It never holds key material. */
  readonly summary: string;
  readonly fields: Readonly<Record<string, string | number | boolean | readonly string[]>>;
}

export interface NamedRange extends Range {
  readonly name: string;
}

/** Something on the flash that is no store, such as a firmware image. */
export interface Structure extends Meaning, NamedRange {
  /** What is wrong with it. */
  readonly damage?: string;
  /** The partitions that it declares, if their addresses are those of this dump. */
  readonly partitions?: readonly NamedRange[];
}

export interface Decoder {
  /** Gives nothing unless the name and the length confirm the layout. A value with only an id has an empty name. */
  readValue?(bytes: Uint8Array, name: string): Meaning | undefined;
  /** `partitions` is empty where no layout is known. */
  findStructures?(image: MemoryImage, partitions: readonly NamedRange[]): Structure[];
}

/** The names of the bits that are set, given the names from bit 0 up. */
export const namesOfBits = (bits: number, names: readonly string[]): string[] =>
  names.filter((_, bit) => bits & (1 << bit));

/** Slots and tables start and end on a page. Elsewhere their magic numbers are constants in somebody's code. */
const PAGE_ALIGNMENT = 128;

/** The addresses of `magic` at which it lies `lead` bytes before the start of a page. */
export function* findMagic(regions: readonly Region[], magic: Uint8Array, lead = 0): Generator<number> {
  for (const { address, bytes } of regions) {
    const first = alignUp(address + lead, PAGE_ALIGNMENT) - lead - address;
    for (let offset = first; offset < bytes.length; offset += PAGE_ALIGNMENT) {
      if (bytes[offset] !== magic[0]) continue;
      if (bytesEqual(bytes.subarray(offset, offset + magic.length), magic)) yield address + offset;
    }
  }
}
