import { BrownoutError } from '../../base/errors.js';

export const IDLE_PID = 1;
export const MAIN_PID = 2;
export const LAST_PID = 32;
export const INTERRUPT_PID = 33;
export const IDLE_PRIORITY = 15;

type Obstacle = 'mutex' | 'receive' | 'send' | 'reply' | 'any-flag' | 'all-flags' | 'mbox' | 'condition';
type BlockedState = 'zombie' | 'sleeping' | `${Obstacle}-blocked`;
export type ThreadState = 'pending' | 'running' | BlockedState;

/** A thread's PID, or its name. */
export type Target = number | string;

export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** Why a thread cannot run. */
export interface Wait {
  /** A thread that waits `'running'` keeps its place in the run queue, as in a loop that polls. */
  readonly state: BlockedState | 'running';
  /** Completes "the thread waits for". */
  readonly subject: string;
  /** The one thread that is expected to end this wait, if there is one. */
  blocker?(): Thread | undefined;
  /** Takes the thread off the list that it waits in, however the wait ends. */
  leave?(): void;
  /** Set if a timer will end the wait. */
  removeTimer?: () => void;
}

export class Thread {
  readonly pid: number;
  readonly name: string;
  /** What it was given. `priority` is more urgent while it inherits another's. */
  basePriority: number;
  priority: number;
  wait: Wait | undefined;
  /** What its latest call gives when it next has the CPU. */
  outcome: Outcome = { value: undefined };
  /** The rest of that call, if RIOT runs it only once the thread has the CPU again. It may block anew. */
  remainder: (() => unknown) | undefined;
  /** How long it has computed since it last blocked. Only C tells. */
  busyMicroseconds = 0;
  hasExited = false;

  constructor(pid: number, name: string, priority: number) {
    this.pid = pid;
    this.name = name;
    this.basePriority = priority;
    this.priority = priority;
  }

  get isInterrupt(): boolean {
    return this.pid === INTERRUPT_PID;
  }
}

/** Threads in RIOT's order of service: most urgent first, and in order of arrival among equals. */
export class ThreadQueue implements Iterable<Thread> {
  readonly #threads: Thread[] = [];

  get first(): Thread | undefined {
    return this.#threads[0];
  }

  has(thread: Thread): boolean {
    return this.#threads.includes(thread);
  }

  add(thread: Thread): void {
    const index = this.#threads.findIndex((other) => other.priority > thread.priority);
    this.#threads.splice(index < 0 ? this.#threads.length : index, 0, thread);
  }

  /** Says whether the thread was here. */
  remove(thread: Thread): boolean {
    const index = this.#threads.indexOf(thread);
    if (index >= 0) this.#threads.splice(index, 1);
    return index >= 0;
  }

  [Symbol.iterator](): Iterator<Thread> {
    return this.#threads.values();
  }
}

/** Where RIOT has an `assert`. */
export function assertThat(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new BrownoutError('ASSERTION_FAILED', problem);
}

export function assertIsThread(caller: Thread, action: string): void {
  if (caller.isInterrupt) throw new BrownoutError('ASSERTION_FAILED', `an interrupt cannot ${action}`);
}
