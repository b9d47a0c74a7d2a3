import { copyOf, hexNumber, readU8 } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import { longBytesEqual } from '../../base/host.js';
import type { Flash } from '../../drivers/flash/flash.js';
import { FlashMemory } from '../../drivers/flash/flash-memory.js';
import { Random } from '../workload/random.js';
import { type Entry, entryOf, type Tear } from './cuts.js';

/** Up to this length a loop beats making a view. */
const SHORT_RUN = 64;

/** All that a later operation depends on: the cells, and how often each word has been programmed. */
export interface FlashState {
  readonly cells: Uint8Array;
  readonly wordWrites: Uint32Array;
}

/** Cells that a cut left neither programmed nor erased. */
interface Flaw {
  readonly device: number;
  readonly offset: number;
  readonly size: number;
  readonly kind: Tear['kind'];
  /** What they read as when they read as written. */
  readonly written: Uint8Array;
  /** The first boot that meets it. */
  readonly boot: number;
}

/** Flash on a test rig: it journals every operation, tears one as a power cut does, and winds back to a base state. */
export class Rig {
  readonly flashes: readonly Flash[];
  /** The operations since the base state. */
  journal: Entry[] = [];
  readonly #live: readonly FlashState[];
  #base: readonly FlashState[];
  #flaws: Flaw[] = [];
  #boots = 0;

