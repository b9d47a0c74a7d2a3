import { deviceFailure, refuse } from '../../base/errors.js';
import type { GpioOptions, PinState } from '../../drivers/gpio/gpio.js';
import { type Pin, resolvePin } from '../../drivers/gpio/pins.js';
import type { Client } from '../../kernel/actor.js';
import { gpioActor, PIN_CALLS, PIN_CHANGE_TOPIC } from '../../workers/gpio.js';
import { uartName } from '../../workers/uart.js';
import { Callbacks, subscribe } from '../clients/callbacks.js';
import type { BoardModule } from '../module.js';
import { integer, listOf, matching, recordOf, section } from '../schema.js';
import { MAX_UARTS } from './register-ports.js';

export interface GpioConfig extends GpioOptions {
  /** The UART on which a host drives the pin table by index. */
  readonly uart?: number;
}

export interface GpioClient extends Pick<Client<typeof gpioActor>, (typeof PIN_CALLS)[number]> {
  /** Runs when the level of a pin changes. Gives a function that stops listening. */
  onChange(listener: (pin: PinState) => unknown): () => void;
}

export const pinSchema = matching<Pin>("a pin's code or name", (value) => ['string', 'number'].includes(typeof value));

/** The code of a pin that `field` of the configuration names. */
export function configuredPin(field: string, pin: Pin, config: GpioConfig | undefined): number {
  try {
    return resolvePin(pin, config?.aliases);
  } catch (error) {
    return refuse(`${field}:`, deviceFailure(error).detail);
  }
}

export const gpioModule: BoardModule<GpioConfig, GpioClient> = {
  name: 'gpio',
  schema: section<GpioConfig>({
    table: listOf(pinSchema),
    aliases: recordOf(pinSchema),
    uart: integer(1, MAX_UARTS - 1),
  }),
  byDefault: true,
  plan(config = {}) {
    for (const [alias, pin] of Object.entries(config.aliases ?? {}))
      configuredPin(`gpio.aliases.${alias}`, pin, undefined);
    for (const [index, pin] of (config.table ?? []).entries()) configuredPin(`gpio.table[${index}]`, pin, config);
    const port = config.uart === undefined ? undefined : uartName(config.uart);
    return {
      actors: [{ definition: gpioActor, options: { ...config, port }, talksTo: port ? [port] : [] }],
      needs: port ? ['uart'] : [],
      connect(link) {
        const callbacks = Callbacks.of(link);
        return {
          ...callbacks.wrap(link.client(gpioActor), PIN_CALLS),
          onChange: (listener) =>
            subscribe(link, PIN_CHANGE_TOPIC, (pin: PinState) => callbacks.add(PIN_CHANGE_TOPIC, () => listener(pin))),
        };
      },
    };
  },
};
