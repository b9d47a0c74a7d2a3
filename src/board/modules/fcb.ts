import type { Client } from '../../kernel/actor.js';
import type { FcbOptions } from '../../storage/fcb/fcb.js';
import type { Sector } from '../../storage/flash-area.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import type { RecoveryOptions } from '../../storage/recovery.js';
import { fcbActor } from '../../workers/fcb.js';
import { STORAGE_PARTITION } from '../layout.js';
import { type BoardModule, claim, partitionKey } from '../module.js';
import { flag, integer, listOf, section } from '../schema.js';

export interface FcbConfig extends Omit<FcbOptions, keyof RecoveryOptions> {
  /** By default `scratch_partition`, or `storage_partition` on a board without one. */
  readonly partition?: PartitionKey;
}

export type FcbClient = Client<typeof fcbActor>;

export const fcbModule: BoardModule<FcbConfig, FcbClient> = {
  name: 'fcb',
  schema: section<FcbConfig>({
    partition: partitionKey,
    magic: integer(0, 0xffff_fffe),
    version: integer(0, 0xff),
    scratchCount: integer(0, 254),
    crcDisabled: flag,
    sectors: listOf(section<Sector>({ offset: integer(0), size: integer(1) }, ['offset', 'size'])),
  }),
  byDefault: true,
  plan(config, board) {
    const owned = claim(board, 'fcb.partition', config?.partition, ['scratch_partition', STORAGE_PARTITION]);
    const options = { ...config, ...board.storeOptions, partition: owned.partition.name };
    return {
      actors: [{ definition: fcbActor, options }],
      claims: [owned],
      connect: (link) => link.client(fcbActor),
    };
  },
};
