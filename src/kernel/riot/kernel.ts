import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Clock } from '../clock.js';
import { Buses } from './buses.js';
import { Conditions } from './conditions.js';
import { blockerOf } from './deadlock.js';
import { type FlagRule, Flags, ThreadFlag } from './flags.js';
import { Mboxes, type MboxId } from './mboxes.js';
import { type Draft, Messages, seal } from './messages.js';
import { Mutexes, type MutexId } from './mutexes.js';
import { assertThat, IDLE_PRIORITY, INTERRUPT_PID, type Outcome, type Target, type Thread } from './thread.js';
import { type ThreadOptions, Threads } from './threads.js';
import { type ClockName, Timers } from './timers.js';

/** A function that the kernel can have run: the actor that holds it, and its number there. */
export interface Code {
  readonly actor: string;
  readonly id: number;
}

export interface NewThread extends ThreadOptions {
  readonly code: Code;
  /** Slots in its queue. With none, sending to it is a rendezvous. */
  readonly queue?: number;
}

/** Everything that a thread or an interrupt can ask of the kernel. */
function systemCalls(kernel: Kernel) {
  const { threads, messages, mutexes, timers, buses, flags, conditions, mboxes } = kernel;
  return {
    create: (caller: Thread, thread: NewThread) => kernel.create(caller, thread).pid,
    sleep: (caller: Thread) => threads.sleep(caller),
    wakeup: (_: Thread, target: Target) => threads.wakeup(target),
    yield: (caller: Thread) => threads.yield(caller),
    pidOf: (_: Thread, name: string) => threads.find(name)?.pid ?? 0,
    threads: (caller: Thread) => threads.list(caller),
    setPriority(_: Thread, target: Target, priority: number) {
      const thread = threads.find(target);
      assertThat(thread, `there is no thread ${target}`);
      checkInteger('a priority', priority, 0, IDLE_PRIORITY, 'ASSERTION_FAILED');
      mutexes.setPriority(thread, priority);
    },
    zombify: (caller: Thread) => threads.zombify(caller),
    killZombie(_: Thread, target: Target) {
      const thread = threads.find(target);
      if (thread?.wait?.state !== 'zombie') return -1;
      kernel.exit(thread, { value: undefined });
      return 1;
    },

    initQueue: (caller: Thread, slots: number) => messages.initQueue(caller, slots),
    send: (caller: Thread, target: Target, draft: Draft) => messages.send(caller, target, draft),
    trySend: (caller: Thread, target: Target, draft: Draft) => messages.trySend(caller, target, draft),
    sendReceive: (caller: Thread, target: Target, draft: Draft) => messages.sendReceive(caller, target, draft),
    reply: (_: Thread, requester: number, draft: Draft) => messages.reply(requester, draft),
    receive: (caller: Thread) => messages.receive(caller),
    tryReceive: (caller: Thread) => messages.tryReceive(caller),
    available: (_: Thread, target: Target) => messages.available(threads.find(target)),
    queueCapacity: (_: Thread, target: Target) => messages.capacity(threads.find(target)),

    lock: (caller: Thread, id: MutexId, token?: number) => mutexes.lock(caller, id, token),
    tryLock: (caller: Thread, id: MutexId) => mutexes.tryLock(caller, id),
    unlock: (caller: Thread, id: MutexId) => mutexes.unlock(caller, id),
    unlockAndSleep(caller: Thread, id: MutexId) {
      threads.sleep(caller);
      mutexes.unlock(caller, id);
    },
    cancelToken: () => mutexes.newCancelToken(),
    cancel: (_: Thread, id: MutexId, token: number) => mutexes.cancel(id, token),

    waitCondition(caller: Thread, name: string, id: MutexId) {
      assertThat(id[0] !== 'rmutex', 'a condition is waited for with a mutex, not an rmutex');
      conditions.wait(caller, name);
      mutexes.unlock(caller, id);
    },
    signalCondition: (_: Thread, name: string, isBroadcast: boolean) => conditions.signal(name, isBroadcast),

    setFlags: (_: Thread, target: Target, mask: number) => flags.set(target, mask),
    clearFlags: (caller: Thread, mask: number) => flags.clear(caller, mask),
    waitFlags: (caller: Thread, rule: FlagRule, mask: number) => flags.wait(caller, rule, mask),

    put: (caller: Thread, id: MboxId, draft: Draft) => mboxes.put(caller, id, draft),
    tryPut: (caller: Thread, id: MboxId, draft: Draft) => mboxes.tryPut(caller, id, draft),
    get: (caller: Thread, id: MboxId) => mboxes.get(caller, id),
    tryGet: (_: Thread, id: MboxId) => mboxes.tryGet(id),
    mboxAvailable: (_: Thread, id: MboxId) => mboxes.available(id),

    now: (_: Thread, clock: ClockName) => timers.now(clock),
    setCallback(_: Thread, clock: ClockName, timer: string, ticks: number, code: Code) {
      timers.set(timer, timers.deadline(clock, ticks), () => kernel.raised.push(code));
    },
    setMessage(_: Thread, clock: ClockName, timer: string, ticks: number, target: Target, draft: Draft) {
      const message = seal(INTERRUPT_PID, draft);
      // A target that is no PID or name is refused now, while there is a caller to tell.
      threads.find(target);
      timers.set(timer, timers.deadline(clock, ticks), () => messages.trySend(threads.interrupt, target, message));
    },
    setTimeoutFlag(caller: Thread, clock: ClockName, timer: string, ticks: number) {
      const deadline = timers.deadline(clock, ticks);
      flags.clear(caller, ThreadFlag.TIMEOUT);
      timers.set(timer, deadline, () => flags.raise(caller, ThreadFlag.TIMEOUT));
    },
    isSet: (_: Thread, timer: string) => timers.isSet(timer),
    remove: (_: Thread, timer: string) => timers.remove(timer),
    sleepFor: (caller: Thread, clock: ClockName, ticks: number) => timers.sleep(caller, clock, ticks),
    periodicWakeup: (caller: Thread, clock: ClockName, last: number, period: number) =>
      timers.periodicWakeup(caller, clock, last, period),
    receiveTimeout(caller: Thread, clock: ClockName, ticks: number) {
      const deadline = timers.deadline(clock, ticks);
      const message = messages.receive(caller);
      timers.limitWait(caller, deadline, () => ({
        error: new BrownoutError('ETIME', `${caller.name} got no message within ${ticks} ${clock}`),
      }));
      return message;
    },
    lockTimeout: (caller: Thread, clock: ClockName, id: MutexId, ticks: number) =>
      mutexes.lockTimeout(caller, id, clock, ticks),
    getTimeout(caller: Thread, clock: ClockName, id: MboxId, ticks: number) {
      const deadline = timers.deadline(clock, ticks);
      const message = mboxes.get(caller, id);
      timers.limitWait(caller, deadline, () => ({
        error: new BrownoutError('ETIMEDOUT', `mbox ${id[0]} got no message within ${ticks} ${clock}`),
      }));
      return message;
    },

    attach: (caller: Thread, bus: string) => buses.attach(caller, bus),
    detach: (caller: Thread, bus: string) => buses.detach(caller, bus),
    subscribe: (caller: Thread, bus: string, type: number) => buses.subscribe(caller, bus, type),
    unsubscribe: (caller: Thread, bus: string, type: number) => buses.unsubscribe(caller, bus, type),
    post: (caller: Thread, bus: string, type: number, content: unknown) => buses.post(caller, bus, type, content),

    // For C, which keeps some of the state itself and builds the other calls from these.
    yieldHigher: () => undefined,
    spin: (caller: Thread, microseconds: number, isMasked: boolean) => timers.spin(caller, microseconds, isMasked),
    compute: (caller: Thread, microseconds: number) => timers.compute(caller, microseconds),
    bootTime: () => timers.bootTime,
    microsecondsToNextTimer: () => timers.microsecondsToNext,
    adoptMutex: (_: Thread, id: MutexId, holder: number) => mutexes.adopt(id, threads.find(holder)),
    handOverMutex: (caller: Thread, id: MutexId) => mutexes.handOver(caller, id)?.pid ?? 0,
    dismissFromMutex: (_: Thread, id: MutexId, pid: number) => mutexes.dismiss(id, threads.find(pid)),
    awaitSignal: (caller: Thread, condition: string) => conditions.wait(caller, condition),
    resetMbox: (_: Thread, id: MboxId) => mboxes.reset(id),
  };
}

