import type { BoardModule } from '../module.js';
import { partitionKey } from '../module.js';
import { section } from '../schema.js';
import { type BackendKind, type OnPartition, planOnPartition } from './backend-kind.js';

export type ZmsConfig = Record<string, never>;
export type ZmsClient = Record<string, never>;

export const zmsModule: BoardModule<ZmsConfig, ZmsClient> = {
  name: 'zms',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};

export type ZmsBackendConfig = OnPartition;
export const zmsBackend: BackendKind<ZmsBackendConfig> = {
  fields: { partition: partitionKey },
  plan: planOnPartition('zms'),
};

export type ZmsItsStoreConfig = OnPartition;
export const zmsItsStore: BackendKind<ZmsItsStoreConfig> = {
  fields: { partition: partitionKey },
  plan: planOnPartition('its-zms'),
};
