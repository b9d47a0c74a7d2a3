// Interrupt callbacks run on the thread that started the board, and may be async. They wait until the actors are done
// with the call that set them off, and that call waits for them. So one thing happens at a time, and in the same order
// in every placement.
import { isReset } from '../../base/errors.js';
import type { BoardLink } from '../module.js';

type Job = () => unknown;

function throwFirst(errors: readonly unknown[]): void {
  if (errors.length > 0) throw errors[0];
}

/** The jobs of one source. They run in turn, as an interrupt does not interrupt itself. */
class Line {
  readonly jobs: Job[] = [];
  /** When the run in progress began, by the count of calls made. */
  runningSince: number | undefined;
  #errors: Promise<unknown[]> = Promise.resolve([]);

  /** Starts a run unless there is one, and gives the errors of its jobs. */
  run(now: number): Promise<unknown[]> {
    if (this.runningSince === undefined) {
      this.runningSince = now;
      this.#errors = this.#drain();
    }
    return this.#errors;
  }

  async #drain(): Promise<unknown[]> {
    const errors: unknown[] = [];
    while (this.jobs.length > 0) {
      for (const job of this.jobs.splice(0)) {
        try {
          const result = job();
          if (result instanceof Promise) await result;
        } catch (error) {
          errors.push(error);
          // The rest of what came before a reset is lost with it.
          if (isReset(error)) break;
        }
      }
    }
    this.runningSince = undefined;
    return errors;
  }
}

export class Callbacks {
  static readonly #ofBoard = new WeakMap<BoardLink, Callbacks>();
  readonly #lines = new Map<string, Line>();
  /** For each call in flight, the lines that were given jobs meanwhile. */
  readonly #calls = new Set<Set<Line>>();
  #callsMade = 0;

  static of(link: BoardLink): Callbacks {
    const callbacks = Callbacks.#ofBoard.get(link) ?? new Callbacks();
    Callbacks.#ofBoard.set(link, callbacks);
    return callbacks;
  }

  add(source: string, job: Job): void {
    const line = this.#lines.get(source) ?? new Line();
    this.#lines.set(source, line);
    line.jobs.push(job);
    for (const due of this.#calls) due.add(line);
    if (this.#calls.size > 0 || line.runningSince !== undefined) return;
    // An actor set this off, so there is no call to reject, and an error surfaces as an unhandled rejection.
    line.run(this.#callsMade).then((errors) => throwFirst(errors.filter((error) => !isReset(error))));
  }

  /** Makes a call, and then runs the jobs that came meanwhile. It fails if one of them does. */
  async during<Result>(call: () => Result | Promise<Result>): Promise<Result> {
    const due = new Set<Line>();
    const since = ++this.#callsMade;
    const errors: unknown[] = [];
    let result: Result | undefined;
    this.#calls.add(due);
    try {
      result = await call();
    } catch (error) {
      errors.push(error);
    }
    this.#calls.delete(due);
    for (const line of due) {
      // A run that is older than this call may be waiting for it, and will come to the new jobs by itself.
      if ((line.runningSince ?? since) >= since) errors.push(...(await line.run(this.#callsMade)).slice(0, 1));
    }
    throwFirst(errors);
    return result as Result;
  }

  /** Some of a client's calls, each made through `during`. */
  wrap<Api, Name extends keyof Api>(client: Api, names: readonly Name[]): Pick<Api, Name> {
    const wrapped = names.map((name) => {
      const call = client[name] as (...args: unknown[]) => unknown;
      return [name, (...args: unknown[]) => this.during(() => call(...args))];
    });
    return Object.fromEntries(wrapped) as Pick<Api, Name>;
  }
}

/** Listens to a topic. Gives a function that stops listening. */
export function subscribe<Payload>(link: BoardLink, topic: string, listener: (payload: Payload) => void): () => void {
  link.events.on(topic, listener);
  return () => void link.events.off(topic, listener);
}
