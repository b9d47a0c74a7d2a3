import { BrownoutError, checkInteger } from '../../base/errors.js';
import { DEFAULT_PRIORITY } from '../topology.js';
import {
  assertIsThread,
  assertThat,
  IDLE_PID,
  IDLE_PRIORITY,
  INTERRUPT_PID,
  LAST_PID,
  MAIN_PID,
  type Outcome,
  type Target,
  Thread,
  ThreadQueue,
  type ThreadState,
  type Wait,
} from './thread.js';

export interface ThreadOptions {
  readonly name: string;
  /** 0 is the most urgent, 15 the least, and 7 the default. */
  readonly priority?: number;
  /** Starts asleep, until `wakeup`. */
  readonly sleeping?: boolean;
  /** The creator keeps the CPU until its next call, even if the new thread is more urgent. */
  readonly withoutYield?: boolean;
}

export interface ThreadStatus {
  pid: number;
  name: string;
  priority: number;
  state: ThreadState;
  /** What a blocked thread waits for, in words. */
  waitsFor?: string;
}

const NOT_FOUND = -1;

/** The table of threads and the run queue. A thread stays in the queue while it runs, so pre-emption keeps its place. */
export class Threads {
  readonly main = new Thread(MAIN_PID, 'main', DEFAULT_PRIORITY);
  /** Stands for the caller inside an interrupt. It is in no table and never waits. */
  readonly interrupt = new Thread(INTERRUPT_PID, 'interrupt', 0);
  readonly #byPid = new Map([
    [IDLE_PID, new Thread(IDLE_PID, 'idle', IDLE_PRIORITY)],
    [MAIN_PID, this.main],
  ]);
  readonly #runnable = new ThreadQueue();
  /** In the order in which they began to wait. */
  readonly #blocked = new Set<Thread>();
  #keepsCpu: Thread | undefined;

  constructor() {
    this.#runnable.add(this.main);
  }

  get blocked(): Thread[] {
    return [...this.#blocked];
  }

  /** The thread that gets the CPU now, or undefined for idle. */
  pickNext(): Thread | undefined {
    const keeper = this.#keepsCpu;
    this.#keepsCpu = undefined;
    const next = keeper ?? this.#runnable.first;
    if (!next?.wait) return next;
    // A thread that spins holds up all that are no more urgent, but for the scenario.
    return this.#runnable.has(this.main) ? this.main : undefined;
  }

  /** Where names repeat, a name means the lowest PID that has it. */
  find(target: Target): Thread | undefined {
    if (typeof target === 'number') return this.#byPid.get(target);
    if (typeof target === 'string') return this.#inPidOrder().find((thread) => thread.name === target);
    throw new BrownoutError('EINVAL', `a thread is given by its PID or its name, not by ${String(target)}`);
  }

  list(running: Thread): ThreadStatus[] {
    return this.#inPidOrder().map((thread) => ({
      pid: thread.pid,
      name: thread.name,
      priority: thread.priority,
      state: thread.wait?.state ?? (thread === running ? 'running' : 'pending'),
      ...(thread.wait && { waitsFor: thread.wait.subject }),
    }));
  }

  create(creator: Thread, { name, priority = DEFAULT_PRIORITY, sleeping, withoutYield }: ThreadOptions): Thread {
    if (typeof name !== 'string' || name === '') throw new BrownoutError('EINVAL', 'a thread needs a name');
    checkInteger(`the priority of ${name}`, priority, 0, IDLE_PRIORITY);
    let pid = IDLE_PID;
    while (this.#byPid.has(pid)) pid++;
    if (pid > LAST_PID) throw new BrownoutError('EOVERFLOW', `no PID is left for ${name}; all ${LAST_PID} are in use`);
    const thread = new Thread(pid, name, priority);
    this.#byPid.set(pid, thread);
    this.#runnable.add(thread);
    if (sleeping) this.sleep(thread);
    if (withoutYield && !creator.isInterrupt) this.#keepsCpu = creator;
    return thread;
  }

  exit(thread: Thread): void {
    this.#endWait(thread);
    this.setAside(thread);
    this.#byPid.delete(thread.pid);
    thread.hasExited = true;
  }

  /** Takes a thread off the run queue without blocking it. */
  setAside(thread: Thread): void {
    this.#runnable.remove(thread);
  }

  block(thread: Thread, wait: Wait): void {
    assertIsThread(thread, `wait for ${wait.subject}`);
    this.setAside(thread);
    this.#blocked.add(thread);
    thread.wait = wait;
    thread.busyMicroseconds = 0;
  }

  waitIn(queue: ThreadQueue, thread: Thread, state: Wait['state'], subject: string): void {
    this.block(thread, { state, subject, leave: () => queue.remove(thread) });
    queue.add(thread);
  }

  /** Ends a thread's wait, and with it the call that it waits in. */
  release(thread: Thread, outcome: Outcome = { value: undefined }): void {
    this.#endWait(thread);
    thread.outcome = outcome;
    if (!this.#runnable.has(thread)) this.#runnable.add(thread);
  }

  /** Ends a thread's wait but not its call. Whatever happens before the thread next runs can change the result. */
  wake(thread: Thread, remainder: () => unknown): void {
    this.release(thread);
    thread.remainder = remainder;
  }

  sleep(thread: Thread): void {
    this.block(thread, { state: 'sleeping', subject: 'a wakeup' });
  }

  wakeup(target: Target): 1 | -1 {
    const thread = this.find(target);
    if (thread?.wait?.state !== 'sleeping') return NOT_FOUND;
    this.release(thread);
    return 1;
  }

  /** Puts a runnable thread behind its equals. */
  yield(thread: Thread): void {
    if (this.#runnable.remove(thread)) this.#runnable.add(thread);
  }

  changePriority(thread: Thread, priority: number): void {
    if (thread.priority === priority) return;
    thread.priority = priority;
    this.yield(thread);
  }

  zombify(thread: Thread): void {
    assertThat(thread !== this.main, 'main cannot become a zombie, since it is the scenario');
    this.block(thread, { state: 'zombie', subject: 'killZombie' });
  }

  #endWait(thread: Thread): void {
    thread.wait?.leave?.();
    thread.wait?.removeTimer?.();
    thread.wait = undefined;
    this.#blocked.delete(thread);
  }

  #inPidOrder(): Thread[] {
    return [...this.#byPid.values()].sort((one, other) => one.pid - other.pid);
  }
}
