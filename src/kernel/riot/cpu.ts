import { BrownoutError, isReset, messageOf } from '../../base/errors.js';
import type { Clock } from '../clock.js';
import { breakDeadlock } from './deadlock.js';
import { type CallName, type Code, Kernel } from './kernel.js';
import { Pacer } from './pacer.js';
import { type Reply, Scenario, settle } from './scenario.js';
import type { Outcome, Thread } from './thread.js';

export interface KernelOptions {
  /** Raises a mutex's holder to the priority of its most urgent waiter. By default false. */
  readonly priorityInheritance?: boolean;
  /** Timers follow the wall clock. By default time passes only while the scenario waits, and then at once. */
  readonly realTime?: boolean;
  /** False leaves a cycle of blocked calls waiting, as on a device. By default true. */
  readonly detectDeadlocks?: boolean;
  /** How many turns the tasks may take while the scenario waits with no end in sight. By default 100,000. */
  readonly patience?: number;
}

/** When a call that does not block gives the CPU up: always, only to a timer that is due, or never. */
export type Switching = 'always' | 'for-timers' | 'never';

/** What the CPU needs from the board. */
export interface CpuHost {
  readonly clock: Clock;
  /** The error that all calls get once the power is off. */
  outage(): Error | undefined;
  /** Runs code as this thread or interrupt, and settles when it returns. */
  run(code: Code, pid: number, name: string): Promise<unknown>;
  onFailure(error: Error): void;
  /** What main runs before it becomes the scenario's. */
  readonly boot: Code;
  /** An interrupt handler that serves one event from the board's devices. It gives false if there was none. */
  readonly serveDevices: Code;
}

/** A thread's call that has not been answered. */
interface OpenCall extends Reply {
  /** Set until the kernel has acted on it. */
  deferred: [name: CallName, args: readonly unknown[]] | undefined;
}

function failureOf(name: string, error: unknown): BrownoutError {
  if (error instanceof BrownoutError) {
    return new BrownoutError(error.code, `${name} failed: ${error.detail}`, error.status);
  }
  // Only a message crosses threads with a BrownoutError, so it carries the place.
  const place = error instanceof Error ? error.stack?.match(/^\s+(at .*)$/m)?.[1] : undefined;
  return new BrownoutError('ACTOR_DIED', `${name} failed: ${messageOf(error)}${place ? `, ${place}` : ''}`);
}

/**
 * The board's one CPU. Tasks sit on many worker threads, but only the one that has the CPU runs, until its next call:
 * the reply to that call is held back until the kernel picks the thread again.
 */
export class Cpu {
  readonly #host: CpuHost;
  readonly #kernel: Kernel;
  readonly #scenario: Scenario;
  readonly #pacer: Pacer | undefined;
  readonly #detectsDeadlocks: boolean;
  readonly #patience: number;
  readonly #calls = new Map<Thread, OpenCall>();
  #running: Thread | undefined;
  #turns = 0;
  #devices: 'unused' | 'quiet' | 'may-have-events' = 'unused';
  #isHalted = false;

  constructor(host: CpuHost, options: KernelOptions) {
    this.#host = host;
    this.#kernel = new Kernel(host.clock, options.priorityInheritance);
    this.#scenario = new Scenario(this.#kernel, host.clock);
    this.#pacer = options.realTime ? new Pacer(host.clock) : undefined;
    this.#detectsDeadlocks = options.detectDeadlocks ?? true;
    this.#patience = options.patience ?? 100_000;
    this.#kernel.unstarted.set(this.#kernel.threads.main, host.boot);
  }

  get isAwaited(): boolean {
    return this.#scenario.isWaiting;
  }

  /** A call from the code that has the CPU. */
  call(pid: number, name: CallName, args: readonly unknown[], switching: Switching = 'always'): Promise<unknown> {
    const caller = this.#running;
    if (caller?.pid !== pid) throw new BrownoutError('EPERM', `thread ${pid} calls ${name} without having the CPU`);
    return new Promise((resolve, reject) => {
      // A timer that came due while the caller worked would have interrupted it, so it goes ahead of the call.
      const isPreempted = !caller.isInterrupt && switching !== 'never' && this.#kernel.timers.isDue;
      if (!isPreempted) this.#kernel.execute(caller, name, args);
      const keepsCpu = caller.isInterrupt || (switching !== 'always' && !isPreempted && !caller.wait);
      if (keepsCpu) return settle({ resolve, reject }, caller.outcome);
      this.#calls.set(caller, { resolve, reject, deferred: isPreempted ? [name, args] : undefined });
      this.#running = undefined;
      this.dispatch();
    });
  }

  /** A call from the scenario, as main or as an interrupt. */
  enter(pid: number, name: CallName, args: readonly unknown[]): Promise<unknown> {
    const { main, interrupt } = this.#kernel.threads;
    return this.#dispatching(this.#scenario.call(pid === main.pid ? main : interrupt, name, args));
  }

  advance(microseconds: number): Promise<unknown> {
    return this.#dispatching(this.#scenario.advance(microseconds));
  }

