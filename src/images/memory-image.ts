import { concatBytes, hexNumber } from '../base/bytes.js';

export interface Range {
  readonly address: number;
  readonly size: number;
}

export interface Region {
  readonly address: number;
  readonly bytes: Uint8Array;
}

export const rangeOf = ({ address, bytes }: Region): Range => ({ address, size: bytes.length });
export const endOf = ({ address, size }: Range): number => address + size;
export const describeRange = (range: Range): string => `${hexNumber(range.address)} to ${hexNumber(endOf(range))}`;

export function intersection(left: Range, right: Range): Range | undefined {
  const address = Math.max(left.address, right.address);
  const size = Math.min(endOf(left), endOf(right)) - address;
  return size > 0 ? { address, size } : undefined;
}

function slice(region: Region, { address, size }: Range): Region {
  return { address, bytes: region.bytes.subarray(address - region.address, address - region.address + size) };
}

/** Bytes at addresses, with nothing in between. An address that it lacks is unknown, which is not the same as erased. */
export class MemoryImage {
  /** By rising address. No two touch. */
  readonly regions: readonly Region[];

  /** The regions must not overlap. */
  constructor(regions: readonly Region[]) {
    const runs: { address: number; end: number; parts: Uint8Array[] }[] = [];
    for (const { address, bytes } of regions.toSorted((a, b) => a.address - b.address)) {
      const run = runs.at(-1);
      if (run && address < run.end) throw new RangeError(`Regions overlap at ${address}`);
      if (run?.end === address) {
        run.parts.push(bytes);
        run.end += bytes.length;
      } else if (bytes.length > 0) runs.push({ address, end: address + bytes.length, parts: [bytes] });
    }
    this.regions = runs.map(({ address, parts }) => ({
      address,
      bytes: (parts.length === 1 && parts[0]) || concatBytes(parts),
    }));
  }

  /** From the lowest address to the highest. */
  get extent(): Range {
    const address = this.regions[0]?.address ?? 0;
    const last = this.regions.at(-1);
    return { address, size: last ? endOf(rangeOf(last)) - address : 0 };
  }

  /** The parts that lie in a range. They share this image's bytes. */
  within(range: Range): Region[] {
    return this.regions.flatMap((region) => {
      const common = intersection(rangeOf(region), range);
      return common ? [slice(region, common)] : [];
    });
  }

  /** The parts of a range that the image lacks. */
  gaps(range: Range): Range[] {
    const gaps: Range[] = [];
    let address = range.address;
    for (const part of [...this.within(range).map(rangeOf), { address: endOf(range), size: 0 }]) {
      if (part.address > address) gaps.push({ address, size: part.address - address });
      address = endOf(part);
    }
    return gaps;
  }

  /** A range, with `fill` in its gaps. Without gaps it is not copied. */
  read(range: Range, fill: number): Uint8Array {
    const parts = this.within(range);
    if (parts[0]?.bytes.length === range.size) return parts[0].bytes;
    const bytes = new Uint8Array(range.size).fill(fill);
    for (const part of parts) bytes.set(part.bytes, part.address - range.address);
    return bytes;
  }

  /** A copy in which `regions` replace whatever was at their addresses. */
  with(regions: readonly Region[]): MemoryImage {
    const kept = new MemoryImage(regions).gaps(this.extent).flatMap((gap) => this.within(gap));
    return new MemoryImage([...kept, ...regions]);
  }
}
