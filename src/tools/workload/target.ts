// From a part, a build folder or a dump to the store and the partition that a workload runs on.
import { Board } from '../../board/board.js';
import { withBuildFolder } from '../../board/build-config.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { parseDeviceId } from '../../board/device-id.js';
import { presetOf, STORAGE_PARTITION } from '../../board/layout.js';
import { partitionKey } from '../../board/module.js';
import { anything, type Fields, oneOf, refuse } from '../../board/schema.js';
import type { FlashSpec, PageRun } from '../../drivers/flash/spec.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { findPartition, type PartitionKey } from '../../storage/flash-map.js';
import { ITS_STORE_NAMES, type ItsStoreName, STORE_NAMES, type StoreName, type StoreTarget } from './store.js';

import { counted, formatBytes } from './units.js';

export interface TargetOptions {
  /** By default settings, on the board's back end. */
  readonly store?: StoreName;
  /** What ITS keeps its entries in. By default what the board's `secure` section says, or else ZMS. */
  readonly itsStore?: ItsStoreName;
  /** By default the one that the board gives that store, or else `storage_partition`. */
  readonly partition?: PartitionKey;
  /** The part, build folder, starting image, recovery and storage options, as for `Board.start`. */
  readonly board?: BoardConfig;
}

export const TARGET_FIELDS: Fields<TargetOptions> = {
  store: oneOf(STORE_NAMES),
  itsStore: oneOf(ITS_STORE_NAMES),
  partition: partitionKey,
  board: anything as Fields<TargetOptions>['board'],
};

/** The largest partition, or for a scenario all flash together, that is copied from thread to thread. */
export const MAX_TARGET_BYTES = 64 * 1024 * 1024;

export interface ResolvedTarget {
  readonly target: Omit<StoreTarget, 'keys'>;
  /** The partition on a board that has stopped. */
  readonly area: FlashArea;
}

function settingsStoreOf(config: BoardConfig): StoreName & ItsStoreName {
  const backend = config.settings?.backend ?? presetOf(config).settingsBackend;
  if (backend === 'fcb' || backend === 'nvs' || backend === 'zms') return `settings-${backend}`;
  return refuse('store', `must be given (${STORE_NAMES.join(', ')}); other settings back ends need a scenario`);
}

/** The part of the board's configuration that is about the class that writes the flash. */
function sectionFor(store: StoreName, config: BoardConfig): { readonly partition?: PartitionKey } {
  if (store === 'fcb' || store === 'nvs' || store === 'zms') return config[store] ?? {};
  if (store === 'littlefs') return config.fs?.mounts?.find(({ type = store }) => type === store) ?? {};
  const backend = config.settings?.backend ?? presetOf(config).settingsBackend;
  // Options for another back end mean nothing to this one, but it would go in the same place.
  const section: { readonly partition?: PartitionKey; readonly backend?: unknown } = config.settings ?? {};
  return store === `settings-${backend}` ? section : { partition: section.partition };
}

function specOf(area: FlashArea): FlashSpec {
  const { spec, layout } = area.device;
  const runs = layout.pages(area.offset, area.size).map(({ index }) => layout.runOf(index).run);
  const pages = [...new Set(runs)].map((run): PageRun => ({ ...run, count: runs.filter((one) => one === run).length }));
  return { ...spec, pages, baseAddress: spec.baseAddress + area.offset };
}

export async function resolveTarget(options: TargetOptions): Promise<ResolvedTarget> {
  checkConfig(options.board ?? {});
  const config = await withBuildFolder(options.board ?? {});
  const { secure = {}, recovery = 'safe', eraseForeign, deviceId = new Uint8Array(8) } = config;
  const store = options.store ?? settingsStoreOf(config);
  const itsStore =
    options.itsStore ?? (store === 'its' && secure.store === 'settings' ? settingsStoreOf(config) : 'zms');
  const isOnOwnZms = store === 'its' && itsStore === 'zms';
  const section = isOnOwnZms ? secure : sectionFor(store === 'its' ? itsStore : store, config);
  const plugin = Object.entries({ ...section, ...(store === 'its' && secure) }).find(
    ([, value]) => value?.constructor === Object || typeof value === 'function',
  );
  if (plugin) refuse(plugin[0], 'is a plug-in, which only a scenario can run');

  const board = await Board.start({ ...options.board, threads: 'inline', modules: [] });
  try {
    const key = options.partition ?? section.partition ?? STORAGE_PARTITION;
    const { partitions } = board.flashMap;
    if (!findPartition(partitions, key)) {
      refuse('partition', `must be one of ${partitions.map(({ name }) => name).join(', ')}, not ${key}`);
    }
    const area = board.flashMap.open(key);
    if (area.size > MAX_TARGET_BYTES) refuse(area.name, `has ${area.size} bytes; the limit is ${MAX_TARGET_BYTES}`);
    const target = {
      store,
      itsStore,
      spec: specOf(area),
      image: area.read(0, area.size),
      options: { ...section, recovery, eraseForeign },
      secure:
        store === 'its' ? { uidBytes: presetOf(config).uidBytes, ...secure, deviceId: parseDeviceId(deviceId) } : {},
    };
    return { target, area };
  } finally {
    await board.stop();
  }
}

/** As in "3 × 512 B, write block 4". */
export function describeFlash({ pages, writeBlockSize, explicitErase, eraseValue, rewriteLimit }: FlashSpec): string {
  return [
    pages.map(({ count, size }) => `${count} × ${formatBytes(size)}`).join(' + '),
    `write block ${writeBlockSize}`,
    ...(explicitErase ? [] : ['no erase']),
    ...(eraseValue === 0 ? ['erased to 0x00'] : []),
    ...(explicitErase && rewriteLimit < Infinity ? [`${counted(rewriteLimit, 'write')} a word`] : []),
  ].join(', ');
}
