import type { SettingsBackend } from '../../storage/settings/backend.js';
import type { Plugin } from '../../workers/plugin.js';
import { settingsActor } from '../../workers/settings.js';
import { type SettingsClient, settingsClient } from '../clients/settings.js';
import { type BoardModule, type BoardSetup, claim, partitionKey } from '../module.js';
import { PluginSet, pluginSchema } from '../plugins.js';
import { anything, check, depending, type Fields, integer, listOf, type Schema, section } from '../schema.js';
import { type BackendKind, type BackendPlan, type OnPartition, planOnPartition } from './backend-kind.js';
import { type FileBackendConfig, fileBackend } from './fs.js';
import { type NvsBackendConfig, nvsBackend } from './nvs.js';
import { type ZmsBackendConfig, zmsBackend } from './zms.js';

interface FcbBackendConfig extends OnPartition {
  readonly magic?: number;
  readonly sectorCount?: number;
}

/** One back end with its options. Without `backend` it is the preset's. */
export type SettingsBackendConfig =
  | ({ readonly backend?: 'fcb' } & FcbBackendConfig)
  | ({ readonly backend?: 'nvs' } & NvsBackendConfig)
  | ({ readonly backend?: 'zms' } & ZmsBackendConfig)
  | ({ readonly backend: 'file' } & FileBackendConfig)
  | ({ readonly backend: Plugin<SettingsBackend> } & OnPartition);

/** The destination, and further back ends that are only read, in this order and before it. */
export type SettingsConfig = SettingsBackendConfig & { readonly sources?: readonly SettingsBackendConfig[] };

const fcbBackend: BackendKind<FcbBackendConfig> = {
  fields: { partition: partitionKey, magic: integer(0, 0xffff_fffe), sectorCount: integer(2, 255) },
  plan: planOnPartition('fcb'),
};

const KINDS = { fcb: fcbBackend, nvs: nvsBackend, zms: zmsBackend, file: fileBackend };
const backend = pluginSchema(['mount', 'load', 'save'], Object.keys(KINDS));

/** Which options are allowed depends on the back end, and the default back end on the preset. */
function schemaFor(board: BoardSetup, more: Fields<Record<string, unknown>>): Schema<unknown> {
  return depending((value) => {
    const chosen: unknown = (value as SettingsBackendConfig | null)?.backend ?? board.preset.settingsBackend;
    const kind = Object.entries(KINDS).find(([name]) => name === chosen)?.[1];
    return section<Record<string, unknown>>({ backend, ...(kind?.fields ?? { partition: partitionKey }), ...more });
  });
}

export const settingsModule: BoardModule<SettingsConfig, SettingsClient> = {
  name: 'settings',
  schema: anything,
  byDefault: true,
  plan(config = {}, board) {
    const settings = schemaFor(board, { sources: listOf(schemaFor(board, {})) });
    check(section({ settings }), { settings: config }, 'settings');
    const plugins = new PluginSet();
    const planOne = (
      one: SettingsBackendConfig,
      field: string,
    ): Omit<BackendPlan, 'plugin'> & { plugin: Plugin<SettingsBackend> } => {
      const { backend: chosen = board.preset.settingsBackend, ...options } = one;
      if (typeof chosen === 'string') return KINDS[chosen].plan(options as never, board, field);
      const { partition } = options as OnPartition;
      const claims = partition === undefined ? [] : [claim(board, `${field}.partition`, partition)];
      return { plugin: plugins.add(chosen), claims };
    };
    const { sources: sourceConfigs = [], ...destinationConfig } = config;
    const destination = planOne(destinationConfig, 'settings');
    const sources = sourceConfigs.map((source, index) => planOne(source, `settings.sources[${index}]`));
    const all = [destination, ...sources];
    const options = {
      ...board.storeOptions,
      destination: destination.plugin,
      sources: sources.map(({ plugin }) => plugin),
    };
    return {
      actors: [
        { definition: settingsActor, options, needs: all.flatMap(({ needs = [] }) => needs), ...plugins.placement },
      ],
      needs: all.flatMap(({ modules = [] }) => modules),
      claims: all.flatMap(({ claims = [] }) => claims),
      connect: (link) => settingsClient(link.client(settingsActor)),
    };
  },
};
