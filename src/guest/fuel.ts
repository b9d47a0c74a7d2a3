// Fuel bounds each call into the C. It is a count and no clock, so a verdict does not depend on the machine's speed.
import { GuestFault } from './fault.js';
import { describeFrame, type Frame } from './source-map.js';

/** A larger flash takes longer to search. */
const DEFAULT_FUEL = { least: 10_000_000, perFlashByte: 2000, most: 400_000_000 };
/** Once the fuel is spent, the C is watched for this much more, to see which of its loops turn. */
const WATCHED_FUEL = 20_000;
/**
 * Thousands of cuts may lead into one endless loop. Once it is known, it is looked for after this share of the fuel,
 * but only if its code shows that it cannot end: a verdict must not depend on the cuts that came before.
 */
const EARLY_SHARE = 1 / 200;

export function defaultFuel(flashBytes: number): number {
  const { least, perFlashByte, most } = DEFAULT_FUEL;
  return Math.min(least + perFlashByte * flashBytes, most);
}

interface Loop {
  readonly frames: Frame[];
  readonly isStuck: boolean;
}

/** Since the counter ran out: the fuel that was used, and each loop that has turned. */
interface Watch {
  used: number;
  readonly loops: Map<number, Loop>;
}

/** The loop that holds the others: the one with the fewest callers, and of those the first in its function. */
function outermostOf(loops: Iterable<Loop>): Loop | undefined {
  const lineOf = ({ frames }: Loop): number => frames[0]?.line ?? 0;
  return [...loops].sort((a, b) => a.frames.length - b.frames.length || lineOf(a) - lineOf(b))[0];
}

export class FuelTank {
  readonly #capacity: number;
  /** The counter from which the C's own code takes. */
  readonly #left: Int32Array;
  readonly #stack: () => Frame[];
  readonly #endlessLoops = new Set<string>();
  #reserve = 0;
  #watch: Watch | undefined;

  constructor(capacity: number, counter: Int32Array, stack: () => Frame[]) {
    this.#capacity = capacity;
    this.#left = counter;
    this.#stack = stack;
  }

  fill(): void {
    const looksEarly = this.#endlessLoops.size > 0 && this.#capacity > 2 * WATCHED_FUEL;
    const first = looksEarly ? Math.ceil(this.#capacity * EARLY_SHARE) : this.#capacity;
    this.#left[0] = first;
    this.#reserve = this.#capacity - first;
    this.#watch = undefined;
  }

  spend(fuel: number): void {
    const left = (this.#left[0] ?? 0) - fuel;
    this.#left[0] = Math.max(left, 0);
    if (left < 0) this.#watching().used -= left;
  }

  /** Called for each unit that the C takes from an empty counter. `loop` is as `instrument` gives it. */
  overdraw(loop: number): void {
    this.#left[0] = 0;
    const watch = this.#watching();
    const { loops } = watch;
    if (loop !== 0 && !loops.has(loop)) loops.set(loop, { frames: this.#stack(), isStuck: loop < 0 });
    if (++watch.used < WATCHED_FUEL) return;
    this.#judge(outermostOf(loops.values()) ?? { frames: this.#stack(), isStuck: false });
  }

  #watching(): Watch {
    this.#watch ??= { used: 0, loops: new Map() };
    return this.#watch;
  }

  #judge({ frames, isStuck }: Loop): void {
    const place = frames.map(describeFrame).join();
    const rest = this.#reserve - this.#watching().used;
    this.#watch = undefined;
    if (this.#reserve > 0 && !(isStuck && this.#endlessLoops.has(place))) {
      this.#left[0] = Math.max(rest, 0);
      this.#reserve = 0;
      return;
    }
    if (isStuck) this.#endlessLoops.add(place);
    const deed = `is still looping when its fuel, ${this.#capacity.toLocaleString('en-US')} calls and turns, is spent`;
    throw new GuestFault('endless loop', deed, frames);
  }
}
