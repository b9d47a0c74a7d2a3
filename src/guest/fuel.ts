// Fuel bounds each call into the C. It is a count and no clock, so a verdict does not depend on the machine's speed.
import { GuestFault } from './fault.js';
import { LoopWatch, type RunningCode } from './loop-watch.js';
import { describeFrame } from './source-map.js';

/** A larger flash takes longer to search. */
const DEFAULT_FUEL = { least: 10_000_000, perFlashByte: 2000, most: 400_000_000 };
/** Once the fuel is spent, the C is watched for this much more, to see which of its loops turn. */
const WATCHED_FUEL = 20_000;
/**
 * Thousands of cuts may lead into one endless loop. Once it is known, it is looked for after this share of the fuel,
 * and counts only if it is proved endless again: a verdict must not depend on the cuts that came before.
 */
const EARLY_SHARE = 1 / 200;

export function defaultFuel(flashBytes: number): number {
  const { least, perFlashByte, most } = DEFAULT_FUEL;
  return Math.min(least + perFlashByte * flashBytes, most);
}

export class FuelTank {
  readonly #capacity: number;
  /** The counter from which the C's own code takes. */
  readonly #left: Int32Array;
  readonly #code: RunningCode;
  readonly #endlessLoops = new Set<string>();
  /** What is held back from the counter until the early look. */
  #reserve = 0;
  /** There is one from when the counter runs out. */
  #watch: LoopWatch | undefined;

  constructor(capacity: number, counter: Int32Array, code: RunningCode) {
    this.#capacity = capacity;
    this.#left = counter;
    this.#code = code;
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

  /** Called for each unit that the C takes from an empty counter. `loop` tells its loops apart, and is 0 for a call. */
  overdraw(loop: number): void {
    this.#left[0] = 0;
    const watch = this.#watching();
    if (loop !== 0) watch.turn(loop);
    if (++watch.used >= WATCHED_FUEL) this.#judge(watch);
  }

  #watching(): LoopWatch {
    this.#watch ??= new LoopWatch(this.#code);
    return this.#watch;
  }

  #judge(watch: LoopWatch): void {
    const { frames, isEndless } = watch.outermost();
    const place = frames.map(describeFrame).join();
    this.#watch = undefined;
    if (this.#reserve > 0 && !(isEndless && this.#endlessLoops.has(place))) {
      this.#left[0] = Math.max(this.#reserve - watch.used, 0);
      this.#reserve = 0;
      return;
    }
    if (isEndless) this.#endlessLoops.add(place);
    const deed = `is still looping when its fuel, ${this.#capacity.toLocaleString('en-US')} calls and turns, is spent`;
    throw new GuestFault('endless loop', deed, frames);
  }
}
