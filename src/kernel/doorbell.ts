const AWAKE = 0;
const ASLEEP = 1;

/**
 * How one thread sleeps and others wake it. To sleep without missing mail: `arm`, look for work once more, then wait.
 * Ringing a thread that is awake costs one read.
 */
export class Doorbell {
  readonly #state: Int32Array;
  readonly #awakeThreads: Int32Array;

  /** Both are single shared words. `awakeThreads` is common to all threads of a board. */
  constructor(state: Int32Array, awakeThreads: Int32Array) {
    this.#state = state;
    this.#awakeThreads = awakeThreads;
  }

  get awakeThreads(): number {
    return Atomics.load(this.#awakeThreads, 0);
  }

  arm(): void {
    if (Atomics.exchange(this.#state, 0, ASLEEP) === AWAKE) Atomics.sub(this.#awakeThreads, 0, 1);
  }

  /** Marks the thread awake, and says whether it was asleep. */
  disarm(): boolean {
    if (Atomics.load(this.#state, 0) === AWAKE) return false;
    if (Atomics.exchange(this.#state, 0, AWAKE) === AWAKE) return false;
    Atomics.add(this.#awakeThreads, 0, 1);
    return true;
  }

  ring(): void {
    if (this.disarm()) Atomics.notify(this.#state, 0);
  }

  /** Also ends a wait left over from an earlier sleep, which would otherwise hold on to its scheduler. */
  ringRegardless(): void {
    this.disarm();
    Atomics.notify(this.#state, 0);
  }

  waitBlocking(): void {
    Atomics.wait(this.#state, 0, ASLEEP);
  }

  /** Settles when rung, leaving the event loop free meanwhile. Undefined if that has already happened. */
  wait(): Promise<unknown> | undefined {
    const waiting = Atomics.waitAsync(this.#state, 0, ASLEEP);
    return waiting.async ? waiting.value : undefined;
  }
}
