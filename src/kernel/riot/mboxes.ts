import { entryOf } from '../../base/maps.js';
import { checkQueueSize, type Draft, type Message, seal } from './messages.js';
import { assertThat, type Thread, ThreadQueue } from './thread.js';
import type { Threads } from './threads.js';

export type MboxId = readonly [name: string, slots: number];

class Mbox {
  readonly slots: number;
  readonly queue: Message[] = [];
  readonly readers = new ThreadQueue();
  readonly writers = new ThreadQueue();

  constructor(slots: number) {
    checkQueueSize(slots);
    this.slots = slots;
  }
}

/** `core/mbox.c`: a queue of messages that belongs to no thread. It exists from its first use. */
export class Mboxes {
  readonly #threads: Threads;
  readonly #mboxes = new Map<string, Mbox>();
  /** What each blocked writer is holding out. */
  readonly #offers = new WeakMap<Thread, Message>();

  constructor(threads: Threads) {
    this.#threads = threads;
  }

  available(id: MboxId): number {
    return this.#find(id).queue.length;
  }

  reset([name]: MboxId): void {
    this.#mboxes.delete(name);
  }

  tryPut(writer: Thread, id: MboxId, draft: Draft): 1 | 0 {
    const message = seal(writer.pid, draft);
    const { readers, queue, slots } = this.#find(id);
    if (readers.first) this.#threads.release(readers.first, { value: message });
    else if (queue.length < slots) queue.push(message);
    else return 0;
    return 1;
  }

  put(writer: Thread, id: MboxId, draft: Draft): void {
    if (!this.tryPut(writer, id, draft)) this.#queueOrWait(writer, id, seal(writer.pid, draft));
  }

  tryGet(id: MboxId): Message | undefined {
    const { queue, writers } = this.#find(id);
    const writer = writers.first;
    const offered = writer && this.#offers.get(writer);
    const message = queue.shift();
    if (message && offered) this.#threads.wake(writer, () => this.#queueOrWait(writer, id, offered));
    return message;
  }

  get(reader: Thread, id: MboxId): Message | undefined {
    const message = this.tryGet(id);
    if (!message) this.#threads.waitIn(this.#find(id).readers, reader, 'mbox-blocked', `a message in mbox ${id[0]}`);
    return message;
  }

  /** As upstream, a writer that was woken looks only for room, and not for a reader that has come meanwhile. */
  #queueOrWait(writer: Thread, id: MboxId, message: Message): void {
    const { queue, slots, writers } = this.#find(id);
    if (queue.length < slots) {
      queue.push(message);
      return;
    }
    this.#threads.waitIn(writers, writer, 'mbox-blocked', `room in mbox ${id[0]}`);
    this.#offers.set(writer, message);
  }

  #find([name, slots]: MboxId): Mbox {
    const mbox = entryOf(this.#mboxes, name, () => new Mbox(slots));
    assertThat(mbox.slots === slots, `mbox ${name} has ${mbox.slots} slots, not ${slots}`);
    return mbox;
  }
}
