// A bus message is an ordinary one with more packed into it:
//
//   type:    | bus id, bits 5-15 | event, bits 0-4 |        sender:  | 1, bit 15 | PID |

import { entryOf } from '../../base/maps.js';
import type { Message, Messages } from './messages.js';
import { assertIsThread, assertThat, type Thread } from './thread.js';

const EVENT_BITS = 5;
const LAST_EVENT = (1 << EVENT_BITS) - 1;
const MAX_BUSES = 1 << (16 - EVENT_BITS);
const FROM_BUS = 1 << 15;

export interface BusEvent<Content = unknown> {
  /** The id that `attach` gave. */
  bus: number;
  type: number;
  sender: number;
  content: Content;
}

/** Unpacks a message that was posted on a bus. Any other gives undefined. */
export function busEvent<Content>({ sender, type, content }: Message<Content>): BusEvent<Content> | undefined {
  if ((sender & FROM_BUS) === 0) return undefined;
  return { bus: type >> EVENT_BITS, type: type & LAST_EVENT, sender: sender & ~FROM_BUS, content };
}

interface Bus {
  readonly id: number;
  /** Each attached thread's events, in order of attachment. */
  readonly subscribers: Map<Thread, Set<number>>;
}

function checkEvent(type: number): void {
  const isValid = Number.isInteger(type) && type >= 0 && type <= LAST_EVENT;
  assertThat(isValid, `a bus event's type is from 0 to ${LAST_EVENT}, not ${type}`);
}

/** `core/msg_bus.c`. A bus exists from its first use. */
export class Buses {
  readonly #messages: Messages;
  readonly #buses = new Map<string, Bus>();

  constructor(messages: Messages) {
    this.#messages = messages;
  }

  attach(thread: Thread, name: string): number {
    assertIsThread(thread, 'attach to a bus');
    const { id, subscribers } = this.#find(name);
    subscribers.delete(thread);
    subscribers.set(thread, new Set());
    return id;
  }

  detach(thread: Thread, name: string): void {
    this.#find(name).subscribers.delete(thread);
  }

  subscribe(thread: Thread, name: string, type: number): void {
    this.#eventsOf(thread, name, type).add(type);
  }

  unsubscribe(thread: Thread, name: string, type: number): void {
    this.#eventsOf(thread, name, type).delete(type);
  }

  post(poster: Thread, name: string, type: number, content: unknown): number {
    checkEvent(type);
    const { id, subscribers } = this.#find(name);
    const message = { sender: poster.pid | FROM_BUS, type: (id << EVENT_BITS) | type, content };
    let reached = 0;
    for (const [thread, events] of [...subscribers].reverse()) {
      if (events.has(type) && this.#messages.deliver(thread, message)) reached++;
    }
    return reached;
  }

  forget(thread: Thread): void {
    for (const { subscribers } of this.#buses.values()) subscribers.delete(thread);
  }

  #eventsOf(thread: Thread, name: string, type: number): Set<number> {
    checkEvent(type);
    const events = this.#find(name).subscribers.get(thread);
    assertThat(events, `${thread.name} must attach to the bus ${name} first`);
    return events;
  }

  #find(name: string): Bus {
    return entryOf(this.#buses, name, () => {
      assertThat(this.#buses.size < MAX_BUSES, `there can be ${MAX_BUSES} buses`);
      return { id: this.#buses.size, subscribers: new Map() };
    });
  }
}
