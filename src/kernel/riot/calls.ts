// The kernel as its callers see it. Where C gives an errno these reject with that code; other results are C's own.
import { BrownoutError } from '../../base/errors.js';
import type { CodeTable } from './code-table.js';
import type { CallArguments, CallName, NewThread } from './kernel.js';
import type { Draft, Message, SendResult } from './messages.js';
import type { MutexId } from './mutexes.js';
import type { Target } from './thread.js';
import type { ThreadStatus } from './threads.js';
import type { ClockName } from './timers.js';

/** One thread's way into the kernel, or an interrupt's. */
export interface KernelLink {
  readonly pid: number;
  readonly code: CodeTable;
  call<Result, Name extends CallName = CallName>(name: Name, ...args: CallArguments<Name>): Promise<Result>;
}

function checkName(kind: string, name: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new BrownoutError('EINVAL', `a ${kind} is known by a name, not by ${String(name)}`);
}

/** A mutex that its holder may lock again. */
export class RecursiveMutex {
  readonly id: MutexId;
  protected readonly link: KernelLink;

  constructor(link: KernelLink, id: MutexId) {
    checkName(...id);
    this.link = link;
    this.id = id;
  }

  lock(): Promise<void> {
    return this.link.call('lock', this.id);
  }

  tryLock(): Promise<boolean> {
    return this.link.call('tryLock', this.id);
  }

  unlock(): Promise<void> {
    return this.link.call('unlock', this.id);
  }
}

/** Anyone may unlock it, an interrupt too. */
export class Mutex extends RecursiveMutex {
  unlockAndSleep(): Promise<void> {
    return this.link.call('unlockAndSleep', this.id);
  }

  /** A number that stands for one attempt to lock. It can be sent in a message. */
  cancelToken(): Promise<number> {
    return this.link.call('cancelToken');
  }

  /** Rejects with ECANCELED if the token is canceled first, even before this call. */
  lockCancelable(token: number): Promise<void> {
    return this.link.call('lock', this.id, token);
  }

  cancel(token: number): Promise<void> {
    return this.link.call('cancel', this.id, token);
  }
}

export class Bus {
  readonly #link: KernelLink;
  readonly #name: string;

  constructor(link: KernelLink, name: string) {
    this.#link = link;
    this.#name = checkName('bus', name);
  }

  /** Joins with no subscriptions, and gives the id that this bus's events carry. */
  attach(): Promise<number> {
    return this.#link.call('attach', this.#name);
  }

  detach(): Promise<void> {
    return this.#link.call('detach', this.#name);
  }

  subscribe(type: number): Promise<void> {
    return this.#link.call('subscribe', this.#name, type);
  }

  unsubscribe(type: number): Promise<void> {
    return this.#link.call('unsubscribe', this.#name, type);
  }

  /** Never waits. Gives the number of threads that got the event. */
  post(type: number, content?: unknown): Promise<number> {
    return this.#link.call('post', this.#name, type, content);
  }
}

/** One of ztimer's clocks, and the timers on it. Times are whole ticks. */
export class TimerClock {
  protected readonly link: KernelLink;
  protected readonly clock: ClockName;

  constructor(link: KernelLink, clock: ClockName) {
    this.link = link;
    this.clock = clock;
  }

  /** Ticks since the boot, in 32 bits. */
  now(): Promise<number> {
    return this.link.call('now', this.clock);
  }

  /** Arms the timer of this name, or moves it. The callback runs once, as an interrupt. */
  async set(timer: string, ticks: number, callback: (interrupt: Interrupt) => unknown): Promise<void> {
    await this.link.code.keepCallback(checkName('timer', timer), callback, (code) =>
      this.link.call('setCallback', this.clock, timer, ticks, code),
    );
  }

  /** The message is lost if, by then, the target is not receiving and has no room in a queue. */
  async setMessage(timer: string, ticks: number, target: Target, message: Draft): Promise<void> {
    await this.link.call('setMessage', this.clock, checkName('timer', timer), ticks, target, message);
  }

  isSet(timer: string): Promise<boolean> {
    return this.link.call('isSet', timer);
  }

  /** Says whether the timer was disarmed in time. */
  remove(timer: string): Promise<boolean> {
    return this.link.call('remove', timer);
  }
}

/** A clock as a thread sees it, which can also wait on it. */
export class ThreadClock extends TimerClock {
  /** Neither a message nor a wakeup ends it. */
  sleep(ticks: number): Promise<void> {
    return this.link.call('sleepFor', this.clock, ticks);
  }

