import { BrownoutError, checkInteger } from '../../base/errors.js';
import { entryOf } from '../../base/maps.js';
import { assertIsThread, assertThat, IDLE_PRIORITY, type Thread, ThreadQueue } from './thread.js';
import type { Threads } from './threads.js';
import type { ClockName, Timers } from './timers.js';

/** A signal is a mutex that is created locked. Each kind has its own names. */
export type MutexId = readonly [kind: 'mutex' | 'signal' | 'rmutex', name: string];

class Mutex {
  readonly label: string;
  readonly waiters = new ThreadQueue();
  isLocked: boolean;
  /** Once someone other than its holder unlocks it, waiting for it no longer means waiting for the holder. */
  isSignal: boolean;
  holder: Thread | undefined;
  /** How often an rmutex's holder has locked it, beyond the first time. */
  extraLocks = 0;

  constructor(label: string, isSignal: boolean) {
    this.label = label;
    this.isLocked = isSignal;
    this.isSignal = isSignal;
  }
}

const canceled = ({ label }: Mutex): BrownoutError =>
  new BrownoutError('ECANCELED', `the wait for ${label} was canceled`);

/** `core/mutex.c` and `core/lib/rmutex.c`. A mutex exists from its first use. */
export class Mutexes {
  readonly #threads: Threads;
  readonly #timers: Timers;
  readonly #inheritsPriority: boolean;
  readonly #mutexes = new Map<string, Mutex>();
  readonly #canceledTokens = new Set<number>();
  readonly #waitsByToken = new Map<number, Thread>();
  /** What each waiter checks when it runs, after it was handed the mutex. */
  readonly #lastChecks = new WeakMap<Thread, () => void>();
  #lastToken = 0;

  constructor(threads: Threads, timers: Timers, inheritsPriority: boolean) {
    this.#threads = threads;
    this.#timers = timers;
    this.#inheritsPriority = inheritsPriority;
  }

  tryLock(caller: Thread, id: MutexId): boolean {
    const mutex = this.#find(id);
    if (id[0] === 'rmutex') {
      assertIsThread(caller, `lock ${mutex.label}`);
      if (mutex.holder === caller) {
        mutex.extraLocks++;
        return true;
      }
    }
    if (mutex.isLocked) return false;
    mutex.isLocked = true;
    mutex.holder = caller.isInterrupt ? undefined : caller;
    return true;
  }

  lock(caller: Thread, id: MutexId, token?: number): void {
    const mutex = this.#find(id);
    assertIsThread(caller, `wait for ${mutex.label}`);
    const checkToken = (): void => {
      if (token !== undefined && this.#canceledTokens.has(this.#checked(token))) throw canceled(mutex);
    };
    checkToken();
    if (this.tryLock(caller, id)) return;
    this.#threads.block(caller, {
      state: 'mutex-blocked',
      subject: mutex.label,
      blocker: () => (mutex.isSignal || token !== undefined ? undefined : mutex.holder),
      leave: () => {
        mutex.waiters.remove(caller);
        if (token !== undefined) this.#waitsByToken.delete(token);
        this.#updatePriority(mutex.holder);
      },
    });
    mutex.waiters.add(caller);
    this.#lastChecks.set(caller, checkToken);
    if (token !== undefined) this.#waitsByToken.set(token, caller);
    this.#updatePriority(mutex.holder);
  }

  lockTimeout(caller: Thread, id: MutexId, clock: ClockName, ticks: number): void {
    const deadline = this.#timers.deadline(clock, ticks);
    const tooLate = (): BrownoutError =>
      new BrownoutError('ECANCELED', `${caller.name} did not get ${id.join(' ')} within ${ticks} ${clock}`);
    this.lock(caller, id);
    this.#timers.limitWait(caller, deadline, () => ({ error: tooLate() }));
    this.#lastChecks.set(caller, () => {
      if (this.#timers.hasPassed(deadline)) throw tooLate();
    });
  }

  unlock(caller: Thread, id: MutexId): void {
    const mutex = this.#find(id);
    if (id[0] === 'rmutex') {
      assertThat(mutex.holder === caller, `${caller.name} unlocks ${mutex.label}, which it does not hold`);
      if (mutex.extraLocks > 0) {
        mutex.extraLocks--;
        return;
      }
    }
    const { holder, waiters } = mutex;
    if (holder && holder !== caller) mutex.isSignal = true;
    // The lock passes straight to the first waiter, so a newcomer cannot slip in.
    mutex.holder = waiters.first;
    mutex.isLocked = mutex.holder !== undefined;
    this.#updatePriority(holder);
    const next = mutex.holder;
    // As upstream, one that is canceled between now and its turn is told ECANCELED, and yet holds the mutex.
    if (next) this.#threads.wake(next, () => this.#lastChecks.get(next)?.());
  }

  /** C keeps a mutex in its own memory, and tells the kernel only when a thread has to wait for it. */
  adopt(id: MutexId, holder: Thread | undefined): void {
    // C often waits for an interrupt by locking twice, which is no deadlock.
    Object.assign(this.#find(id), { isLocked: true, isSignal: true, holder });
  }

  /** Unlocks an adopted mutex. Gives its new holder, or else forgets it. */
  handOver(caller: Thread, id: MutexId): Thread | undefined {
    this.unlock(caller, id);
    const { holder, label } = this.#find(id);
    if (!holder) this.#mutexes.delete(label);
    return holder;
  }

  /** Ends a thread's wait without giving it the mutex. */
  dismiss(id: MutexId, thread: Thread | undefined): void {
    const waiters = this.#mutexes.get(id.join(' '))?.waiters;
    if (thread && waiters?.has(thread)) this.#threads.release(thread);
  }

  newCancelToken(): number {
    return ++this.#lastToken;
  }

  cancel(id: MutexId, token: number): void {
    const error = canceled(this.#find(id));
    this.#canceledTokens.add(this.#checked(token));
    const waiter = this.#waitsByToken.get(token);
    if (waiter) this.#threads.release(waiter, { error });
  }

  setPriority(thread: Thread, priority: number): void {
    thread.basePriority = priority;
    this.#updatePriority(thread);
  }

  /** It is worked out from all that the thread holds, so mutexes can be released in any order. */
  #updatePriority(thread: Thread | undefined): void {
    if (!thread) return;
    let priority = thread.basePriority;
    for (const { holder, waiters } of this.#inheritsPriority ? this.#mutexes.values() : []) {
      if (holder === thread) priority = Math.min(priority, waiters.first?.priority ?? IDLE_PRIORITY);
    }
    this.#threads.changePriority(thread, priority);
  }

  #checked(token: number): number {
    checkInteger('a token from cancelToken()', token, 1, this.#lastToken);
    return token;
  }

  #find([kind, name]: MutexId): Mutex {
    const label = `${kind} ${name}`;
    return entryOf(this.#mutexes, label, () => new Mutex(label, kind === 'signal'));
  }
}
