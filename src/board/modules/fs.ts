import type { BoardModule } from '../module.js';
import { partitionKey } from '../module.js';
import { section } from '../schema.js';
import { type BackendKind, type OnPartition, planOnPartition } from './backend-kind.js';

export type FsConfig = Record<string, never>;
export type FsClient = Record<string, never>;

export const fsModule: BoardModule<FsConfig, FsClient> = {
  name: 'fs',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};

export type FileBackendConfig = OnPartition;
export const fileBackend: BackendKind<FileBackendConfig> = {
  fields: { partition: partitionKey },
  plan: planOnPartition('file'),
};
