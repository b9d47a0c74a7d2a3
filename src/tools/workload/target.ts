// From a part, a build folder or a dump to the store and the partition that a workload runs on.
import { at } from '../../base/errors.js';
import { Board } from '../../board/board.js';
import { type BuildTarget, describeTarget } from '../../board/build-target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { parseDeviceId } from '../../board/device-id.js';
import { assumedFigures, presetOf, STORAGE_PARTITION } from '../../board/layout.js';
import { partitionKey } from '../../board/module.js';
import { anything, type Fields, oneOf, refuse } from '../../board/schema.js';
import type { FlashSpec, PageRun } from '../../drivers/flash/spec.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { findPartition, type PartitionKey } from '../../storage/flash-map.js';
import { DEFAULT_SETTINGS_PATH, type FileBackendOptions } from '../../storage/settings/file-backend.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import { ITS_STORE_NAMES, type ItsStoreName, STORE_NAMES, type StoreName, type StoreTarget } from './store.js';

import { counted, formatBytes } from './units.js';

export interface TargetOptions {
  /** By default settings, on the board's back end. */
  readonly store?: StoreName;
  /** What ITS keeps its entries in. By default what the board's `secure` section says, or ZMS if it has none. */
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

const LEAST_BLOCK_BYTES = 128;
const PLUGIN_PROBLEM = 'is a plug-in, which only a scenario can run';

export interface ResolvedTarget {
  readonly target: Omit<StoreTarget, 'keys'>;
  /** The partition on a board that has stopped. */
  readonly area: FlashArea;
  /** The figures of its part that are assumptions. */
  readonly assumed: readonly string[];
}

type Section = { readonly partition?: PartitionKey };
type Choice = Pick<StoreTarget, 'store' | 'itsStore' | 'file'> & {
  /** The part of the board's configuration that is about the class that writes the flash. */
  readonly section: Section;
};

function settingsStoreOf({ config, obstacles }: BuildTarget): StoreName & ItsStoreName {
  const backend = config.settings?.backend ?? presetOf(config).settingsBackend;
  if (obstacles.settings) refuse('store', `must be given, since ${obstacles.settings}`);
  return typeof backend === 'string' ? `settings-${backend}` : refuse('settings.backend', PLUGIN_PROBLEM);
}

/** With no erase, littlefs takes blocks of 4096 bytes whatever the pages are. Whoever names small pages means blocks. */
function blockSizeOf({ flash = {}, image, buildDir }: BoardConfig = {}): { blockSize?: number } {
  const { pages, pageSize = pages?.length === 1 ? at(pages, 0).size : 0 } = flash;
  return pageSize >= LEAST_BLOCK_BYTES && !image && !buildDir ? { blockSize: pageSize } : {};
}

function littleFsMountOf({ stated, usual }: BuildTarget, file = ''): Section {
  const mounts = stated.fs?.mounts ?? [];
  const isLittleFs = ({ type = 'littlefs' }: MountConfig): boolean => type === 'littlefs';
  const holder = mounts.find(({ path }) => file.startsWith(`${path}/`));
  if (holder && !isLittleFs(holder)) refuse(`the settings file ${file}`, 'is not on littlefs, so it needs a scenario');
  const mount = holder ?? mounts.find(isLittleFs) ?? usual.fs?.mounts?.[0] ?? {};
  // The settings file's own first directory is then the mount point.
  return file && !holder ? ({ ...mount, path: undefined } as Section) : mount;
}

function choose(options: TargetOptions, build: BuildTarget): Choice {
  const { config, stated, usual, obstacles } = build;
  const store = options.store ?? settingsStoreOf(build);
  const { secure, settings } = stated;
  if (store === 'its' && obstacles.secure && !options.itsStore)
    refuse('itsStore', `must be given, since ${obstacles.secure}`);
  const isOnSettings = store === 'its' && secure !== undefined && (secure.store ?? 'settings') === 'settings';
  const itsStore = options.itsStore ?? (isOnSettings ? settingsStoreOf(build) : 'zms');
  const writer = store === 'its' ? itsStore : store;
  const file = settings?.backend === 'file' ? settings : {};
  const sectionOf = (): Section => {
    if (writer === 'zms' && store === 'its') return secure ?? {};
    if (writer === 'fcb' || writer === 'nvs' || writer === 'zms') return stated[writer] ?? usual[writer] ?? {};
    if (writer === 'littlefs') return { ...blockSizeOf(options.board), ...littleFsMountOf(build) };
    const place = { partition: settings?.partition };
    if (writer === 'settings-file')
      return {
        ...place,
        ...blockSizeOf(options.board),
        ...littleFsMountOf(build, (file as FileBackendOptions).path ?? DEFAULT_SETTINGS_PATH),
      };
    // Options for another back end mean nothing to this one, but it would go in the same place.
    return writer === `settings-${settings?.backend ?? presetOf(config).settingsBackend}` ? (settings ?? {}) : place;
  };
  return { store, itsStore, file, section: sectionOf() };
}

function specOf(area: FlashArea): FlashSpec {
  const { spec, layout } = area.device;
  const runs = layout.pages(area.offset, area.size).map(({ index }) => layout.runOf(index).run);
  const pages = [...new Set(runs)].map((run): PageRun => ({ ...run, count: runs.filter((one) => one === run).length }));
  return { ...spec, pages, baseAddress: spec.baseAddress + area.offset };
}

export async function resolveTarget(options: TargetOptions): Promise<ResolvedTarget> {
  checkConfig(options.board ?? {});
  const build = await describeTarget(options.board ?? {});
  const { config } = build;
  const { recovery = 'safe', eraseForeign, deviceId = new Uint8Array(8) } = config;
  const { secure = {} } = build.stated;
  const { section, ...choice } = choose(options, build);
  const { store } = choice;
  const plugin = Object.entries({ ...section, ...(store === 'its' && secure) }).find(
    ([, value]) => value?.constructor === Object || typeof value === 'function',
  );
  if (plugin) refuse(plugin[0], PLUGIN_PROBLEM);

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
      ...choice,
      spec: specOf(area),
      image: area.read(0, area.size),
      options: { ...section, recovery, eraseForeign },
      secure:
        store === 'its' ? { uidBytes: presetOf(config).uidBytes, ...secure, deviceId: parseDeviceId(deviceId) } : {},
    };
    return { target, area, assumed: assumedFigures(config) };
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
