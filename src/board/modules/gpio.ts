import type { BoardModule } from '../module.js';
import { section } from '../schema.js';

export type GpioConfig = Record<string, never>;
export type GpioClient = Record<string, never>;

export const gpioModule: BoardModule<GpioConfig, GpioClient> = {
  name: 'gpio',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};
