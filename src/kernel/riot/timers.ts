import { checkInteger } from '../../base/errors.js';
import type { Clock } from '../clock.js';
import { assertIsThread, type Outcome, type Thread } from './thread.js';
import type { Threads } from './threads.js';

export const NANOSECONDS_PER_TICK = { usec: 1000n, msec: 1_000_000n, sec: 1_000_000_000n } as const;
const MAX_TICKS = 0xffff_ffff;

/** Code that computes for longer than this without blocking is taken to poll. */
const POLLING_MICROSECONDS = 100_000;

export type ClockName = keyof typeof NANOSECONDS_PER_TICK;

interface Timer {
  readonly key: unknown;
  readonly deadline: bigint;
  fire(): void;
}

/** `sys/ztimer`, on the board's virtual time. Its three clocks count 32 bits from the boot. */
export class Timers {
  /** The board's time at the boot, in nanoseconds. */
  readonly bootTime: bigint;
  readonly #threads: Threads;
  readonly #clock: Clock;
  /** By deadline, and among equals in the order in which they were set. */
  readonly #armed: Timer[] = [];

  constructor(threads: Threads, clock: Clock) {
    this.#threads = threads;
    this.#clock = clock;
    this.bootTime = clock.nanoseconds;
  }

  /** Until the next timer is due; undefined if none is armed. */
  get microsecondsToNext(): number | undefined {
    const next = this.#armed[0];
    return next && Number(next.deadline - this.#clock.nanoseconds) / 1000;
  }

  get nanosecondsSinceBoot(): bigint {
    return this.#clock.nanoseconds - this.bootTime;
  }

  get isDue(): boolean {
    return (this.microsecondsToNext ?? Infinity) <= 0;
  }

  hasPassed(deadline: bigint): boolean {
    return deadline <= this.#clock.nanoseconds;
  }

  now(clock: ClockName): number {
    return Number(BigInt.asUintN(32, this.#ticks(clock)));
  }

  /** The board's time, in nanoseconds, at which a clock will have counted `ticks` more. */
  deadline(clock: ClockName, ticks: number): bigint {
    checkInteger(`a time on the ${clock} clock`, ticks, 0, MAX_TICKS);
    return this.bootTime + (this.#ticks(clock) + BigInt(ticks)) * NANOSECONDS_PER_TICK[clock];
  }

  /** A timer that is already armed under this key is moved. */
  set(key: unknown, deadline: bigint, fire: () => void): void {
    this.remove(key);
    const index = this.#armed.findLastIndex((timer) => timer.deadline <= deadline) + 1;
    this.#armed.splice(index, 0, { key, deadline, fire });
  }

  isSet(key: unknown): boolean {
    return this.#armed.some((timer) => timer.key === key);
  }

  remove(key: unknown): boolean {
    const index = this.#armed.findIndex((timer) => timer.key === key);
    if (index >= 0) this.#armed.splice(index, 1);
    return index >= 0;
  }

  /** Fires the first timer if it is due, and says whether it was. */
  fireNext(): boolean {
    if (!this.isDue) return false;
    this.#armed.shift()?.fire();
    return true;
  }

  /** If the thread is waiting, its wait ends at the deadline at the latest. */
  limitWait(thread: Thread, deadline: bigint, outcome: () => Outcome): void {
    const { wait } = thread;
    if (!wait) return;
    this.set(wait, deadline, () => this.#threads.release(thread, outcome()));
    wait.removeTimer = () => this.remove(wait);
  }

  sleep(thread: Thread, clock: ClockName, ticks: number, value?: number): void {
    const deadline = this.deadline(clock, ticks);
    // Upstream sleeps on a private mutex, which is why neither a message nor a wakeup ends it.
    this.#threads.block(thread, { state: 'mutex-blocked', subject: 'a timer' });
    this.limitWait(thread, deadline, () => ({ value }));
  }

  /** Waits without giving way to less urgent threads. Unless they are masked, interrupts and the scenario go on. */
  spin(thread: Thread, microseconds: number, isMasked = false): void {
    if (thread.isInterrupt || isMasked) {
      this.#clock.advance(microseconds);
      return;
    }
    const deadline = this.#clock.nanoseconds + BigInt(microseconds) * NANOSECONDS_PER_TICK.usec;
    thread.wait = { state: 'running', subject: 'time to pass' };
    this.limitWait(thread, deadline, () => ({ value: undefined }));
  }

  /** Accounts for a stretch of computing. One that polls spins, or what it polls for could never come. */
  compute(thread: Thread, microseconds: number): void {
    thread.busyMicroseconds += microseconds;
    if (thread.busyMicroseconds > POLLING_MICROSECONDS) this.spin(thread, microseconds);
    else this.#clock.advance(microseconds);
  }

  /** Its result is the time of this wake-up, to be given to the next call. */
  periodicWakeup(thread: Thread, clock: ClockName, lastWakeup: number, period: number): number | undefined {
    assertIsThread(thread, 'wait for a timer');
    checkInteger('the last wake-up', lastWakeup, 0, MAX_TICKS);
    checkInteger('a period', period, 0, MAX_TICKS);
    const now = this.now(clock);
    const elapsed = (now - lastWakeup) >>> 0;
    if (elapsed >= period) return now;
    this.sleep(thread, clock, period - elapsed, (lastWakeup + period) >>> 0);
    return undefined;
  }

  #ticks(clock: ClockName): bigint {
    return this.nanosecondsSinceBoot / NANOSECONDS_PER_TICK[clock];
  }
}
