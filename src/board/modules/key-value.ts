// What the configuration of NVS and of ZMS have in common.
import type { ActorDefinition, Client } from '../../kernel/actor.js';
import type { RecoveryOptions } from '../../storage/recovery.js';
import { type BoardSetup, claim, type ModulePlan, partitionKey } from '../module.js';
import { flag, integer } from '../schema.js';
import type { OnPartition } from './backend-kind.js';

/** On a board, the recovery is chosen once for all stores. */
export type StoreConfig<Options> = Omit<Options, keyof RecoveryOptions> & OnPartition;

const SHARED_FIELDS = { partition: partitionKey, sectorCount: integer(2, 2 ** 20), dataCrc: flag };
export const STORE_FIELDS = { ...SHARED_FIELDS, sectorSize: integer(1, 2 ** 28) };
export const SETTINGS_STORE_FIELDS = { ...SHARED_FIELDS, sectorSizeMultiplier: integer(1, 0xffff) };

export function planStore<Definition extends ActorDefinition>(
  definition: Definition,
  config: OnPartition | undefined,
  board: BoardSetup,
): ModulePlan<Client<Definition>> {
  const owned = claim(board, `${definition.name}.partition`, config?.partition);
  const options = { ...config, ...board.storeOptions, partition: owned.partition.name };
  return {
    actors: [{ definition, options }],
    claims: [owned],
    connect: (link) => link.client(definition),
  };
}
