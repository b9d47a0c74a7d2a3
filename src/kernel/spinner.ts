import { availableParallelism } from 'node:os';
import type { Doorbell } from './doorbell.js';

const CORES = availableParallelism();
const POLLS_PER_CHECK = 16;
const MAX_WAITS_SKIPPED = 256;

/** How long a thread may poll, and how many of the board's threads may be awake meanwhile. */
interface Patience {
  readonly milliseconds: number;
  readonly maxAwake: number;
}

/** Well above the time that waking a thread takes. With less, two threads that have both slept never find each other. */
export const WHILE_IDLE: Patience = { milliseconds: 0.25, maxAwake: CORES };
/** A reply is sure to come, so a blocked thread outlasts an idle one when there are too many. */
export const WHILE_BLOCKED: Patience = { milliseconds: 1, maxAwake: CORES + 1 };

/**
 * Decides whether a waiting thread keeps polling or sleeps. Polling answers far sooner, but only while the thread that it
 * waits for has a core. So each wait that polling fails to end doubles the number of waits that go straight to sleep.
 */
export class Spinner {
  readonly #doorbell: Doorbell;
  readonly #patience: Patience;
  readonly #isAllowed: boolean;
  #polls = 0;
  #since = 0;
  #waitsToSkip = 0;
  #penalty = 0;

  constructor(doorbell: Doorbell, patience: Patience, isAllowed: boolean) {
    this.#doorbell = doorbell;
    this.#patience = patience;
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
    return now - this.#since < this.#patience.milliseconds && this.#doorbell.awakeThreads <= this.#patience.maxAwake;
  }
}
