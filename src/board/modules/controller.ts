import type { Flash } from '../../drivers/flash/flash.js';
import type { Client } from '../../kernel/actor.js';
import { flashControllerActor } from '../../workers/flash-controller.js';
import type { BoardModule } from '../module.js';
import { anything } from '../schema.js';

type Controller = Client<typeof flashControllerActor>;

/** Zephyr's flash API, by message to the controller; and a debug probe's view, which works at once and without power. */
export type FlashClient = Controller['api'] & Pick<Flash, 'spec' | 'snapshot' | 'load' | 'wear'>;

export type MscClient = Record<string, never>;
export type FlashpageClient = Record<string, never>;

export interface ControllerConfig {
  readonly reserved?: never;
}

export interface FlashControllers {
  readonly msc: MscClient;
  readonly flashpage: FlashpageClient;
  device(name: string): FlashClient;
}

/** Always started: one controller for each device. */
export const controllerModule: BoardModule<ControllerConfig, FlashControllers> = {
  name: 'controller',
  schema: anything,
  plan: (_section, { hardware }) => ({
    actors: [...hardware.devices.keys()].map((name) => ({ definition: flashControllerActor, name })),
    connect(link) {
      const clients = new Map<string, FlashClient>();
      const connect = (name: string): FlashClient => {
        const flash = hardware.device(name);
        return {
          ...link.client(flashControllerActor, name).api,
          spec: flash.spec,
          snapshot: (offset, length) => flash.snapshot(offset, length),
          load: (image, offset) => flash.load(image, offset),
          wear: () => flash.wear(),
        };
      };
      return {
        msc: {},
        flashpage: {},
        device(name) {
          const client = clients.get(name) ?? connect(name);
          clients.set(name, client);
          return client;
        },
      };
    },
  }),
};
