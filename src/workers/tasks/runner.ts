import { BrownoutError } from '../../base/errors.js';
import { Interrupt } from '../../kernel/riot/calls.js';
import type { CallName } from '../../kernel/riot/kernel.js';
import type { KernelLink } from '../../kernel/riot/link.js';
import type { Routines } from '../../kernel/riot/routines.js';
import { INTERRUPT_PID } from '../../kernel/riot/thread.js';
import type { ActorContext } from '../context.js';
import type { kernelActor } from '../kernel.js';
import { Task } from './handle.js';
import { TaskServices } from './services.js';

/** An actor's own code, as opposed to what is in its table. It gets the link as well as the handle made from it. */
export type Entry = (handle: never, link: KernelLink) => unknown;

/** One run of one function. Only the code that has the CPU may call the kernel, and a call gives the CPU up. */
class Turns implements KernelLink {
  readonly pid: number;
  readonly code: Routines;
  /** Settles, and never rejects, when the call in flight is over. */
  callInFlight: Promise<unknown> | undefined;
  hasEnded = false;
  readonly #name: string;
  readonly #services: TaskServices;

  constructor(pid: number, name: string, code: Routines, services: TaskServices) {
    this.pid = pid;
    this.code = code;
    this.#name = name;
    this.#services = services;
  }

  call<Result>(name: CallName, ...args: unknown[]): Promise<Result> {
    if (this.hasEnded) return Promise.reject(new BrownoutError('ESRCH', `${this.#name} calls ${name} after its end`));
    if (this.callInFlight) {
      const advice = "await each call, and use the handle that a callback or a new thread is given, not its creator's";
      return Promise.reject(new BrownoutError('EBUSY', `${this.#name} calls ${name} within another call; ${advice}`));
    }
    const reply = this.#services.client<typeof kernelActor>('kernel').call(this.pid, name, args);
    return new Promise((resolve, reject) => {
      const settle = (how: (value: never) => void) => (value: unknown) => {
        this.callInFlight = undefined;
        if (!this.hasEnded) how(value as never);
      };
      this.callInFlight = reply.then(settle(resolve), settle(reject));
    });
  }
}

/** Runs an actor's functions as threads and interrupts, when the kernel says so. */
export class TaskRunner {
  readonly #context: ActorContext;
  readonly #code: Routines;
  readonly #entries: ReadonlyMap<number, Entry>;
  readonly #services: TaskServices;
  readonly #runs = new Set<(error: Error) => void>();

  constructor(context: ActorContext, code: Routines, entries: ReadonlyMap<number, Entry>) {
    this.#context = context;
    this.#code = code;
    this.#entries = entries;
    // The code that met the cut stays where it is, so the kernel is told this way.
    this.#services = new TaskServices(context, (error) => {
      for (const abort of this.#runs) abort(error);
    });
  }

  run(id: number, pid: number, name: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#runs.add(reject);
      this.#execute(id, pid, name)
        .then(resolve, reject)
        .finally(() => this.#runs.delete(reject));
    });
  }

  async #execute(id: number, pid: number, name: string): Promise<unknown> {
    const link = new Turns(pid, name, this.#code, this.#services);
    const atExit: (() => Promise<void>)[] = [];
    const host = { context: this.#context, services: this.#services, atExit };
    const handle = (pid === INTERRUPT_PID ? new Interrupt(link) : new Task(link, name, host)) as never;
    const entry = this.#entries.get(id);
    const routine = entry ? () => entry(handle, link) : this.#code.take(id);
    if (!routine) throw new RangeError(`${this.#context.name} has no function ${id}`);
    try {
      const result = await routine(handle);
      // A last call that was not awaited still counts.
      while (link.callInFlight) await link.callInFlight;
      // Nobody takes a callback's result, so it need not be something that a message can hold.
      return entry || pid !== INTERRUPT_PID ? result : undefined;
    } finally {
      link.hasEnded = true;
      for (const cleanUp of atExit) await cleanUp();
    }
  }
}