  join(name: string): Promise<unknown> {
    return this.#dispatching(this.#scenario.join(name));
  }

  /** For a scenario that has heard of a failure by its event. */
  forgetFailure(): void {
    this.#scenario.forgetFailure();
  }

  /** A device may have an event. From now on the devices are asked whenever the tasks have run. */
  noticeDevices(): void {
    this.#devices = 'may-have-events';
    this.dispatch();
  }

  /** Gives the failure that no call reported, if any. The tasks' calls are never answered. */
  halt(): Error | undefined {
    this.#isHalted = true;
    this.#pacer?.wake();
    return this.#scenario.failure;
  }

  /** Carries on until some code has the CPU or nothing is left to do. */
  dispatch(): void {
    this.#pacer?.wake();
    if (this.#isHalted) return;
    const outage = this.#host.outage();
    if (outage) this.#scenario.failAll(outage);
    else while (!this.#running && this.#step());
  }

  #dispatching(reply: Promise<unknown>): Promise<unknown> {
    this.dispatch();
    return reply;
  }

  #step(): boolean {
    const { raised, timers, threads } = this.#kernel;
    const handler = raised.shift();
    if (handler) {
      this.#countTurn(threads.interrupt);
      this.#start(threads.interrupt, handler);
    } else if (!timers.fireNext()) {
      const thread = threads.pickNext();
      if (!thread) return this.#idle();
      this.#resume(thread);
    }
    return true;
  }

  #idle(): boolean {
    const { threads, timers } = this.#kernel;
    if (this.#devices === 'may-have-events') {
      this.#devices = 'quiet';
      this.#start(threads.interrupt, this.#host.serveDevices);
      return true;
    }
    if (this.#detectsDeadlocks && breakDeadlock(threads)) return true;
    const hasStepped = this.#scenario.step();
    if (hasStepped || this.#pacer || this.#scenario.isWaitingForTime) this.#turns = 0;
    if (hasStepped) return true;
    const wait = timers.microsecondsToNext;
    this.#pacer?.rest(wait, () => this.dispatch());
    // Time stands still unless the scenario waits, or a periodic timer would keep an idle board busy.
    if (this.#pacer || wait === undefined || !this.#scenario.isWaiting) return false;
    this.#host.clock.advance(wait);
    return true;
  }

  #resume(thread: Thread): void {
    if (this.#kernel.finishCall(thread)) return;
    const { threads, unstarted } = this.#kernel;
    const code = unstarted.get(thread);
    const call = this.#calls.get(thread);
    if (call?.deferred) {
      this.#kernel.execute(thread, ...call.deferred);
      call.deferred = undefined;
      return;
    }
    unstarted.delete(thread);
    this.#calls.delete(thread);
    if (code) this.#start(thread, code);
    else if (call) {
      this.#running = thread;
      settle(call, thread.outcome);
    } else {
      // It is main, and the scenario gets its result once the tasks are done.
      threads.setAside(thread);
      return;
    }
    this.#countTurn(thread);
  }

  #countTurn(thread: Thread): void {
    if (this.#devices === 'quiet') this.#devices = 'may-have-events';
    if (!this.#scenario.isWaiting || ++this.#turns <= this.#patience) return;
    this.#turns = 0;
    const states = this.#kernel.threads
      .list(thread)
      .slice(1)
      .map(({ name, state, waitsFor }) => (waitsFor ? `${name} waits for ${waitsFor}` : `${name} is ${state}`));
    const problem = `the tasks took ${this.#patience} turns (tasks.patience) and the call has not ended`;
    this.#scenario.failAll(new BrownoutError('ETIMEDOUT', `${problem}: ${states.join('; ')}`));
  }

  #start(thread: Thread, code: Code): void {
    this.#running = thread;
    this.#host.run(code, thread.pid, thread.name).then(
      (value) => {
        if (code === this.#host.serveDevices && value) this.#devices = 'may-have-events';
        this.#finish(thread, { value });
      },
      (error: unknown) => {
        const isPowerOff = isReset(error) && this.#host.outage();
        // The code of a zombie may end long after the zombie was killed.
        if (isPowerOff || this.#isHalted || thread.hasExited) return this.dispatch();
        const handler = code === this.#host.serveDevices ? "a device's interrupt" : "a timer's callback";
        const failure = failureOf(thread.isInterrupt ? handler : thread.name, error);
        this.#scenario.noteFailure(failure);
        this.#host.onFailure(failure);
        this.#finish(thread, { error: failure });
      },
    );
  }

  #finish(thread: Thread, ending: Outcome): void {
    const { threads } = this.#kernel;
    if (this.#running === thread) this.#running = undefined;
    this.#calls.delete(thread);
    if (thread === threads.main) {
      this.#scenario.ownsMain = true;
      if (thread.wait) threads.release(thread);
    } else if (!thread.isInterrupt && !thread.hasExited) this.#kernel.exit(thread, ending);
    this.dispatch();
  }
}
