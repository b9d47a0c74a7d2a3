// A board is put together from modules. Each has a section of the configuration, plans actors, and makes an API.
import type { EventEmitter } from 'node:events';
import { BrownoutError } from '../base/errors.js';
import type { ActorDefinition, Client, Sender } from '../kernel/actor.js';
import type { ActorPlan } from '../kernel/topology.js';
import { findPartition, type Partition, type PartitionKey } from '../storage/flash-map.js';
import type { RecoveryOptions } from '../storage/recovery.js';
import type { Hardware } from '../workers/hardware.js';
import { STORAGE_PARTITION } from './layout.js';
import type { Preset } from './presets.js';
import { matching, type Schema } from './schema.js';

/** What a module may consult while it plans. */
export interface BoardSetup {
  readonly preset: Preset;
  readonly hardware: Hardware;
  readonly deviceId: Uint8Array;
  /** The whole configuration, for a module whose plan depends on another's section. */
  readonly sections: Readonly<Record<string, unknown>>;
  /** The board-wide options that every store is given. */
  readonly storeOptions: Required<RecoveryOptions> & { readonly autoMount: boolean };
}

/** What a module's API stands on. */
export interface BoardLink {
  readonly hardware: Hardware;
  /** What actors emit, by topic. */
  readonly events: EventEmitter;
  client<Definition extends ActorDefinition>(definition: Definition, name?: string): Client<Definition>;
  sender<Definition extends ActorDefinition>(definition: Definition, name?: string): Sender<Definition>;
  /** Another module's API. */
  api<Api>(module: BoardModule<never, Api>): Api;
  reboot(): Promise<void>;
  /** Settles when the boot in progress, if any, is over. */
  ready(): Promise<void>;
}

/** A partition that one service owns, and the option that chose it. */
export interface Claim {
  readonly partition: Partition;
  readonly field: string;
}

export interface ModulePlan<Api> {
  readonly actors: readonly ActorPlan[];
  /** Modules that this one pulls in. */
  readonly needs?: readonly string[];
  readonly claims?: readonly Claim[];
  /** Runs once all modules are planned, with every claim on the board. */
  assembled?(claims: readonly Claim[]): void;
  /** Runs once, before the first boot. */
  listen?(link: BoardLink): void;
  /** Runs once, when the API is first used. */
  connect(link: BoardLink): Api;
}

export interface BoardModule<Section, Api> {
  /** Also the key of its section in the configuration. */
  readonly name: string;
  readonly schema: Schema<Section> | Schema<unknown>;
  /** Starts without being asked, if the board has a free partition for it and `modules` is not given. */
  readonly byDefault?: boolean;
  plan(section: Section | undefined, board: BoardSetup): ModulePlan<Api>;
}

export const partitionKey = matching<PartitionKey>("a partition's name, label or id", (value) =>
  ['string', 'number'].includes(typeof value),
);

/** Claims the partition that `field` names, or else the first of `fallbacks` that the board has. */
export function claim(
  { hardware }: BoardSetup,
  field: string,
  key: PartitionKey | undefined,
  fallbacks = [STORAGE_PARTITION],
): Claim {
  const candidates = key === undefined ? fallbacks : [key];
  const partition = candidates.map((candidate) => findPartition(hardware.partitions, candidate)).find(Boolean);
  if (partition) return { partition, field };
  const names = hardware.partitions.map(({ name }) => name).join(', ');
  throw new BrownoutError(
    'BAD_INPUT',
    `${field} must be one of ${names}, not ${key === undefined ? 'the default ' : ''}${candidates.at(-1)}`,
  );
}