type SystemCalls = ReturnType<typeof systemCalls>;
export type CallName = keyof SystemCalls;
export type CallArguments<Name extends CallName> = SystemCalls[Name] extends (
  caller: Thread,
  ...args: infer Args
) => unknown
  ? Args
  : never;

function perform(caller: Thread, call: () => unknown): void {
  try {
    caller.outcome = { value: call() };
  } catch (error) {
    caller.outcome = { error };
  }
}

/** RIOT's kernel as a synchronous state machine. It decides who runs, and runs nothing itself. */
export class Kernel {
  readonly threads = new Threads();
  readonly flags = new Flags(this.threads);
  readonly messages = new Messages(this.threads, this.flags);
  readonly buses = new Buses(this.messages);
  readonly conditions = new Conditions(this.threads);
  readonly mboxes = new Mboxes(this.threads);
  readonly mutexes: Mutexes;
  readonly timers: Timers;
  /** The code of each thread that has not had the CPU yet. */
  readonly unstarted = new Map<Thread, Code>();
  /** Interrupt handlers that are due. */
  readonly raised: Code[] = [];
  /** How the latest thread of each name ended. */
  readonly endings = new Map<string, Outcome>();
  readonly #calls: SystemCalls;

  constructor(clock: Clock, priorityInheritance = false) {
    this.timers = new Timers(this.threads, clock);
    this.mutexes = new Mutexes(this.threads, this.timers, priorityInheritance);
    this.#calls = systemCalls(this);
  }

