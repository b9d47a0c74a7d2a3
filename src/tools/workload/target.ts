// From a part, a build folder or a dump to the store and the partition that a workload runs on.
import { refuse } from '../../base/errors.js';
import { Board } from '../../board/board.js';
import { guessesAbout } from '../../board/build-folder/guesses.js';
import { type BuildTarget, describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { parseDeviceId } from '../../board/device-id.js';
import { assumedFigures, presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import { partitionKey } from '../../board/module.js';
import { anything, type Fields, oneOf } from '../../board/schema.js';
import type { FlashSpec, PageRun } from '../../drivers/flash/spec.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { findPartition, type Partition, type PartitionKey } from '../../storage/flash-map.js';
import type { ZephyrProfile } from '../../storage/releases.js';
import { uidBytesFor } from '../../storage/secure/identity.js';
import { itsZmsSectorSize } from '../../storage/zms/its-sectors.js';
import { type HardwareData, INTERNAL_FLASH } from '../../workers/hardware.js';
import { C_SCHEMA, type COptions } from '../c/options.js';
import { ITS_STORE_NAMES, STORE_NAMES, type StoreTarget } from './store.js';
import { chooseStore, type StoreWishes } from './store-choice.js';
import { counted, formatBytes } from './units.js';

export interface TargetOptions extends StoreWishes {
  /** By default the one that the board gives that store, or else `storage_partition`. */
  readonly partition?: PartitionKey;
  /** Your own C, in place of a built-in store. */
  readonly c?: COptions;
}

export const TARGET_FIELDS: Fields<TargetOptions> = {
  store: oneOf(STORE_NAMES),
  itsStore: oneOf(ITS_STORE_NAMES),
  partition: partitionKey,
  c: C_SCHEMA,
  board: anything as Fields<TargetOptions>['board'],
};

/** The largest partition, or for a scenario all flash together, that is copied from thread to thread. */
export const MAX_TARGET_BYTES = 64 * 1024 * 1024;

interface OpenPartition extends Pick<StoreTarget, 'spec' | 'image'> {
  /** The partition on a board that has stopped. */
  readonly area: FlashArea;
  /** The figures of its part that are assumptions. */
  readonly assumed: readonly string[];
  /** Sentences on what was assumed or left out of a build folder. */
  readonly notes: readonly string[];
}

export interface ResolvedTarget extends Omit<OpenPartition, 'spec' | 'image'> {
  readonly target: Omit<StoreTarget, 'keys'>;
  /** The release that a built-in store behaves as. */
  readonly zephyr?: ZephyrProfile;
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

/** A board's configuration and one of its partitions. */
export interface Placement {
  readonly board: BoardConfig;
  readonly build: BuildTarget;
  readonly hardware: HardwareData;
  readonly partition: Partition;
}

/** Whoever corrects a figure of a build's flash means the chip that the partition is on, be it an external one. */
export async function findPlacement(board: BoardConfig, key: PartitionKey = STORAGE_PARTITION): Promise<Placement> {
  checkConfig(board);
  const build = await describeTarget(board);
  const hardware = resolveLayout(build.config);
  const partition = findPartition(hardware.partitions, key);
  if (!partition) {
    refuse('partition', `must be one of ${hardware.partitions.map(({ name }) => name).join(', ')}, not ${key}`);
  }
  const { flash, ...rest } = board;
  const hasOnlyFigures = flash && !(flash.pages ?? flash.size ?? flash.pageSize);
  if (!hasOnlyFigures || !board.buildDir || board.devices || partition.device === INTERNAL_FLASH) {
    return { board, build, hardware, partition };
  }
  return findPlacement({ ...rest, devices: { [partition.device]: flash } }, key);
}

export async function openPartition({ board: given, build, partition }: Placement): Promise<OpenPartition> {
  const board = await startBoard(given, partition.name);
  try {
    const area = board.flashMap.open(partition.name);
    if (area.size > MAX_TARGET_BYTES) refuse(area.name, `has ${area.size} bytes; the limit is ${MAX_TARGET_BYTES}`);
    const notes = new Set([...build.notes, ...guessesAbout(build, partition.name)]);
    // The profile's description says the same.
    notes.delete(build.release.note ?? '');
    return {
      area,
      spec: specOf(area),
      image: area.read(0, area.size),
      assumed: assumedFigures(build.config),
      notes: [...notes].map((note) => `${note}.`),
    };
  } finally {
    await board.stop();
  }
}

export async function resolveTarget(options: TargetOptions): Promise<ResolvedTarget> {
  const { board = {} } = options;
  checkConfig(board);
  const build = await describeTarget(board);
  const { config } = build;
  const { recovery = 'safe', zephyr, eraseForeign, deviceId = new Uint8Array(8) } = config;
  const { secure = {} } = build.stated;
  const { section, ...choice } = chooseStore(options, build);
  const { store } = choice;
  const isOnOwnZms = store === 'its' && choice.itsStore === 'zms';
  const { spec, image, ...partition } = await openPartition(
    await findPlacement(board, options.partition ?? section.partition),
  );
  const uidBytes = uidBytesFor(zephyr, presetOf(config).uidBytes);
  const target = {
    ...choice,
    spec,
    image,
    options: {
      ...section,
      ...(isOnOwnZms && { sectorSize: secure.sectorSize ?? itsZmsSectorSize(partition.area) }),
      recovery,
      zephyr,
      eraseForeign,
    },
    secure: store === 'its' ? { uidBytes, ...secure, deviceId: parseDeviceId(deviceId) } : {},
  };
  return { ...partition, target, zephyr: build.release.profile };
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
