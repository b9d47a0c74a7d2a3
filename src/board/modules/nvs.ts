import type { BoardModule } from '../module.js';
import { partitionKey } from '../module.js';
import { section } from '../schema.js';
import { type BackendKind, type OnPartition, planOnPartition } from './backend-kind.js';

export type NvsConfig = Record<string, never>;
export type NvsClient = Record<string, never>;

export const nvsModule: BoardModule<NvsConfig, NvsClient> = {
  name: 'nvs',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};

export type NvsBackendConfig = OnPartition;
export const nvsBackend: BackendKind<NvsBackendConfig> = {
  fields: { partition: partitionKey },
  plan: planOnPartition('nvs'),
};
