import { availableParallelism } from 'node:os';
import type { Doorbell } from './doorbell.js';

const CORES = availableParallelism();
const POLLS_PER_CHECK = 16;
const MAX_WAITS_SKIPPED = 256;

/**
 * How many milliseconds a thread may poll: while there is a core for each of the board's threads that is awake, and in
 * a crowd. `alone` is well above the time that a wake-up takes, or two threads that had both slept would never find
 * each other again. In a crowd the idle give way first, so that a caller can keep its core.
 */
const PATIENCE = {
  idle: { alone: 0.25, crowded: 0 },
  call: { alone: 0.25, crowded: 0.03 },
  batch: { alone: 1, crowded: 1 },
} as const;

export type Wait = keyof typeof PATIENCE;

/**
 * Decides whether a waiting thread keeps polling or sleeps. Polling answers far sooner, but only while the thread that it
 * waits for has a core. So each wait that polling fails to end doubles the number of waits that go straight to sleep.
 */
export class Spinner {
  readonly #doorbell: Doorbell;
  readonly #patience: (typeof PATIENCE)[Wait];
  readonly #isAllowed: boolean;
  #polls = 0;
  #since = 0;
  #waitsToSkip = 0;
  #penalty = 0;

  constructor(doorbell: Doorbell, wait: Wait, isAllowed: boolean) {
    this.#doorbell = doorbell;
    this.#patience = PATIENCE[wait];
    this.#isAllowed = isAllowed && CORES > 1;
  }

  foundWork(): void {
    if (this.#polls > 0) this.#penalty >>= 1;
    this.#polls = 0;
  }

  keepPolling(): boolean {
    if (!this.#isAllowed) return false;
    if (this.#waitsToSkip > 0) {
      this.#waitsToSkip--;
      return false;
    }
    if (++this.#polls % POLLS_PER_CHECK !== 0 || this.#hasPatienceLeft()) return true;
    this.#polls = 0;
    this.#waitsToSkip = this.#penalty;
    this.#penalty = Math.min(this.#penalty * 2 + 1, MAX_WAITS_SKIPPED);
    return false;
  }

  #hasPatienceLeft(): boolean {
    const now = performance.now();
    if (this.#polls === POLLS_PER_CHECK) this.#since = now;
    const { alone, crowded } = this.#patience;
    return now - this.#since < (this.#doorbell.awakeThreads > CORES ? crowded : alone);
  }
}
