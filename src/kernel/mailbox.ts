import type { Batch, Batchable } from '../base/batch.js';
import { at, BrownoutError } from '../base/errors.js';
import { callPaths } from './actor.js';
import { type Channel, type KernelMemory, QUEUED_LOCALLY, SERVED } from './kernel-memory.js';
import { Delivery, type ReplyPath, type Request } from './message.js';
import { RingReader, RingWriter } from './ring.js';
import type { PlacedActor } from './topology.js';

/** Replies are published in groups: often enough that the caller works meanwhile, rarely enough to be cheap. */
const REPLIES_PER_PUBLISH = 16;

const MAX_BATCH = 64;

type Handler = Batchable<unknown[], unknown>;

/** What a mailbox needs from the thread that it runs on. */
export interface MailboxHost {
  /** The error that all calls get while the board cannot work, as after a power cut. */
  outage(): Error | undefined;
  /** A one-way message failed, and there is nobody to reply to. */
  onLostError(error: unknown): void;
  wake(): void;
}

/** The actor's end of the channel from one other thread. */
class Inlet implements ReplyPath {
  readonly requests: RingReader;
  readonly replies: RingWriter;
  #unpublished = 0;
  #lastDelivery: Delivery = Delivery.async;
  #isOpen = true;

  constructor(memory: KernelMemory, channel: Channel) {
    const caller = memory.doorbell(channel.thread);
    this.requests = new RingReader(channel.requests, caller);
    this.replies = new RingWriter(channel.replies, caller);
  }

  /** A caller that is not collecting its replies gets no more service. */
  get isReady(): boolean {
    return this.requests.hasFrames && !this.replies.isBackedUp;
  }

  take(): Request | undefined {
    const message = this.requests.next();
    if (!message) return undefined;
    const ticket = message.int32();
    const header = message.int32();
    const args = message.value() as unknown[];
    const delivery = (header & 3) as Delivery;
    this.#lastDelivery = delivery;
    return { call: header >> 2, args, delivery, ticket, path: this };
  }

