import type { PartitionKey } from '../../storage/flash-map.js';
import type { ModulePlugin } from '../../workers/plugin.js';
import { type BoardSetup, type Claim, claim } from '../module.js';
import { builtInPlugin } from '../plugins.js';
import type { Fields } from '../schema.js';

/** What it takes to run one built-in back end, of settings or of secure storage, inside another actor. */
export interface BackendPlan {
  readonly plugin: ModulePlugin;
  /** Actors that it calls. */
  readonly needs?: readonly string[];
  /** Modules that it pulls in. */
  readonly modules?: readonly string[];
  readonly claims?: readonly Claim[];
}

export interface BackendKind<Options> {
  readonly fields: Fields<Options>;
  /** `field` is where its options stand in the configuration. */
  plan(options: Options, board: BoardSetup, field: string): BackendPlan;
}

export interface OnPartition {
  /** By default `storage_partition`. */
  readonly partition?: PartitionKey;
}

/** The plan of a back end in `src/workers/backends` that owns a partition. */
export function planOnPartition(name: string): BackendKind<OnPartition>['plan'] {
  return (options, board, field) => {
    const owned = claim(board, `${field}.partition`, options.partition);
    const plugin = builtInPlugin(name, { ...options, ...board.storeOptions, partition: owned.partition.name });
    return { plugin, claims: [owned] };
  };
}
