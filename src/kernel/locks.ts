import { BrownoutError } from '../base/errors.js';
import { threadId } from '../base/host.js';

// A lock is one word: 0 when free, otherwise its holder, plus CONTENDED while another thread may be waiting.
const FREE = 0;
const CONTENDED = 1 << 30;
const SPINS_BEFORE_SLEEP = 200;
const PATIENCE_MILLISECONDS = 30_000;

const holderWord = (thread: number): number => thread + 1;
const SELF = holderWord(threadId);

/** An array of mutexes in shared memory. Each records its holder, so that a dead thread's locks can be broken. */
export class Locks {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  acquire(index: number): void {
    if (Atomics.compareExchange(this.#words, index, FREE, SELF) !== FREE) this.#contend(index);
  }

  release(index: number): void {
    if (Atomics.exchange(this.#words, index, FREE) & CONTENDED) Atomics.notify(this.#words, index);
  }

  /** Frees the locks of a thread that has ended, given its `worker_threads` id. */
  breakAllHeldBy(thread: number): void {
    for (let index = 0; index < this.#words.length; index++) {
      if ((Atomics.load(this.#words, index) & ~CONTENDED) === holderWord(thread)) this.release(index);
    }
  }

  #contend(index: number): void {
    for (let attempt = 0; ; attempt++) {
      const word = Atomics.compareExchange(this.#words, index, FREE, SELF);
      if (word === FREE) return;
      if (attempt < SPINS_BEFORE_SLEEP) continue;
      if (Atomics.compareExchange(this.#words, index, word, word | CONTENDED) !== word) continue;
      if (Atomics.wait(this.#words, index, word | CONTENDED, PATIENCE_MILLISECONDS) === 'timed-out') {
        const holder = (word & ~CONTENDED) - 1;
        throw new BrownoutError('ACTOR_DIED', `thread ${holder} has held a lock for ${PATIENCE_MILLISECONDS} ms`);
      }
    }
  }
}