  reply(ticket: number, failed: boolean, value: unknown): void {
    if (!this.#isOpen) return;
    try {
      const message = this.replies.begin();
      message.int32(ticket * 2 + Number(failed));
      message.value(value);
    } catch (error) {
      this.reply(ticket, true, error);
      return;
    }
    this.replies.commit();
    // A blocked caller can do nothing with part of its replies, so waking it early would be waste.
    if (this.#lastDelivery === Delivery.batched) return;
    if (this.#lastDelivery === Delivery.blocking || ++this.#unpublished >= REPLIES_PER_PUBLISH) this.publish();
  }

  publish(): void {
    this.#unpublished = 0;
    this.replies.publish();
    this.requests.release();
  }

  close(): void {
    this.#isOpen = false;
  }
}

/** One actor's incoming messages, from rings and from its own thread, and their dispatch to its service. */
export class Mailbox {
  readonly actor: PlacedActor;
  readonly #host: MailboxHost;
  readonly #inlets: readonly Inlet[];
  readonly #counters: Int32Array;
  #handlers: readonly Handler[] | undefined;
  #local: { request: Request; arrival: number }[] = [];
  #localStart = 0;
  #served = 0;
  #nextInlet = 0;

  constructor(actor: PlacedActor, memory: KernelMemory, host: MailboxHost) {
    this.actor = actor;
    this.#host = host;
    this.#counters = memory.counters(actor.rank);
    this.#inlets = memory.channels.filter(({ rank }) => rank === actor.rank).map((link) => new Inlet(memory, link));
  }

  /** Messages wait until the actor has started. */
  open(service: unknown): void {
    this.#handlers = callPaths(this.actor.calls).map((path) => {
      const member = (holder: unknown, key: string): unknown => (holder as Record<string, unknown> | undefined)?.[key];
      const method = path.reduce(member, service);
      if (typeof method === 'function') {
        return Object.assign(method.bind(path.slice(0, -1).reduce(member, service)), {
          batch: (method as Handler).batch,
        });
      }
      throw new BrownoutError(
        'BAD_INPUT',
        `actor ${this.actor.name} declares ${path.join('.')} but has no such method`,
      );
    });
  }

  close(): void {
    this.#handlers = undefined;
    for (const inlet of this.#inlets) inlet.close();
  }

  /** When the next message arrived, in this thread's order; 0 if it is from another thread; Infinity for none. */
  get nextArrival(): number {
    if (!this.#handlers) return Infinity;
    const local = this.#local[this.#localStart];
    if (local) return local.arrival;
    for (const inlet of this.#inlets) if (inlet.isReady) return 0;
    return Infinity;
  }

  /** Says whether a backlog of replies moved. */
  flush(): boolean {
    let moved = false;
    for (const { replies } of this.#inlets) if (replies.isBackedUp && replies.flush()) moved = true;
    return moved;
  }

  publish(): void {
    for (const inlet of this.#inlets) inlet.publish();
  }

  enqueue(request: Request, arrival: number): void {
    this.#local.push({ request, arrival });
    this.#counters[QUEUED_LOCALLY] = this.#local.length - this.#localStart;
  }

  serveNext(): void {
    const request = this.#takeLocal() ?? this.#takeRemote();
    if (!request) return;
    const { batch } = at(this.#handlers ?? [], request.call);
    if (batch && this.nextArrival === 0) this.#serveBatch(request, batch);
    else this.#serve(request);
  }

  /** A blocking call from an actor on the same thread. It does not overtake messages already queued. */
  callDirectly(call: number, args: unknown[]): unknown {
    for (let request = this.#takeLocal(); request; request = this.#takeLocal()) this.#serve(request);
    return this.#invoke(call, args, Delivery.blocking);
  }

  #takeLocal(): Request | undefined {
    const next = this.#local[this.#localStart];
    if (!next) return undefined;
    if (++this.#localStart * 2 >= this.#local.length) {
      this.#local = this.#local.slice(this.#localStart);
      this.#localStart = 0;
    }
    this.#counters[QUEUED_LOCALLY] = this.#local.length - this.#localStart;
    return next.request;
  }

  #takeRemote(): Request | undefined {
    for (let tried = 0; tried < this.#inlets.length; tried++) {
      const inlet = at(this.#inlets, this.#nextInlet);
      this.#nextInlet = (this.#nextInlet + 1) % this.#inlets.length;
      if (inlet.isReady) return inlet.take();
    }
    return undefined;
  }

  #invoke(call: number, args: unknown[], delivery: Delivery): unknown {
    const outage = this.#host.outage();
    if (outage) throw outage;
    this.#counters[SERVED] = ++this.#served;
    const result = at(this.#handlers ?? [], call)(...args);
    if (delivery < Delivery.blocking || !(result instanceof Promise)) return result;
    result.catch((error: unknown) => this.#host.onLostError(error));
    const name = [this.actor.name, ...at(callPaths(this.actor.calls), call)].join('.');
    throw new BrownoutError('ENOTSUP', `${name} answers with a promise, so it cannot be called blocking`);
  }

  #serve(request: Request): void {
    let result: unknown;
    try {
      result = this.#invoke(request.call, request.args, request.delivery);
    } catch (error) {
      this.#answer(request, true, error);
      return;
    }
    if (result instanceof Promise) this.#answerLater(request, result);
    else this.#answer(request, false, result);
  }

  /** Serves `first` together with the like requests that wait behind it. Only other threads' requests are worth it. */
  #serveBatch(first: Request, batch: Batch<unknown[], unknown>): void {
    const requests = [first];
    let other: Request | undefined;
    while (!other && requests.length < MAX_BATCH) {
      const next = this.#takeRemote();
      if (!next) break;
      if (next.call === first.call) requests.push(next);
      else other = next;
    }
    const outcomes = this.#host.outage() ? undefined : batch(requests.map(({ args }) => args))?.();
    for (const [index, request] of requests.entries()) {
      const outcome = outcomes?.[index];
      if (outcome) {
        this.#counters[SERVED] = ++this.#served;
        this.#answer(request, outcome.failed, outcome.value);
      } else this.#serve(request);
    }
    if (other) this.#serve(other);
  }

  #answerLater(request: Request, result: Promise<unknown>): void {
    const answer = (failed: boolean) => (value: unknown) => {
      this.#answer(request, failed, value);
      this.#host.wake();
    };
    result.then(answer(false), answer(true));
  }

  #answer({ delivery, path, ticket }: Request, failed: boolean, value: unknown): void {
    if (delivery !== Delivery.oneWay) path.reply(ticket, failed, value);
    else if (failed) this.#host.onLostError(value);
  }
}
