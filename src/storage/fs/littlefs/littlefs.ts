// The littlefs type: its options, and what a mount accepts.
import { BrownoutError, checkInteger, deviceFailure, hasCode } from '../../../base/errors.js';
import { type ReleaseOptions, traitsOf } from '../../releases.js';
import { areaOf, checkMayFormat } from '../mount-policy.js';
import type { FileSystemType, VolumeOptions } from '../volume.js';
import { BlockDevice, type GeometryOptions } from './block-device.js';
import { corrupt, DEFAULT_LIMITS, DISK_VERSIONS, type DiskVersion, type Superblock, showVersion } from './format.js';
import { Formatter } from './formatting.js';
import type { LogFormat } from './log.js';
import { readPairList, rootAmong, superblockOf } from './reader.js';
import { LittleFsVolume } from './volume.js';

export interface LittleFsOptions extends VolumeOptions, GeometryOptions {
  /** `CONFIG_FS_LITTLEFS_CACHE_SIZE`, by default 64. It bounds the files that are kept inside their directory. */
  readonly cacheSize?: number;
  /** `CONFIG_FS_LITTLEFS_BLOCK_CYCLES`, by default 512: erases of a directory before it moves. 0 or less is never. */
  readonly blockCycles?: number;
  /** An older volume is raised to it, and a newer one refused. By default a volume keeps its own, and a new one is 2.1. */
  readonly diskVersion?: DiskVersion;
}

function logFormat({ blockSize, programSize, area }: BlockDevice, version: number): LogFormat {
  return { blockSize, programSize, eraseValue: area.eraseValue, hasForwardCrc: version >= DISK_VERSIONS['2.1'] };
}

function newestVersion(options: LittleFsOptions & ReleaseOptions): number {
  const { diskVersion = traitsOf(options.zephyr).littlefsDiskVersion } = options;
  if (Object.hasOwn(DISK_VERSIONS, diskVersion)) return DISK_VERSIONS[diskVersion];
  throw new BrownoutError('EINVAL', `diskVersion must be the text "2.0" or "2.1", not ${diskVersion}`);
}

function mismatchOf(superblock: Superblock, device: BlockDevice, newest: number): BrownoutError | undefined {
  const { version, blockSize, blockCount } = superblock;
  if (version < DISK_VERSIONS['2.0'] || version > newest) {
    return new BrownoutError(
      'EINVAL',
      `the volume has disk version ${showVersion(version)}; the newest allowed is ${showVersion(newest)}`,
    );
  }
  if (blockSize === device.blockSize && blockCount === device.blockCount) return undefined;
  const expected = `${device.blockCount} of ${device.blockSize}`;
  return new BrownoutError('EINVAL', `the volume has ${blockCount} blocks of ${blockSize} bytes, not ${expected}`);
}

function formatterFor(device: BlockDevice, version: number): Formatter {
  const { blockSize, blockCount } = device;
  return new Formatter(device, logFormat(device, version), { version, blockSize, blockCount, ...DEFAULT_LIMITS });
}

function mount(options: LittleFsOptions): LittleFsVolume {
  const { cacheSize = 64, blockCycles = 512 } = options;
  checkInteger('cacheSize', cacheSize, 1, 2 ** 30);
  checkInteger('blockCycles', blockCycles, -1, 2 ** 30);
  const newest = newestVersion(options);
  const device = new BlockDevice(areaOf(options), options);
  const isSafe = options.recovery !== 'zephyr';

  const load = (): LittleFsVolume => {
    const list = readPairList(device);
    const found = superblockOf(rootAmong(list.pairs));
    const mismatch = found && mismatchOf(found, device, newest);
    if (mismatch) throw mismatch;
    if (!found || list.damage) throw corrupt(list.damage ?? 'there is no littlefs superblock');
    const superblock = options.diskVersion ? { ...found, version: newest } : found;
    const format = logFormat(device, superblock.version);
    return new LittleFsVolume({ device, list, superblock, format, cacheSize, blockCycles, isSafe });
  };

  try {
    return load();
  } catch (error) {
    // A read that fails says nothing about what the flash holds.
    if (isSafe && !hasCode(error, 'EFAULT', 'EINVAL')) throw error;
    const formatter = formatterFor(device, newest);
    checkMayFormat(deviceFailure(error), options, () => formatter.isUnused());
    formatter.format();
    return load();
  }
}

export const littleFs: FileSystemType<LittleFsOptions> = {
  mount,
  mkfs: (options) => formatterFor(new BlockDevice(areaOf(options), options), newestVersion(options)).format(),
};
