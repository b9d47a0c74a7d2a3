// A firmware's flash operations on good power, in order with its console, and the flash after any number of them.
import { bytesEqual, hexNumber } from '../../base/bytes.js';
import { at, hasCode, refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { Entry } from '../sweep/cuts.js';

export const MAX_OPERATIONS = 1_000_000;

export interface Extent {
  readonly offset: number;
  readonly size: number;
}

/** Any flash whose bytes can be looked at. */
export interface Cells {
  snapshot(offset: number, size: number): Uint8Array;
}

export interface ConsoleLine {
  readonly text: string;
  /** How many operations were done when it was printed. */
  readonly after: number;
}

export interface Journal {
  readonly spec: FlashSpec;
  /** The whole flash before the first operation. */
  readonly start: Uint8Array;
  readonly entries: readonly Entry[];
  /** Where each boot begins, in the entries and in the lines. The first begins at 0. */
  readonly boots: readonly { readonly entry: number; readonly line: number }[];
  readonly lines: readonly ConsoleLine[];
}

/** The least extent that covers all of them. */
export function hullOf(extents: readonly Extent[]): Extent {
  const offset = extents.reduce((least, extent) => Math.min(least, extent.offset), Infinity);
  const end = extents.reduce((most, extent) => Math.max(most, extent.offset + extent.size), 0);
  return extents.length > 0 ? { offset, size: end - offset } : { offset: 0, size: 0 };
}

export const overlap = (a: Extent, b: Extent): boolean => a.offset < b.offset + b.size && b.offset < a.offset + a.size;

export const describeEntry = ({ kind, size, offset }: Entry): string =>
  `the ${kind} of ${size} bytes at ${hexNumber(offset)}`;

export function isSameEntry(a: Entry, b: Entry | undefined): boolean {
  return a.kind === b?.kind && a.offset === b.offset && a.size === b.size && bytesEqual(a.data, b.data);
}

/** The numbers of operations after which the firmware rested: before the first boot, and after each. */
export function restsOf({ boots, entries }: Journal): number[] {
  return [...new Set([...boots.map(({ entry }) => entry), entries.length])];
}

/** The console from the start of the boot in which an operation lies, up to that operation. */
export function linesBefore({ boots, lines }: Journal, operation: number): string[] {
  const first = boots.findLast(({ entry }) => entry <= operation)?.line ?? 0;
  const end = lines.findIndex(({ after }) => after > operation);
  return lines.slice(first, end < 0 ? undefined : end).map(({ text }) => text);
}

export function applyEntry(flash: Flash, entry: Entry): void {
  if (entry.kind === 'write') flash.write(entry.offset, entry.data);
  else flash.erase(entry.offset, entry.size);
}

/** Does an operation that the firmware made, and blames the geometry if the flash cannot. */
export function applyRecorded(flash: Flash, entry: Entry): void {
  try {
    applyEntry(flash, entry);
  } catch (error) {
    if (!hasCode(error, 'EINVAL')) throw error;
    refuse('the flash', `is not the firmware's (${error.detail}); give its geometry with --flash and --write-block`);
  }
}

/** Winds a flash to any point of a journal. Going forward costs only the operations between. */
export class Playback {
  readonly #journal: Pick<Journal, 'start' | 'entries'>;
  readonly #flash: Flash;
  #done = 0;

  constructor(journal: Pick<Journal, 'spec' | 'start' | 'entries'>) {
    this.#journal = journal;
    this.#flash = new Flash(journal.spec, { isShared: false });
    this.#flash.load(journal.start);
  }

  /** It is valid until the next call. */
  after(operations: number): Flash {
    if (operations < this.#done) {
      this.#flash.load(this.#journal.start);
      this.#done = 0;
    }
    for (; this.#done < operations; this.#done++) applyRecorded(this.#flash, at(this.#journal.entries, this.#done));
    return this.#flash;
  }
}
