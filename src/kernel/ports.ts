// The caller's end of a mailbox, for an actor on this thread or on another.
import { type Finish, type Outcome, unwrap } from '../base/batch.js';
import { at } from '../base/errors.js';
import { cloneValue } from './codec.js';
import type { Channel, KernelMemory } from './kernel-memory.js';
import type { Mailbox } from './mailbox.js';
import { Delivery, PendingCalls, type ReplyPath } from './message.js';
import { RingReader, RingWriter } from './ring.js';
import type { PlacedActor } from './topology.js';

export interface Port {
  call(call: number, args: unknown[]): Promise<unknown>;
  callBlocking(call: number, args: unknown[]): unknown;
  /** The same without copies, where the actor is on this thread. */
  callSharing?(call: number, args: unknown[]): unknown;
  /** Blocking calls that are all sent before the first reply is awaited, where that saves anything. */
  startBatch?(call: number, calls: readonly unknown[][]): Finish<unknown>;
  /** Settles once the mailbox has taken the message, which is how a fast sender is held back. */
  send(call: number, args: unknown[]): Promise<unknown>;
  /** Rejects the calls in flight, and all later ones. */
  close(reason: Error): void;
}

/** What a port needs from the thread that it is used on. */
export interface PortHost {
  wake(): void;
  nextArrival(): number;
  /** Holds the thread until `isDone`, serving only actors below `rank` meanwhile. */
  blockUntil(isDone: () => boolean, rank: number): void;
}

export class LocalPort implements Port, ReplyPath {
  readonly #mailbox: Mailbox;
  readonly #host: PortHost;
  readonly #pending = new PendingCalls();
  #closedBy: Error | undefined;

  constructor(mailbox: Mailbox, host: PortHost) {
    this.#mailbox = mailbox;
    this.#host = host;
  }

  call(call: number, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#enqueue(call, this.#copy(args), Delivery.async, this.#pending.add(resolve, reject));
    });
  }

  callBlocking(call: number, args: unknown[]): unknown {
    return cloneValue(this.#mailbox.callDirectly(call, this.#copy(args)));
  }

  callSharing(call: number, args: unknown[]): unknown {
    if (this.#closedBy) throw this.#closedBy;
    return this.#mailbox.callDirectly(call, args);
  }

  async send(call: number, args: unknown[]): Promise<void> {
    this.#enqueue(call, this.#copy(args), Delivery.oneWay, 0);
  }

  reply(ticket: number, failed: boolean, value: unknown): void {
    try {
      this.#pending.reply(ticket, failed, cloneValue(value));
    } catch (error) {
      this.#pending.reply(ticket, true, error);
    }
  }

  close(reason: Error): void {
    this.#closedBy = reason;
    this.#pending.rejectAll(reason);
  }

  #copy(args: unknown[]): unknown[] {
    if (this.#closedBy) throw this.#closedBy;
    return cloneValue(args) as unknown[];
  }

  #enqueue(call: number, args: unknown[], delivery: Delivery, ticket: number): void {
    this.#mailbox.enqueue({ call, args, delivery, ticket, path: this }, this.#host.nextArrival());
    this.#host.wake();
  }
}

export class RemotePort implements Port {
  readonly actor: PlacedActor;
  readonly #host: PortHost;
  readonly #requests: RingWriter;
  readonly #replies: RingReader;
  readonly #pending = new PendingCalls();
  #closedBy: Error | undefined;

  constructor(actor: PlacedActor, memory: KernelMemory, channel: Channel, host: PortHost) {
    this.actor = actor;
    this.#host = host;
    this.#requests = new RingWriter(channel.requests, memory.doorbell(actor.thread));
    this.#replies = new RingReader(channel.replies, memory.doorbell(actor.thread));
  }

  get isWaiting(): boolean {
    return this.#pending.count > 0;
  }

  call(call: number, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#post(this.#pending.add(resolve, reject), call, args, Delivery.async);
      this.#requests.publish();
      this.#host.wake();
    });
  }

  callBlocking(call: number, args: unknown[]): unknown {
    return unwrap(at(this.startBatch(call, [args])(), 0));
  }

  startBatch(call: number, calls: readonly unknown[][]): Finish<unknown> {
    const outcomes = new Array<Outcome<unknown>>(calls.length);
    let awaited = calls.length;
    for (const [index, args] of calls.entries()) {
      const settle = (failed: boolean) => (value: unknown) => {
        outcomes[index] = { failed, value };
        awaited--;
      };
      this.#post(
        this.#pending.add(settle(false), settle(true)),
        call,
        args,
        index === calls.length - 1 ? Delivery.blocking : Delivery.batched,
      );
    }
    this.#requests.publish();
    return () => {
      if (awaited > 0) this.#host.blockUntil(() => awaited === 0, this.actor.rank);
      return outcomes;
    };
  }

  send(call: number, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const ticket = this.#pending.add(resolve, reject);
      this.#post(ticket, call, args, Delivery.oneWay, () => this.#pending.reply(ticket, false, undefined));
      this.#requests.publish();
      if (this.isWaiting) this.#host.wake();
    });
  }

  /** Moves the backlog out and the replies in, and says whether anything moved. */
  collect(): boolean {
    if (!this.isWaiting) return false;
    const flushed = this.#requests.isBackedUp && this.#requests.flush();
    if (!this.#replies.hasFrames) return flushed;
    for (let message = this.#replies.next(); message; message = this.#replies.next()) {
      const header = message.int32();
      this.#pending.reply(header >> 1, (header & 1) === 1, message.value());
    }
    this.#replies.release();
    return true;
  }

  close(reason: Error): void {
    this.#closedBy = reason;
    this.#pending.rejectAll(reason);
  }

  #post(ticket: number, call: number, args: unknown[], delivery: Delivery, onAccepted?: () => void): void {
    try {
      if (this.#closedBy) throw this.#closedBy;
      const message = this.#requests.begin();
      message.int32(ticket);
      message.int32(call * 4 + delivery);
      message.value(args);
    } catch (error) {
      this.#pending.reply(ticket, true, error);
      return;
    }
    this.#requests.commit(onAccepted);
  }
}
