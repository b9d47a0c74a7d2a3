import { refuse } from '../../base/errors.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { DEFAULT_TYPE, type FileSystemOptions } from '../../storage/fs/file-system.js';
import { ancestorsOf } from '../../storage/fs/paths.js';
import type { FileSystemType } from '../../storage/fs/volume.js';
import type { RecoveryOptions } from '../../storage/recovery.js';
import { DEFAULT_SETTINGS_PATH, type FileBackendOptions } from '../../storage/settings/file-backend.js';
import { fsActor } from '../../workers/fs.js';
import { FAT_TYPE, type MountConfig, partitionOf } from '../../workers/fs-mounts.js';
import type { Plugin } from '../../workers/plugin.js';
import { type FsClient, fsClient } from '../clients/fs.js';
import { type BoardModule, type BoardSetup, type Claim, claim, partitionKey } from '../module.js';
import { builtInPlugin, PluginSet, pluginSchema } from '../plugins.js';
import { integer, listOf, matching, recordOf, section } from '../schema.js';
import type { BackendKind, OnPartition } from './backend-kind.js';
import { mountSchema } from './fs-schema.js';

export type { FsClient };

export interface FsConfig extends Omit<FileSystemOptions, keyof RecoveryOptions> {
  /** By default what settings in a file need, or else littlefs at `/lfs` on `storage_partition`. */
  readonly mounts?: readonly MountConfig[];
  /** File system types of your own, by name. */
  readonly types?: Readonly<Record<string, Plugin<FileSystemType>>>;
}

/** `partition` is for the volume that is mounted when `fs.mounts` is not given. */
export interface FileBackendConfig extends OnPartition, Omit<FileBackendOptions, 'recovery'> {}

export const fileBackend: BackendKind<FileBackendConfig> = {
  fields: {
    partition: partitionKey,
    path: matching('a file under a mount point, such as "/lfs/settings"', (value) =>
      /^(\/[^/\0]+){2,}$/.test(typeof value === 'string' ? value : ''),
    ),
    maxLines: integer(0, 0x7fff_ffff),
  },
  plan(options, board, field) {
    if (options.partition !== undefined && (board.sections.fs as FsConfig | undefined)?.mounts) {
      refuse(`${field}.partition`, 'has no use beside fs.mounts; give the partition there');
    }
    const plugin = builtInPlugin('file', { ...options, ...board.storeOptions });
    return { plugin, needs: [fsActor.name], modules: [fsModule.name] };
  },
};

interface PlannedMount {
  readonly config: MountConfig;
  /** The option that chooses its partition. */
  readonly field: string;
}

/** One mount for each first directory that a settings file lies in. A name like `/NAND:` is a FAT disk's. */
function mountsForSettings(board: BoardSetup): PlannedMount[] {
  type Backend = FileBackendConfig & { readonly backend?: unknown; readonly sources?: readonly Backend[] };
  // The settings module is planned first, and has checked its section.
  const settings = (board.sections.settings ?? {}) as Backend;
  const backends = [settings, ...(settings.sources ?? [])];
  const isStorageTaken = backends.some(
    ({ backend, partition }) => backend !== 'file' && typeof backend !== 'object' && partition === undefined,
  );
  const hasScratch = board.hardware.partitions.some(({ name }) => name === 'scratch_partition');
  const fallback: PartitionKey | undefined = isStorageTaken && hasScratch ? 'scratch_partition' : undefined;
  const mounts = new Map<string, PlannedMount>();
  for (const [index, { backend, path = DEFAULT_SETTINGS_PATH, partition = fallback }] of backends.entries()) {
    const [point = '/'] = ancestorsOf(path);
    if (backend !== 'file' || mounts.has(point)) continue;
    const config = { path: point, type: point.endsWith(':') ? FAT_TYPE : DEFAULT_TYPE, partition };
    mounts.set(point, { config, field: `${index === 0 ? 'settings' : `settings.sources[${index - 1}]`}.partition` });
  }
  return [...mounts.values()];
}

function plannedMounts({ mounts, types = {} }: FsConfig, board: BoardSetup): PlannedMount[] {
  if (!mounts) {
    const needed = mountsForSettings(board);
    return needed.length > 0 ? needed : [{ config: { path: '/lfs' }, field: 'fs.mounts[0].partition' }];
  }
  const known = [DEFAULT_TYPE, FAT_TYPE, ...Object.keys(types)];
  return mounts.map((config, index) => {
    const { path, type = DEFAULT_TYPE } = config;
    const field = `fs.mounts[${index}]`;
    if (!known.includes(type)) refuse(`${field}.type`, `must be one of ${known.join(', ')}, not "${type}"`);
    if (mounts.findIndex((other) => other.path === path) < index) refuse(`${field}.path`, `repeats ${path}`);
    return { config, field: `${field}.partition` };
  });
}

export const fsModule: BoardModule<FsConfig, FsClient> = {
  name: 'fs',
  schema: section<FsConfig>({
    mounts: listOf(mountSchema),
    types: recordOf(pluginSchema<Plugin<FileSystemType>>(['mount'])),
    maxOpenFiles: integer(1),
    maxOpenDirectories: integer(1),
  }),
  plan(config = {}, board) {
    const claims: Claim[] = [];
    const mounts = plannedMounts(config, board).map(({ config: mount, field }) => {
      if (partitionOf(mount) === undefined) return mount;
      const owned = claim(board, field, mount.partition);
      claims.push(owned);
      return { ...mount, partition: owned.partition.name };
    });
    const plugins = new PluginSet();
    const types = Object.fromEntries(
      Object.entries(config.types ?? {}).map(([name, type]) => [name, plugins.add(type)]),
    );
    const owners: Record<string, string> = {};
    const options = { ...config, ...board.storeOptions, mounts, types, owners };
    return {
      actors: [{ definition: fsActor, options, ...plugins.placement }],
      claims,
      assembled(all) {
        for (const other of all) if (!claims.includes(other)) owners[other.partition.name] = other.field;
      },
      connect: (link) => fsClient(link.client(fsActor)),
    };
  },
};
