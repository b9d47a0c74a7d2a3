import type { Client } from '../../kernel/actor.js';
import type { ZmsBackendOptions } from '../../storage/settings/zms-backend.js';
import type { ZmsOptions } from '../../storage/zms/zms.js';
import { zmsActor } from '../../workers/zms.js';
import type { BoardModule } from '../module.js';
import { flag, integer, oneOf, section } from '../schema.js';
import { type BackendKind, planOnPartition } from './backend-kind.js';
import { planStore, SETTINGS_STORE_FIELDS, STORE_FIELDS, type StoreConfig } from './key-value.js';

const ZMS_FIELDS = {
  idBits: oneOf([32, 64]),
  forceMount: flag,
  noFormat: flag,
  skipUnchanged: flag,
  lookupCacheSize: integer(1, 0x10000),
  blockSize: integer(1, 0x10000),
};

export type ZmsConfig = StoreConfig<ZmsOptions>;
export type ZmsClient = Client<typeof zmsActor>;

export const zmsModule: BoardModule<ZmsConfig, ZmsClient> = {
  name: 'zms',
  schema: section<ZmsConfig>({ ...STORE_FIELDS, ...ZMS_FIELDS }),
  plan: (config, board) => planStore(zmsActor, config, board),
};

export type ZmsBackendConfig = StoreConfig<ZmsBackendOptions>;
export const zmsBackend: BackendKind<ZmsBackendConfig> = {
  fields: {
    ...SETTINGS_STORE_FIELDS,
    ...ZMS_FIELDS,
    hash: oneOf(['murmur3', 'djb2']),
    collisionBits: integer(1, 16),
    signedChar: flag,
    keepListNodes: flag,
    loadSubtreePath: flag,
    lookupCacheForSettings: flag,
  },
  plan(options, board, field) {
    const resolved: ZmsBackendConfig = { ...options, signedChar: options.signedChar ?? board.preset.signedChar };
    return planOnPartition('zms')(resolved, board, field);
  },
};

export type ZmsItsStoreConfig = ZmsConfig;
export const zmsItsStore: BackendKind<ZmsItsStoreConfig> = {
  fields: { ...STORE_FIELDS, ...ZMS_FIELDS },
  plan: planOnPartition('its-zms'),
};
