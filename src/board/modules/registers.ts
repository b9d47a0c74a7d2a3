import type { BoardModule } from '../module.js';
import { section } from '../schema.js';

export type RegistersConfig = Record<string, never>;
export type RegistersClient = Record<string, never>;

export const registersModule: BoardModule<RegistersConfig, RegistersClient> = {
  name: 'registers',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};
