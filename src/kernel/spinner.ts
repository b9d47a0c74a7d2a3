import { availableParallelism } from 'node:os';
import type { Doorbell } from './doorbell.js';

const CORES = availableParallelism();
const POLLS_PER_CHECK = 16;

/** How long a thread may poll, and how many of the board's threads may be awake meanwhile. */
interface Patience {
  readonly milliseconds: number;
  readonly maxAwake: number;
  /** The most waits in a row that go straight to sleep after polling has failed. */
  readonly maxSkipped: number;
}

/** Well above the time that waking a thread takes. With less, two threads that have both slept never find each other. */
export const USUAL: Patience = { milliseconds: 0.25, maxAwake: CORES, maxSkipped: 512 };
/** A batch takes longer, and is worth more: its caller outlasts the threads that are idle. */
export const FOR_A_BATCH: Patience = { milliseconds: 1, maxAwake: CORES + 1, maxSkipped: 3 };

/**
 * Decides whether a waiting thread keeps polling or sleeps. Polling answers far sooner, but only while the thread that it
 * waits for has a core. So each wait that polling fails to end doubles the number of waits that go straight to sleep,
 * and each that it does end takes only one off.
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
    if (this.#polls > 0 && this.#penalty > 0) this.#penalty--;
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
    this.#penalty = Math.min(this.#penalty * 2 + 1, this.#patience.maxSkipped);
    return false;
  }

  #hasPatienceLeft(): boolean {
    const now = performance.now();
    if (this.#polls === POLLS_PER_CHECK) this.#since = now;
    return now - this.#since < this.#patience.milliseconds && this.#doorbell.awakeThreads <= this.#patience.maxAwake;
  }
}
