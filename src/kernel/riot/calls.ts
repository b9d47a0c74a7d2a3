// The kernel as its callers see it. Where C gives an errno these reject with that code; other results are C's own.
import { Bus, Condition, Mbox, Mutex, RecursiveMutex } from './handles.js';
import type { NewThread } from './kernel.js';
import { checkName, type KernelLink } from './link.js';
import type { Draft, Message, SendResult } from './messages.js';
import type { Target } from './thread.js';
import type { ThreadStatus } from './threads.js';
import type { ClockName } from './timers.js';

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

  /** Rejects with ETIMEDOUT. */
  getTimeout<Content = unknown>(mbox: Mbox, ticks: number): Promise<Message<Content>> {
    return this.link.call('getTimeout', this.clock, mbox.id, ticks);
  }

  /** Clears this thread's `ThreadFlag.TIMEOUT`, and arms the timer of this name to set it. */
  async setTimeoutFlag(timer: string, ticks: number): Promise<void> {
    await this.link.call('setTimeoutFlag', this.clock, checkName('timer', timer), ticks);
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

  setFlags(target: Target, mask: number): Promise<void> {
    return this.link.call('setFlags', target, mask);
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

  condition(name: string): Condition {
    return new Condition(this.link, name);
  }

  /** A queue that any thread may fill or empty. All who use it give the same size, a power of two. */
  mbox(name: string, slots: number): Mbox {
    return new Mbox(this.link, name, slots);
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

  /** Gives the flags that it cleared, as do the three waits. */
  clearFlags(mask: number): Promise<number> {
    return this.link.call('clearFlags', mask);
  }

  waitAnyFlag(mask: number): Promise<number> {
    return this.link.call('waitFlags', 'any', mask);
  }

  /** Takes only the lowest of those that are set. */
  waitOneFlag(mask: number): Promise<number> {
    return this.link.call('waitFlags', 'one', mask);
  }

  waitAllFlags(mask: number): Promise<number> {
    return this.link.call('waitFlags', 'all', mask);
  }

  rmutex(name: string): RecursiveMutex {
    return new RecursiveMutex(this.link, ['rmutex', name]);
  }
}
