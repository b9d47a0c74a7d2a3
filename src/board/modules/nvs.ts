import type { Client } from '../../kernel/actor.js';
import type { NvsOptions } from '../../storage/nvs/nvs.js';
import type { NvsBackendOptions } from '../../storage/settings/nvs-backend.js';
import { nvsActor } from '../../workers/nvs.js';
import type { BoardModule } from '../module.js';
import { flag, integer, section } from '../schema.js';
import { type BackendKind, planOnPartition } from './backend-kind.js';
import { planStore, SETTINGS_STORE_FIELDS, STORE_FIELDS, type StoreConfig } from './key-value.js';

export type NvsConfig = StoreConfig<NvsOptions>;
export type NvsClient = Client<typeof nvsActor>;

export const nvsModule: BoardModule<NvsConfig, NvsClient> = {
  name: 'nvs',
  schema: section<NvsConfig>({ ...STORE_FIELDS, initBadMemoryRegion: flag }),
  plan: (config, board) => planStore(nvsActor, config, board),
};

export type NvsBackendConfig = StoreConfig<NvsBackendOptions>;
export const nvsBackend: BackendKind<NvsBackendConfig> = {
  fields: { ...SETTINGS_STORE_FIELDS, initBadMemoryRegion: flag, nameCacheSize: integer(1, 0xffff) },
  plan: planOnPartition('nvs'),
};
