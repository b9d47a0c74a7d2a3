import { BrownoutError } from '../../base/errors.js';
import type { Code } from './kernel.js';

type Routine = (handle: never) => unknown;

/** A function cannot cross threads, so the actor that made it keeps it, and the kernel is given its number. */
export class Routines {
  readonly #actor: string;
  readonly #routines = new Map<number, Routine>();
  readonly #callbacks = new Map<string, number>();
  #lastId = 0;

  constructor(actor: string) {
    this.#actor = actor;
  }

  /** Keeps `routine` for one run, unless `submit` fails to hand it to the kernel. */
  async keep<Result>(routine: Routine, submit: (code: Code) => Promise<Result>): Promise<Result> {
    if (typeof routine !== 'function') throw new BrownoutError('EINVAL', `expected a function, not ${typeof routine}`);
    const id = ++this.#lastId;
    this.#routines.set(id, routine);
    try {
      return await submit({ actor: this.#actor, id });
    } catch (error) {
      this.#routines.delete(id);
      throw error;
    }
  }

  /** Also drops the timer's earlier callback, or a watchdog that is always set anew would pile them up. */
  async keepCallback(timer: string, routine: Routine, submit: (code: Code) => Promise<void>): Promise<void> {
    const earlier = this.#callbacks.get(timer);
    await this.keep(routine, (code) => {
      this.#callbacks.set(timer, code.id);
      return submit(code);
    });
    if (earlier !== undefined) this.#routines.delete(earlier);
  }

  take(id: number): Routine | undefined {
    const routine = this.#routines.get(id);
    this.#routines.delete(id);
    return routine;
  }
}
