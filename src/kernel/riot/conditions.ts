import { entryOf } from '../../base/maps.js';
import { type Thread, ThreadQueue } from './thread.js';
import type { Threads } from './threads.js';

/** `core/cond.c`. A condition variable exists from its first use. */
export class Conditions {
  readonly #threads: Threads;
  readonly #waiters = new Map<string, ThreadQueue>();

  constructor(threads: Threads) {
    this.#threads = threads;
  }

  wait(thread: Thread, name: string): void {
    const waiters = entryOf(this.#waiters, name, () => new ThreadQueue());
    this.#threads.waitIn(waiters, thread, 'condition-blocked', `condition ${name}`);
  }

  /** With nobody waiting, it is forgotten. */
  signal(name: string, isBroadcast: boolean): void {
    const waiters = [...(this.#waiters.get(name) ?? [])];
    for (const thread of isBroadcast ? waiters : waiters.slice(0, 1)) this.#threads.release(thread);
  }
}
