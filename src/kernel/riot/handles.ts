// One caller's handles on the things that threads share by name.
import { checkName, type KernelLink } from './link.js';
import type { MboxId } from './mboxes.js';
import type { Draft, Message } from './messages.js';
import type { MutexId } from './mutexes.js';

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

export class Condition {
  readonly #link: KernelLink;
  readonly #name: string;

  constructor(link: KernelLink, name: string) {
    this.#link = link;
    this.#name = checkName('condition', name);
  }

  /** Unlocks the mutex and waits, in one step; then locks it again. */
  async wait(mutex: Mutex): Promise<void> {
    await this.#link.call('waitCondition', this.#name, mutex.id);
    await this.#link.call('lock', mutex.id);
  }

  /** Wakes the most urgent waiter. */
  signal(): Promise<void> {
    return this.#link.call('signalCondition', this.#name, false);
  }

  broadcast(): Promise<void> {
    return this.#link.call('signalCondition', this.#name, true);
  }
}

export class Mbox {
  readonly id: MboxId;
  readonly #link: KernelLink;

  constructor(link: KernelLink, name: string, slots: number) {
    this.#link = link;
    this.id = [checkName('mbox', name), slots];
  }

  put(message: Draft): Promise<void> {
    return this.#link.call('put', this.id, message);
  }

  tryPut(message: Draft): Promise<1 | 0> {
    return this.#link.call('tryPut', this.id, message);
  }

  get<Content = unknown>(): Promise<Message<Content>> {
    return this.#link.call('get', this.id);
  }

  tryGet<Content = unknown>(): Promise<Message<Content> | undefined> {
    return this.#link.call('tryGet', this.id);
  }

  available(): Promise<number> {
    return this.#link.call('mboxAvailable', this.id);
  }
}
