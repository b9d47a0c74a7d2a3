// From a part, a build folder or a dump to the store and the partition that a workload runs on.
import { refuse } from '../../base/errors.js';
import { Board } from '../../board/board.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { parseDeviceId } from '../../board/device-id.js';
import { assumedFigures, presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import { partitionKey } from '../../board/module.js';
import { anything, type Fields, oneOf } from '../../board/schema.js';
import type { FlashSpec, PageRun } from '../../drivers/flash/spec.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { findPartition, type PartitionKey } from '../../storage/flash-map.js';
import { itsZmsSectorSize } from '../../storage/zms/its-sectors.js';
import { ITS_STORE_NAMES, STORE_NAMES, type StoreTarget } from './store.js';
import { chooseStore, type StoreWishes } from './store-choice.js';
import { counted, formatBytes } from './units.js';

export interface TargetOptions extends StoreWishes {
  /** By default the one that the board gives that store, or else `storage_partition`. */
  readonly partition?: PartitionKey;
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
  /** The figures of its part that are assumptions. */
  readonly assumed: readonly string[];
}

function specOf(area: FlashArea): FlashSpec {
  const { spec, layout } = area.device;
  const runs = layout.pages(area.offset, area.size).map(({ index }) => layout.runOf(index).run);
  const pages = [...new Set(runs)].map((run): PageRun => ({ ...run, count: runs.filter((one) => one === run).length }));
  return { ...spec, pages, baseAddress: spec.baseAddress + area.offset };
}

/** A board takes a lone dump for its storage partition's, but here it may be that of another. */
async function startBoard(given: BoardConfig, partition: string): Promise<Board> {
  const config: BoardConfig = { ...given, threads: 'inline', modules: [] };
  const { image } = given;
  const isLone = typeof image === 'string' || image instanceof Uint8Array;
  if (!isLone || partition === STORAGE_PARTITION) return Board.start(config);
  return Board.start({ ...config, image: { [partition]: image } }).catch(() => Board.start(config));
}

export async function resolveTarget(options: TargetOptions): Promise<ResolvedTarget> {
  checkConfig(options.board ?? {});
  const build = await describeTarget(options.board ?? {});
  const { config } = build;
  const { recovery = 'safe', eraseForeign, deviceId = new Uint8Array(8) } = config;
  const { secure = {} } = build.stated;
  const { section, ...choice } = chooseStore(options, build);
  const { store } = choice;
  const isOnOwnZms = store === 'its' && choice.itsStore === 'zms';

  const key = options.partition ?? section.partition ?? STORAGE_PARTITION;
  const { partitions } = resolveLayout(config);
  const partition = findPartition(partitions, key);
  if (!partition) refuse('partition', `must be one of ${partitions.map(({ name }) => name).join(', ')}, not ${key}`);
  const board = await startBoard(options.board ?? {}, partition.name);
  try {
    const area = board.flashMap.open(key);
    if (area.size > MAX_TARGET_BYTES) refuse(area.name, `has ${area.size} bytes; the limit is ${MAX_TARGET_BYTES}`);
    const target = {
      ...choice,
      spec: specOf(area),
      image: area.read(0, area.size),
      options: {
        ...section,
        ...(isOnOwnZms && { sectorSize: secure.sectorSize ?? itsZmsSectorSize(area) }),
        recovery,
        eraseForeign,
      },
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