  /** Leaves the call's result in `caller.outcome`: at once, or when the wait that it began ends. */
  execute(caller: Thread, name: CallName, args: readonly unknown[]): void {
    const call = this.#calls[name] as (caller: Thread, ...args: unknown[]) => unknown;
    perform(caller, () => call(caller, ...args));
  }

  /** A thread has the CPU again. Runs what is left of its call, and says whether there was anything. */
  finishCall(thread: Thread): boolean {
    const { remainder } = thread;
    thread.remainder = undefined;
    if (remainder) perform(thread, remainder);
    return remainder !== undefined;
  }

  create(creator: Thread, { code, queue, ...options }: NewThread): Thread {
    const thread = this.threads.create(creator, options);
    try {
      if (queue !== undefined) this.messages.initQueue(thread, queue);
    } catch (error) {
      this.threads.exit(thread);
      throw error;
    }
    this.unstarted.set(thread, code);
    return thread;
  }

  /** A thread that returns releases nobody, as upstream. One that fails passes its error to those who wait for it. */
  exit(thread: Thread, ending: Outcome): void {
    this.threads.exit(thread);
    this.messages.forget(thread);
    this.buses.forget(thread);
    this.endings.set(thread.name, ending);
    if (!('error' in ending)) return;
    for (const waiter of this.threads.blocked.filter((other) => blockerOf(other) === thread)) {
      const problem = `${waiter.name} waited for ${waiter.wait?.subject}, but ${thread.name} failed`;
      this.threads.release(waiter, { error: new BrownoutError('ACTOR_DIED', problem) });
    }
  }
}
