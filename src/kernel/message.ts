// What travels in a ring:
//
//   request:  | int32 ticket | int32 call number * 4 + delivery | arguments, as an array |
//   reply:    | int32 ticket * 2 + (1 if it failed) | the result or the error |

/** `batched` is blocking too, but more calls follow before the caller can go on. */
export const Delivery = { async: 0, oneWay: 1, blocking: 2, batched: 3 } as const;
export type Delivery = (typeof Delivery)[keyof typeof Delivery];

/** Where a request's outcome goes. The ticket tells one request from another. */
export interface ReplyPath {
  reply(ticket: number, failed: boolean, value: unknown): void;
}

export interface Request {
  readonly call: number;
  readonly args: unknown[];
  readonly delivery: Delivery;
  readonly ticket: number;
  readonly path: ReplyPath;
}

type Settle = (value: unknown) => void;

/** Calls that await a reply, by ticket. Tickets are reused, so the table stays as small as the calls in flight. */
export class PendingCalls implements ReplyPath {
  readonly #resolvers: (Settle | undefined)[] = [];
  readonly #rejecters: (Settle | undefined)[] = [];
  readonly #freeTickets: number[] = [];

  get count(): number {
    return this.#resolvers.length - this.#freeTickets.length;
  }

  add(resolve: Settle, reject: Settle): number {
    const ticket = this.#freeTickets.pop() ?? this.#resolvers.length;
    this.#resolvers[ticket] = resolve;
    this.#rejecters[ticket] = reject;
    return ticket;
  }

  reply(ticket: number, failed: boolean, value: unknown): void {
    const settle = failed ? this.#rejecters[ticket] : this.#resolvers[ticket];
    if (!settle) return;
    this.#resolvers[ticket] = undefined;
    this.#rejecters[ticket] = undefined;
    this.#freeTickets.push(ticket);
    settle(value);
  }

  rejectAll(error: unknown): void {
    for (let ticket = 0; ticket < this.#rejecters.length; ticket++) this.reply(ticket, true, error);
  }
}
