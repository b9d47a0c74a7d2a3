// Fuel bounds each call into the C. It is a count and no clock, so a verdict does not depend on the machine's speed.
import { GuestFault } from './fault.js';
import { describeFrame, type Frame } from './source-map.js';

/** A larger flash takes longer to search. */
const DEFAULT_FUEL = { least: 10_000_000, perFlashByte: 2000, most: 400_000_000 };
/** Once the fuel is spent, the C is watched for this much more, to see which of its loops turn. */
const WATCHED_FUEL = 20_000;
/** Thousands of cuts may lead into one endless loop. Once it is known, it is looked for after this share of the fuel. */
const EARLY_SHARE = 1 / 200;

export function defaultFuel(flashBytes: number): number {
  const { least, perFlashByte, most } = DEFAULT_FUEL;
  return Math.min(least + perFlashByte * flashBytes, most);
}

/** The loop that holds the others: the one with the fewest callers, and of those the first in its function. */
function outermostOf(loops: Iterable<Frame[]>): Frame[] | undefined {
  const lineOf = ([frame]: Frame[]): number => frame?.line ?? 0;
  return [...loops].sort((a, b) => a.length - b.length || lineOf(a) - lineOf(b))[0];
}

export class FuelTank {
  readonly #capacity: number;
  /** The counter from which the C's own code takes. */
  readonly #left: Int32Array;
  readonly #stack: () => Frame[];
  readonly #endlessLoops = new Set<string>();
  #reserve = 0;
  /** Since the counter ran out: the fuel that was used, and the stack at each loop that has turned. */
  #watch: { used: number; readonly loops: Map<number, Frame[]> } | undefined;

  constructor(capacity: number, counter: Int32Array, stack: () => Frame[]) {
    this.#capacity = capacity;
    this.#left = counter;
    this.#stack = stack;
  }

  fill(): void {
    const first = this.#endlessLoops.size > 0 ? Math.ceil(this.#capacity * EARLY_SHARE) : this.#capacity;
    this.#left[0] = first;
    this.#reserve = this.#capacity - first;
    this.#watch = undefined;
  }

  spend(fuel: number): void {
    this.#left[0] = Math.max((this.#left[0] ?? 0) - fuel, 0);
    if (this.#watch) this.#watch.used += fuel;
  }

  /** Called for each unit that the C takes from an empty counter. `loop` tells its loops apart, and is 0 for a call. */
  overdraw(loop: number): void {
    this.#left[0] = 0;
    this.#watch ??= { used: 0, loops: new Map() };
    const { loops } = this.#watch;
    if (loop !== 0 && !loops.has(loop)) loops.set(loop, this.#stack());
    if (++this.#watch.used >= WATCHED_FUEL) this.#judge(outermostOf(loops.values()) ?? this.#stack());
  }

  #judge(frames: Frame[]): void {
    const place = frames.map(describeFrame).join();
    this.#watch = undefined;
    if (this.#reserve > 0 && !this.#endlessLoops.has(place)) {
      this.#left[0] = this.#reserve;
      this.#reserve = 0;
      return;
    }
    this.#endlessLoops.add(place);
    const deed = `is still looping when its fuel, ${this.#capacity.toLocaleString('en-US')} calls and turns, is spent`;
    throw new GuestFault('endless loop', deed, frames);
  }
}
