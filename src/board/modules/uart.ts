import type { Data } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { shellActor } from '../../workers/shell/shell.js';
import { transmitTopic, uartActor, uartName } from '../../workers/uart.js';
import type { BoardModule } from '../module.js';
import { integer, section } from '../schema.js';

export interface UartConfig {
  /** By default 2. */
  readonly count?: number;
}

export interface UartClient {
  /** The board transmits. */
  write(data: Data): Promise<void>;
  /** The far end of the line transmits. It settles once the shell, if it reads this port, has answered. */
  inject(data: Data): Promise<void>;
  /** Listens at the far end of the line. Gives a function that stops listening. */
  onTransmit(listener: (bytes: Uint8Array) => void): () => void;
}

export const uartModule: BoardModule<UartConfig, (index: number) => UartClient> = {
  name: 'uart',
  schema: section<UartConfig>({ count: integer(1, 64) }),
  byDefault: true,
  plan({ count = 2 } = {}) {
    const names = Array.from({ length: count }, (_, index) => uartName(index));
    return {
      actors: names.map((name, index) => ({
        definition: uartActor,
        name,
        options: { reader: index === 0 ? shellActor.name : undefined },
        talksTo: index === 0 ? [shellActor.name] : [],
      })),
      connect: (link) => (index) => {
        const name = names[index];
        if (!name) throw new BrownoutError('ENODEV', `there is no UART ${index}; this board has ${count}`);
        return {
          ...link.client(uartActor, name),
          onTransmit(listener) {
            link.events.on(transmitTopic(name), listener);
            return () => void link.events.off(transmitTopic(name), listener);
          },
        };
      },
    };
  },
};
