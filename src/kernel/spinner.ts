import { availableParallelism } from 'node:os';
import type { Doorbell } from './doorbell.js';

const CORES = availableParallelism();
/** Well above the time that waking a thread takes. With less, two threads that have both slept never find each other. */
const SPIN_MILLISECONDS = 0.25;
const POLLS_PER_CHECK = 16;
const MAX_WAITS_SKIPPED = 256;

/**
 * Decides whether a thread with nothing to do keeps polling or sleeps. Polling answers far sooner, but only while the
 * thread that it waits for has a core. So it stops when more of the board's threads are awake than there are cores,
 * and each wait that polling fails to end doubles the number of waits that go straight to sleep.
 */
export class Spinner {
  readonly #doorbell: Doorbell;
  readonly #isAllowed: boolean;
  #polls = 0;
  #deadline = 0;
  #waitsToSkip = 0;
  #penalty = 0;

  constructor(doorbell: Doorbell, isAllowed: boolean) {
    this.#isAllowed = isAllowed && CORES > 1;
    this.#doorbell = doorbell;
  }

  foundWork(): void {
    if (this.#polls > 0) this.#penalty >>= 1;
    this.#polls = 0;
  }

  keepPolling(): boolean {
    if (this.#waitsToSkip > 0) {
      this.#waitsToSkip--;
      return false;
    }
    if (this.#polls % POLLS_PER_CHECK === 0 && !this.#isWorthIt()) {
      this.#polls = 0;
      return false;
    }
    this.#polls++;
    return true;
  }

  #isWorthIt(): boolean {
    if (!this.#isAllowed || this.#doorbell.awakeThreads > CORES) return false;
    if (this.#polls === 0) return true;
    const now = performance.now();
    if (this.#polls === POLLS_PER_CHECK) this.#deadline = now + SPIN_MILLISECONDS;
    if (now < this.#deadline) return true;
    this.#waitsToSkip = this.#penalty;
    this.#penalty = Math.min(this.#penalty * 2 + 1, MAX_WAITS_SKIPPED);
    return false;
  }
}
