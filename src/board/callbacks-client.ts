// Interrupt callbacks run on the thread that started the board, and may be async. A call waits for the callbacks that
// it sets off, and for those that they set off, so that what follows it sees the same state in every placement.
import { hasCode } from '../base/errors.js';
import type { BoardLink } from './module.js';

type Job = () => unknown;

const isReset = (error: unknown): boolean => hasCode(error, 'POWER_LOSS', 'BOARD_STOPPED');

export class Callbacks {
  static readonly #ofBoard = new WeakMap<BoardLink, Callbacks>();
  readonly #queues = new Map<string, Job[]>();
  /** For each call in flight, the runs that began after it did. */
  readonly #calls = new Set<Promise<void>[]>();

  static of(link: BoardLink): Callbacks {
    const callbacks = Callbacks.#ofBoard.get(link) ?? new Callbacks();
    Callbacks.#ofBoard.set(link, callbacks);
    return callbacks;
  }

  /** Jobs of one source run in turn, as an interrupt does not interrupt itself. */
  add(source: string, job: Job): void {
    const waiting = this.#queues.get(source);
    if (waiting) {
      waiting.push(job);
      return;
    }
    // Taken first: the calls that the job itself makes must not wait for it.
    const calls = [...this.#calls];
    const run = this.#run(source, [job]);
    for (const runs of calls) runs.push(run);
    run.catch((error: unknown) => {
      if (calls.length === 0 && !isReset(error)) throw error;
    });
  }

  /**
   * Makes a call, and waits for the runs that began meanwhile; it fails if one of them does. A run only ever waits for
   * younger ones, so there is no cycle.
   */
  async during<Result>(call: () => Result): Promise<Awaited<Result>> {
    const runs: Promise<void>[] = [];
    this.#calls.add(runs);
    let result: Awaited<Result>;
    try {
      result = await call();
    } finally {
      this.#calls.delete(runs);
    }
    if (runs.length > 0) await Promise.all(runs);
    return result;
  }

  /** Some of a client's calls, each made through `during`. */
  wrap<Api, Name extends keyof Api>(client: Api, names: readonly Name[]): Pick<Api, Name> {
    const wrapped = names.map((name) => {
      const call = client[name] as (...args: unknown[]) => unknown;
      return [name, (...args: unknown[]) => this.during(() => call(...args))];
    });
    return Object.fromEntries(wrapped) as Pick<Api, Name>;
  }

  async #run(source: string, jobs: Job[]): Promise<void> {
    const errors: unknown[] = [];
    this.#queues.set(source, jobs);
    while (jobs.length > 0 && !isReset(errors.at(-1))) {
      for (const job of jobs.splice(0)) {
        try {
          // A plain function is done at once, so nothing else gets in between two of them.
          const result = job();
          if (result instanceof Promise) await result;
        } catch (error) {
          errors.push(error);
          if (isReset(error)) break;
        }
      }
    }
    this.#queues.delete(source);
    if (errors.length > 0) throw errors[0];
  }
}

/** Listens to a topic. Gives a function that stops listening. */
export function subscribe<Payload>(link: BoardLink, topic: string, listener: (payload: Payload) => void): () => void {
  link.events.on(topic, listener);
  return () => void link.events.off(topic, listener);
}
