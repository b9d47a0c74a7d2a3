// The active sector changes between nearly any two mounts, but mostly below the slots that it had. This keeps a copy of
// it, and the slots decoded from that copy for as long as their bytes stay the same.
import type { Format, Slot } from './format.js';
import type { Sectors } from './sectors.js';

/** The newest slots come and go as a sweep cuts and winds back, so this many never count as settled. */
const UNSETTLED_SLOTS = 8;

interface Copy {
  readonly bytes: Uint8Array;
  readonly words: DataView;
}

function newCopy(length: number): Copy {
  const bytes = new Uint8Array(length);
  return { bytes, words: new DataView(bytes.buffer) };
}

export class ActiveSector<Id> {
  sector: number | undefined;
  /** The first slots of `bytes`, as far as they have been decoded. */
  known: readonly Slot<Id>[] = [];
  readonly #format: Format<Id>;
  #copy: Copy;
  #spare: Copy;
  #settled: readonly Slot<Id>[] = [];

  constructor(format: Format<Id>) {
    this.#format = format;
    this.#copy = newCopy(format.geometry.sectorSize);
    this.#spare = newCopy(format.geometry.sectorSize);
  }

  /** As last read. The next `read` but one overwrites them. */
  get bytes(): Uint8Array {
    return this.#copy.bytes;
  }

  follow(sector: number): void {
    if (sector !== this.sector) this.known = [];
    this.sector = sector;
  }

  read(sectors: Sectors, sector: number): Uint8Array {
    const before = this.#copy;
    sectors.readInto(sector, 0, this.#spare.bytes);
    this.#copy = this.#spare;
    this.#spare = before;
    this.follow(sector);
    const unchanged = this.#countUnchanged(before.words, this.#copy.words);
    if (unchanged < this.known.length) this.known = this.known.slice(0, unchanged);
    return this.bytes;
  }

  /** The older part of a table. It is the very same array for as long as possible, so that its index can be kept. */
  settledOf(slots: readonly Slot<Id>[]): readonly Slot<Id>[] {
    const { length } = this.#settled;
    const isGood = this.#settled[length - 1] === slots[length - 1] && slots.length < length + 3 * UNSETTLED_SLOTS;
    if (!isGood) this.#settled = slots.slice(0, -UNSETTLED_SLOTS);
    return this.#settled;
  }

  #countUnchanged(before: DataView, now: DataView): number {
    const { closePosition, slotBytes, geometry } = this.#format;
    const lowest = closePosition - this.known.length * slotBytes;
    let start = geometry.sectorSize;
    while (start > lowest && before.getInt32(start - 4, true) === now.getInt32(start - 4, true)) start -= 4;
    const count = Math.floor((closePosition - start) / slotBytes);
    // With the header, the first two slots may decide the cycle by which all are judged.
    return count < 2 ? 0 : count;
  }
}
