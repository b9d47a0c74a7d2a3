import { type Data, toBytes } from '../base/bytes.js';
import type { ActorDefinition } from '../kernel/actor.js';
import { defineActor } from './context.js';

const MICROSECONDS_PER_FRAME = (10 * 1e6) / 115_200;

export const uartName = (index: number): string => `uart${index}`;
export const transmitTopic = (uart: string): string => `${uart}/transmit`;
export const receiveTopic = (uart: string): string => `${uart}/receive`;

/** An actor that takes a port's received bytes, as the shell does. */
type Reader = ActorDefinition<{ receive(bytes: Uint8Array): Promise<void> }, readonly ['receive']>;

export const uartActor = defineActor({
  name: 'uart',
  module: import.meta.url,
  start(context, options: { reader?: string }) {
    const reader =
      options.reader && context.reaches(options.reader) ? context.client<Reader>(options.reader) : undefined;
    return {
      async write(data: Data): Promise<void> {
        const bytes = toBytes(data);
        context.clock.advance(bytes.length * MICROSECONDS_PER_FRAME);
        await context.emit(transmitTopic(context.name), bytes);
      },
      /** Bytes from the far end of the line. It settles once their reader has dealt with them. */
      async inject(data: Data): Promise<void> {
        const bytes = toBytes(data);
        context.clock.advance(bytes.length * MICROSECONDS_PER_FRAME);
        await context.emit(receiveTopic(context.name), bytes);
        await reader?.receive(bytes);
      },
    };
  },
  calls: ['write', 'inject'],
});
