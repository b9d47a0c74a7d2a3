import { availableParallelism } from 'node:os';
import type { Doorbell } from './doorbell.js';

const CORES = availableParallelism();
const POLLS_PER_CHECK = 16;
const MAX_WAITS_SKIPPED = 256;

/** Well above the time that a wake-up takes, or two threads that had both slept would never find each other again. */
const SPIN_MILLISECONDS = 0.25;
/** The limit while more of the board's threads are awake than there are cores. The idle give way first. */
const CROWDED_MILLISECONDS = { idle: 0, call: 0.03 } as const;

export type Wait = keyof typeof CROWDED_MILLISECONDS;

/**
 * Decides whether a waiting thread keeps polling or sleeps. Polling answers far sooner, but only while the thread that it
 * waits for has a core. So each wait that polling fails to end doubles the number of waits that go straight to sleep.
 */
export class Spinner {
  readonly #doorbell: Doorbell;
  readonly #crowdedMilliseconds: number;
  readonly #isAllowed: boolean;
  #polls = 0;
  #since = 0;
  #waitsToSkip = 0;
  #penalty = 0;

  constructor(doorbell: Doorbell, wait: Wait, isAllowed: boolean) {
    this.#doorbell = doorbell;
    this.#crowdedMilliseconds = CROWDED_MILLISECONDS[wait];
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
    return now - this.#since < (this.#doorbell.awakeThreads > CORES ? this.#crowdedMilliseconds : SPIN_MILLISECONDS);
  }
}