  constructor(flashes: readonly Flash[]) {
    this.flashes = flashes;
    this.#live = flashes.map((flash, device) => {
      // A page is filled at its first use, which must come before its cells are looked at directly.
      flash.snapshot();
      flash.probe = {
        onOperation: (operation) => this.#note(entryOf(operation, device)),
        onRead: (offset, bytes) => this.#disturb(device, offset, bytes),
        isSteady: (offset, size) => !this.#flaws.some((flaw) => flaw.device === device && overlaps(flaw, offset, size)),
      };
      return new FlashMemory(flash.spec, flash.layout, flash.buffer);
    });
    this.#base = this.save();
  }

  save(): FlashState[] {
    return this.#live.map(({ cells, wordWrites }) => ({ cells: cells.slice(), wordWrites: wordWrites.slice() }));
  }

  /** Takes the states over, as its base. */
  restore(states: readonly FlashState[]): void {
    this.rewind();
    this.#base = states;
    for (const [device, { cells, wordWrites }] of states.entries()) {
      const flash = at(this.flashes, device);
      const live = at(this.#live, device);
      // What has been parsed of the other pages still holds.
      for (const { offset, size } of flash.layout.pages()) {
        const page = cells.subarray(offset, offset + size);
        if (longBytesEqual(page, live.cells.subarray(offset, offset + size))) continue;
        live.cells.set(page, offset);
        flash.markChanged(offset, size);
      }
      live.wordWrites.set(wordWrites);
    }
  }

  /** Makes the present state the base, and gives the operations that led to it. */
  commit(): Entry[] {
    const { journal } = this;
    for (const entry of journal) this.#copy(entry, this.#live, this.#base);
    this.journal = [];
    return journal;
  }

  /** Takes time in proportion to what was changed, however large the flash is. */
  rewind(): void {
    for (const entry of this.journal) {
      this.#copy(entry, this.#base, this.#live);
      at(this.flashes, entry.device).markChanged(entry.offset, entry.size);
    }
    this.journal = [];
    this.#flaws = [];
    this.#boots = 0;
    for (const flash of this.flashes) {
      flash.reset();
      flash.power.restore();
    }
  }

  /** To be called as each boot begins. */
  countBoot(): void {
    this.#boots++;
  }

  apply(entry: Entry): void {
    const flash = at(this.flashes, entry.device);
    if (entry.kind === 'write') flash.write(entry.offset, entry.data);
    else flash.erase(entry.offset, entry.size);
  }

  /** Does the whole operation, under the part's own rules, and then takes back what the cut prevented. */
  tear(entry: Entry, { kind, bytes }: Tear, seed: number): void {
    if (kind === 'before') return;
    const { device, offset } = entry;
    const size = entry.size;
    const flash = at(this.flashes, device);
    const { rewriteUnit, writeBlockSize, eraseValue } = flash.spec;
    const { cells, wordWrites } = at(this.#live, device);
    const firstWord = Math.floor(offset / rewriteUnit);
    const oldCells = copyOf(cells, offset, size);
    const oldWrites = wordWrites.slice(firstWord, Math.ceil((offset + size) / rewriteUnit));
    const oldFlaws = this.#flaws;
    const takeBack = (start: number, end: number): void => {
      copyRange(oldCells, start, end, cells, offset + start);
      flash.markChanged(offset, size);
      const word = start === 0 ? firstWord : Math.ceil((offset + start) / rewriteUnit);
      const endWord = Math.min(Math.ceil((offset + end) / rewriteUnit), wordWrites.length);
      copyRange(oldWrites, word - firstWord, endWord - firstWord, wordWrites, word);
      this.#flaws = oldFlaws.filter(
        (flaw) => this.#flaws.includes(flaw) || overlaps(flaw, offset + start, end - start),
      );
    };
    const addFlaw = (start: number, length: number, written: Uint8Array): void =>
      void this.#flaws.push({ device, offset: offset + start, size: length, kind, written, boot: this.#boots + 1 });

    this.apply(entry);
    if (entry.kind === 'write') {
      takeBack(bytes, size);
      if (kind !== 'torn') addFlaw(bytes, writeBlockSize, entry.data.subarray(bytes));
    } else if (kind === 'front') takeBack(size >> 1, size);
    else if (kind === 'back') takeBack(0, size >> 1);
    else {
      const noise = new Random(seed).bytes(size);
      const faded = (bits: number, index: number): number => (readU8(oldCells, index) & ~bits) | (eraseValue & bits);
      flash.load(kind === 'random' ? noise : noise.map(faded), offset);
      if (kind === 'unreadable') addFlaw(0, size, noise);
    }
  }

  #note(entry: Entry): void {
    this.journal.push(entry);
    if (this.#flaws.length === 0) return;
    // Programming mends a flaw only where it replaces the bytes.
    if (entry.kind === 'write' && at(this.flashes, entry.device).spec.explicitErase) return;
    const isMended = (flaw: Flaw): boolean => flaw.device === entry.device && overlaps(flaw, entry.offset, entry.size);
    this.#flaws = this.#flaws.flatMap((flaw) => (isMended(flaw) ? remainsOf(flaw, entry) : [flaw]));
  }

  #disturb(device: number, offset: number, bytes: Uint8Array): void {
    for (const flaw of this.#flaws) {
      if (flaw.device !== device || !overlaps(flaw, offset, bytes.length)) continue;
      if (flaw.kind === 'ecc' || flaw.kind === 'unreadable') {
        throw new BrownoutError('EIO', `the word at ${hexNumber(Math.max(flaw.offset, offset))} fails its ECC`);
      }
      if ((flaw.kind === 'fading') !== (flaw.boot === this.#boots)) continue;
      const { explicitErase, eraseValue } = at(this.flashes, device).spec;
      const end = Math.min(flaw.offset + flaw.size, offset + bytes.length);
      for (let address = Math.max(flaw.offset, offset); address < end; address++) {
        const written = readU8(flaw.written, address - flaw.offset);
        const firm = readU8(bytes, address - offset);
        const programmed = eraseValue === 0 ? firm | written : firm & written;
        bytes[address - offset] = explicitErase ? programmed : written;
      }
    }
  }

  #copy(entry: Entry, source: readonly FlashState[], target: readonly FlashState[]): void {
    const { device, offset } = entry;
    const end = offset + entry.size;
    const from = at(source, device);
    const to = at(target, device);
    copyRange(from.cells, offset, end, to.cells, offset);
    if (from.wordWrites.length === 0) return;
    const { rewriteUnit } = at(this.flashes, device).spec;
    const firstWord = Math.floor(offset / rewriteUnit);
    copyRange(from.wordWrites, firstWord, Math.ceil(end / rewriteUnit), to.wordWrites, firstWord);
  }
}

function copyRange<Items extends Uint8Array | Uint32Array>(
  from: Items,
  start: number,
  end: number,
  to: Items,
  place: number,
): void {
  if (end - start > SHORT_RUN) to.set(from.subarray(start, end), place);
  else for (let index = start; index < end; index++) to[place + index - start] = from[index] ?? 0;
}

function overlaps(flaw: Flaw, offset: number, size: number): boolean {
  return flaw.offset < offset + size && offset < flaw.offset + flaw.size;
}

/** What an erase leaves of a flaw that spans several pages. */
function remainsOf(flaw: Flaw, entry: Entry): Flaw[] {
  const end = entry.offset + entry.size;
  const below = { ...flaw, size: entry.offset - flaw.offset };
  const above = { ...flaw, offset: end, size: flaw.offset + flaw.size - end };
  return [below, above].filter(({ size }) => size > 0);
}
