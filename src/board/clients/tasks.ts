import type { Client } from '../../kernel/actor.js';
import { Interrupt, ThreadCalls } from '../../kernel/riot/calls.js';
import type { CallName } from '../../kernel/riot/kernel.js';
import type { KernelLink } from '../../kernel/riot/link.js';
import type { Routines } from '../../kernel/riot/routines.js';
import { INTERRUPT_PID, MAIN_PID } from '../../kernel/riot/thread.js';
import type { kernelActor } from '../../workers/kernel.js';
import type { Task } from '../../workers/tasks/handle.js';

type KernelClient = Client<typeof kernelActor>;

function linkAs(pid: number, kernel: KernelClient, code: Routines): KernelLink {
  const call = <Result>(name: CallName, ...args: unknown[]): Promise<Result> =>
    kernel.enter(pid, name, args) as Promise<Result>;
  return { pid, code, call };
}

/**
 * The scenario as RIOT's main thread. Each call begins and ends while no task can run. If a task fails, the calls that
 * are waiting reject with its error, or else the next one does.
 */
export class TasksClient extends ThreadCalls<Task> {
  /** The scenario as an interrupt. These calls work while main is blocked. */
  readonly interrupt: Interrupt;
  readonly #kernel: KernelClient;

  constructor(kernel: KernelClient, code: Routines) {
    super(linkAs(MAIN_PID, kernel, code));
    this.interrupt = new Interrupt(linkAs(INTERRUPT_PID, kernel, code));
    this.#kernel = kernel;
  }

  /** Settles when the modules are initialised and no task can run. */
  idle(): Promise<void> {
    return this.advance(0);
  }

  /** Lets virtual time pass, with every timer and task that falls in it. */
  async advance(microseconds: number): Promise<void> {
    await this.#kernel.advance(microseconds);
  }

  /** Lets time pass until the thread of this name has ended, and gives what it returned. */
  join<Result = unknown>(name: string): Promise<Result> {
    return this.#kernel.join(name) as Promise<Result>;
  }
}
