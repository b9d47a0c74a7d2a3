import { BrownoutError, checkInteger } from '../../base/errors.js';
import { entryOf } from '../../base/maps.js';
import { type Flags, ThreadFlag } from './flags.js';
import { assertIsThread, assertThat, type Target, type Thread, ThreadQueue } from './thread.js';
import type { Threads } from './threads.js';

/** A message as its sender writes it. */
export interface Draft {
  /** 0 to 0xffff, by default 0. The kernel gives it no meaning. */
  readonly type?: number;
  /** Primitives, bytes, arrays, plain objects or errors. The receiver gets a copy. */
  readonly content?: unknown;
}

export interface Message<Content = unknown> {
  /** The sender's PID; 33 for an interrupt, and 0 in a reply. */
  sender: number;
  type: number;
  content: Content;
}

/** 1 delivered or queued, 0 dropped, -1 no such thread. */
export type SendResult = 1 | 0 | -1;

export const QUEUE_SIZES = 'a power of two up to 65536';

export const isQueueSize = (slots: unknown): boolean =>
  typeof slots === 'number' && slots >= 1 && slots <= 65_536 && Number.isInteger(Math.log2(slots));

export function checkQueueSize(slots: number): void {
  assertThat(isQueueSize(slots), `a queue's size must be ${QUEUE_SIZES}, not ${slots}`);
}

class Inbox {
  capacity = 0;
  queue: Message[] = [];
  readonly senders = new ThreadQueue();
}

export function seal(sender: number, draft: Draft): Message {
  const isDraft =
    typeof draft === 'object' &&
    draft !== null &&
    !(draft instanceof Uint8Array) &&
    Object.keys(draft).every((key) => key === 'type' || key === 'content' || key === 'sender');
  if (!isDraft) throw new BrownoutError('EINVAL', 'a message is { type, content }; put your data in content');
  const { type = 0, content } = draft;
  checkInteger("a message's type", type, 0, 0xffff);
  return { sender, type, content };
}

/** `core/msg.c`. A call that blocks its thread returns undefined, and its result comes with the thread's release. */
export class Messages {
  readonly #threads: Threads;
  readonly #flags: Flags;
  readonly #inboxes = new Map<Thread, Inbox>();
  /** What each blocked sender is holding out. */
  readonly #offers = new Map<Thread, Message>();

  constructor(threads: Threads, flags: Flags) {
    this.#threads = threads;
    this.#flags = flags;
  }

  initQueue(thread: Thread, slots: number): void {
    assertIsThread(thread, 'have a queue');
    checkQueueSize(slots);
    Object.assign(this.#inboxOf(thread), { capacity: slots, queue: [] });
  }

  available(thread: Thread | undefined): number {
    return thread ? this.#inboxOf(thread).queue.length : 0;
  }

  capacity(thread: Thread | undefined): number {
    return thread ? this.#inboxOf(thread).capacity : 0;
  }

  /** Hands a message to a waiting receiver or to its queue, and says whether either took it. */
  deliver(receiver: Thread, message: Message): boolean {
    if (receiver.wait?.state === 'receive-blocked') {
      this.#threads.release(receiver, { value: message });
      return true;
    }
    const { queue, capacity } = this.#inboxOf(receiver);
    if (queue.length >= capacity) return false;
    queue.push(message);
    this.#flags.raise(receiver, ThreadFlag.MSG_WAITING);
    return true;
  }

  trySend(sender: Thread, target: Target, draft: Draft): SendResult {
    const message = seal(sender.pid, draft);
    const receiver = this.#threads.find(target);
    if (!receiver) return -1;
    return this.deliver(receiver, message) ? 1 : 0;
  }

  send(sender: Thread, target: Target, draft: Draft): SendResult | undefined {
    const result = this.trySend(sender, target, draft);
    const receiver = this.#threads.find(target);
    if (result !== 0 || !receiver || receiver === sender || sender.isInterrupt) return result;
    this.#waitOn(receiver, sender, 'send-blocked', `${receiver.name} to receive`);
    this.#offer(receiver, sender, seal(sender.pid, draft));
    return undefined;
  }

  sendReceive(sender: Thread, target: Target, draft: Draft): void {
    const request = seal(sender.pid, draft);
    const receiver = this.#threads.find(target);
    if (!receiver) throw new BrownoutError('ESRCH', `there is no thread ${target} to send a request to`, -1);
    assertThat(receiver !== sender, `${sender.name} cannot send a request to itself`);
    this.#waitOn(receiver, sender, 'reply-blocked', `a reply from ${receiver.name}`);
    if (!this.deliver(receiver, request)) this.#offer(receiver, sender, request);
  }

  reply(requesterPid: number, draft: Draft): 1 | -1 {
    const reply = seal(0, draft);
    const requester = this.#threads.find(requesterPid);
    assertThat(requester, `there is no thread ${requesterPid} to reply to`);
    if (requester.wait?.state !== 'reply-blocked') return -1;
    this.#threads.release(requester, { value: reply });
    return 1;
  }

  tryReceive(receiver: Thread): Message | undefined {
    assertIsThread(receiver, 'receive');
    const { queue, senders } = this.#inboxOf(receiver);
    const sender = senders.first;
    const offered = sender && this.#offers.get(sender);
    if (offered) {
      // It goes to the tail, so a blocked sender never overtakes a queued message.
      queue.push(offered);
      this.#withdraw(receiver, sender);
      if (sender.wait?.state === 'send-blocked') this.#threads.release(sender, { value: 1 });
    }
    return queue.shift();
  }

  receive(receiver: Thread): Message | undefined {
    const message = this.tryReceive(receiver);
    if (!message) this.#threads.block(receiver, { state: 'receive-blocked', subject: 'a message' });
    return message;
  }

  forget(thread: Thread): void {
    this.#inboxes.delete(thread);
  }

  #waitOn(receiver: Thread, sender: Thread, state: 'send-blocked' | 'reply-blocked', subject: string): void {
    this.#threads.block(sender, {
      state,
      subject,
      blocker: () => receiver,
      leave: () => this.#withdraw(receiver, sender),
    });
  }

  #offer(receiver: Thread, sender: Thread, message: Message): void {
    this.#inboxOf(receiver).senders.add(sender);
    this.#offers.set(sender, message);
    this.#flags.raise(receiver, ThreadFlag.MSG_WAITING);
  }

  #withdraw(receiver: Thread, sender: Thread): void {
    this.#inboxes.get(receiver)?.senders.remove(sender);
    this.#offers.delete(sender);
  }

  #inboxOf(thread: Thread): Inbox {
    return entryOf(this.#inboxes, thread, () => new Inbox());
  }
}
