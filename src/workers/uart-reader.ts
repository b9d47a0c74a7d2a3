import { BrownoutError } from '../base/errors.js';
import type { ActorDefinition, Client } from '../kernel/actor.js';
import type { ActorContext } from './context.js';

type Reader = ActorDefinition<{ receive(bytes: Uint8Array): Promise<void> }, readonly ['receive']>;

/** Hands a port's received bytes to the actor that reads it, one batch at a time. */
export class ReaderFeed {
  readonly #reader: Client<Reader>;
  #bytes: number[] = [];
  #feeding: Promise<void> | undefined;

  constructor(context: ActorContext, reader: string) {
    this.#reader = context.client<Reader>(reader);
    if (typeof this.#reader.receive !== 'function') {
      throw new BrownoutError('BAD_INPUT', `${reader} reads ${context.name}, so it must declare the call receive`);
    }
  }

  readonly add = (byte: number): void => void this.#bytes.push(byte);

  get hasBytes(): boolean {
    return this.#bytes.length > 0;
  }

  /** If the reader is busy, its own write may be what brought these bytes, so they are left to the batch in hand. */
  deliver(): Promise<void> | undefined {
    if (this.#feeding || !this.hasBytes) return undefined;
    this.#feeding = this.#feed();
    return this.#feeding;
  }

  idle(): Promise<void> | undefined {
    return this.#feeding;
  }

  async #feed(): Promise<void> {
    try {
      while (this.hasBytes) await this.#reader.receive(Uint8Array.from(this.#bytes.splice(0)));
    } finally {
      this.#feeding = undefined;
    }
  }
}
