import type { Data } from '../base/bytes.js';
import { Gpio, type GpioOptions } from '../drivers/gpio/gpio.js';
import { PinProtocol } from '../drivers/gpio/pin-protocol.js';
import type { ActorDefinition } from '../kernel/actor.js';
import { defineActor } from './context.js';

export const PIN_CHANGE_TOPIC = 'gpio/change';

// Written out, because the types of actors that call each other cannot be inferred.
type Port = ActorDefinition<{ write(data: Data): Promise<void> }, readonly ['write']>;

export const PIN_CALLS = [
  'code',
  'init',
  'read',
  'write',
  'toggle',
  'drive',
  'state',
  'table',
  'setIndex',
  'getIndex',
] as const;

export const gpioActor = defineActor({
  name: 'gpio',
  module: import.meta.url,
  start(context, options: GpioOptions & { readonly port?: string }) {
    const gpio = new Gpio(options);
    gpio.onChange = (state) => void context.emit(PIN_CHANGE_TOPIC, state);
    const protocol = new PinProtocol(gpio);
    const port = options.port === undefined ? undefined : context.client<Port>(options.port);
    return Object.assign(gpio, {
      /** As the reader of a UART. */
      async receive(bytes: Uint8Array): Promise<void> {
        const answers = protocol.receive(bytes);
        if (answers !== '') await port?.write(answers);
      },
    });
  },
  calls: [...PIN_CALLS, 'claim', 'release', 'receive'],
});