  /** Sleeps until `lastWakeup + period` and gives that time; or, if it has passed, gives the time now. */
  periodicWakeup(lastWakeup: number, period: number): Promise<number> {
    return this.link.call('periodicWakeup', this.clock, lastWakeup, period);
  }

  /** Rejects with ETIME. */
  receiveTimeout<Content = unknown>(ticks: number): Promise<Message<Content>> {
    return this.link.call('receiveTimeout', this.clock, ticks);
  }

  /** Rejects with ECANCELED. */
  lockTimeout(mutex: Mutex, ticks: number): Promise<void> {
    return this.link.call('lockTimeout', this.clock, mutex.id, ticks);
  }
}

/** The calls that never have to wait, which threads and interrupts share. */
abstract class Caller {
  readonly pid: number;
  protected readonly link: KernelLink;

  constructor(link: KernelLink) {
    this.pid = link.pid;
    this.link = link;
  }

  /** A thread waits while the target has no room. To oneself or from an interrupt, it is `trySend`. */
  send(target: Target, message: Draft): Promise<SendResult> {
    return this.link.call('send', target, message);
  }

  trySend(target: Target, message: Draft): Promise<SendResult> {
    return this.link.call('trySend', target, message);
  }

  /** Gives -1 if the request's sender is not waiting for a reply. */
  async reply(request: Pick<Message, 'sender'>, reply: Draft): Promise<1 | -1> {
    return this.link.call('reply', request.sender, reply);
  }

  /** Queued messages. Blocked senders do not count. */
  available(target: Target = this.pid): Promise<number> {
    return this.link.call('available', target);
  }

  queueCapacity(target: Target = this.pid): Promise<number> {
    return this.link.call('queueCapacity', target);
  }

  /** Gives -1 unless the target was asleep, and is then forgotten. */
  wakeup(target: Target): Promise<1 | -1> {
    return this.link.call('wakeup', target);
  }

  /** Gives -1 unless the target was a zombie. */
  killZombie(target: Target): Promise<1 | -1> {
    return this.link.call('killZombie', target);
  }

  setPriority(target: Target, priority: number): Promise<void> {
    return this.link.call('setPriority', target, priority);
  }

  /** 0 if no thread has that name. */
  pidOf(name: string): Promise<number> {
    return this.link.call('pidOf', name);
  }

  threads(): Promise<ThreadStatus[]> {
    return this.link.call('threads');
  }

  /** All who use one name get the same mutex. */
  mutex(name: string): Mutex {
    return new Mutex(this.link, ['mutex', name]);
  }

  /** A mutex that starts locked, so that `lock` waits for someone's `unlock`. */
  signal(name: string): Mutex {
    return new Mutex(this.link, ['signal', name]);
  }

  bus(name: string): Bus {
    return new Bus(this.link, name);
  }
}

/** What code in interrupt context may do. */
export class Interrupt extends Caller {
  readonly usec = new TimerClock(this.link, 'usec');
  readonly msec = new TimerClock(this.link, 'msec');
  readonly sec = new TimerClock(this.link, 'sec');
}

/** What a thread may do. `Child` is what the threads that it creates are given. */
export class ThreadCalls<Child> extends Caller {
  readonly usec = new ThreadClock(this.link, 'usec');
  readonly msec = new ThreadClock(this.link, 'msec');
  readonly sec = new ThreadClock(this.link, 'sec');

  /** Gives the lowest free PID. The function runs on its creator's worker thread. */
  create(options: Omit<NewThread, 'code'>, run: (thread: Child) => unknown): Promise<number> {
    return this.link.code.keep(run, (code) => this.link.call('create', { ...options, code }));
  }

  /** Until `wakeup`. */
  sleep(): Promise<void> {
    return this.link.call('sleep');
  }

  /** Goes behind the runnable threads of the same priority. */
  yield(): Promise<void> {
    return this.link.call('yield');
  }

  /** `slots` is a power of two. */
  initQueue(slots: number): Promise<void> {
    return this.link.call('initQueue', slots);
  }

  sendToSelf(message: Draft): Promise<1 | 0> {
    return this.link.call('trySend', this.pid, message);
  }

  /** Waits for the reply. Rejects with ESRCH if there is no such thread. */
  sendReceive<Content = unknown>(target: Target, request: Draft): Promise<Message<Content>> {
    return this.link.call('sendReceive', target, request);
  }

  receive<Content = unknown>(): Promise<Message<Content>> {
    return this.link.call('receive');
  }

  tryReceive<Content = unknown>(): Promise<Message<Content> | undefined> {
    return this.link.call('tryReceive');
  }

  rmutex(name: string): RecursiveMutex {
    return new RecursiveMutex(this.link, ['rmutex', name]);
  }
}
