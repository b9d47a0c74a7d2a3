// The calls that come from outside the board. Each begins and ends while no thread can run, so neither the moment at
// which it arrives nor the speed of any worker thread shows in its result.
import { BrownoutError } from '../../base/errors.js';
import type { Clock } from '../clock.js';
import type { CallName, Kernel } from './kernel.js';
import type { Outcome, Thread } from './thread.js';

export interface Reply {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

export function settle(reply: Reply, outcome: Outcome): void {
  if ('error' in outcome) reply.reject(outcome.error);
  else reply.resolve(outcome.value);
}

interface Progress {
  /** Undefined until the call is over. */
  outcome(): Outcome | undefined;
  /** Whether a timer is sure to end it. */
  isTimed?(): boolean;
  abandon?(): void;
}

interface OutsideCall extends Reply {
  /** Main makes one call at a time. The others do not wait for it. */
  readonly role: 'main' | 'interrupt' | 'observer';
  begin(): Progress;
  progress?: Progress;
}

const done = (outcome: Outcome): Progress => ({ outcome: () => outcome });

export class Scenario {
  /** Until the modules are initialised, main is theirs. */
  ownsMain = false;
  readonly #kernel: Kernel;
  readonly #clock: Clock;
  #calls: OutsideCall[] = [];
  #failure: Error | undefined;

  constructor(kernel: Kernel, clock: Clock) {
    this.#kernel = kernel;
    this.#clock = clock;
  }

  get isWaiting(): boolean {
    return this.#calls.length > 0;
  }

  /** Whether what it waits for is sure to come as time passes. */
  get isWaitingForTime(): boolean {
    return this.#calls.some(({ progress }) => progress?.isTimed?.());
  }

  /** The first failure of a task that no call has reported yet. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  noteFailure(error: Error): void {
    this.#failure ??= error;
  }

  forgetFailure(): void {
    this.#failure = undefined;
  }

  call(caller: Thread, name: CallName, args: readonly unknown[]): Promise<unknown> {
    const { threads } = this.#kernel;
    // A look at the threads must work while main is blocked.
    const role = caller.isInterrupt ? 'interrupt' : name === 'threads' ? 'observer' : 'main';
    return this.#add(role, () => {
      if (role === 'observer') return done({ value: threads.list(caller) });
      this.#kernel.execute(caller, name, args);
      if (!caller.wait) return done(caller.outcome);
      return {
        outcome: () => (caller.wait ? undefined : caller.outcome),
        isTimed: () => caller.wait?.removeTimer !== undefined,
        abandon() {
          caller.remainder = undefined;
          if (caller.wait) threads.release(caller);
        },
      };
    });
  }

  advance(microseconds: number): Promise<unknown> {
    const { timers } = this.#kernel;
    if (!(Number.isFinite(microseconds) && microseconds >= 0 && microseconds <= Number.MAX_SAFE_INTEGER)) {
      throw new BrownoutError('EINVAL', `time advances by a number of microseconds from 0 up, not ${microseconds}`);
    }
    return this.#add('observer', () => {
      let outcome: Outcome | undefined;
      const progress = { outcome: () => outcome, isTimed: () => true, abandon: () => timers.remove(progress) };
      timers.set(progress, this.#clock.nanoseconds + BigInt(Math.round(microseconds * 1000)), () => {
        outcome = { value: undefined };
      });
      return progress;
    });
  }

  join(name: string): Promise<unknown> {
    const { threads, endings } = this.#kernel;
    return this.#add('observer', () => {
      const thread = threads.find(name);
      if (thread) return { outcome: () => (thread.hasExited ? endings.get(thread.name) : undefined) };
      return done(endings.get(name) ?? { error: new BrownoutError('ESRCH', `no thread has been named ${name}`) });
    });
  }

  /** Ends or begins one call, and says whether there was one. Only while no thread can run. */
  step(): boolean {
    if (this.#failure && this.isWaiting) {
      this.failAll(this.#failure);
      this.#failure = undefined;
      return true;
    }
    for (const call of this.#calls) {
      const outcome = call.progress?.outcome();
      if (!outcome) continue;
      this.#calls.splice(this.#calls.indexOf(call), 1);
      settle(call, outcome);
      return true;
    }
    const next = this.#calls.find((call) => !call.progress && this.#mayBegin(call));
    if (next) next.progress = next.begin();
    return next !== undefined;
  }

  failAll(error: Error): void {
    const calls = this.#calls;
    this.#calls = [];
    for (const { progress, reject } of calls) {
      progress?.abandon?.();
      reject(error);
    }
  }

  #mayBegin({ role }: OutsideCall): boolean {
    if (role === 'interrupt') return true;
    return this.ownsMain && (role === 'observer' || !this.#kernel.threads.main.wait);
  }

  #add(role: OutsideCall['role'], begin: () => Progress): Promise<unknown> {
    return new Promise((resolve, reject) => this.#calls.push({ role, begin, resolve, reject }));
  }
}
