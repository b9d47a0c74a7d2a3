// The FAT type: its options, and what a mount accepts.
import { BrownoutError, checkInteger, hasCode } from '../../../base/errors.js';
import { areaOf, checkMayFormat } from '../mount-policy.js';
import type { FileSystemType, VolumeOptions } from '../volume.js';
import { type Disk, FlashDisk } from './disk.js';
import { FirstFormat } from './first-format.js';
import { FatLibrary } from './library.js';
import { FatVolume } from './volume.js';

export const SECTOR_SIZES = [512, 1024, 2048, 4096] as const;

export interface FatOptions extends VolumeOptions {
  /** The flash disk's `sector-size`, by default 512. */
  readonly sectorSize?: (typeof SECTOR_SIZES)[number];
  /** `CONFIG_FS_FATFS_MAX_ROOT_ENTRIES`, by default 512. */
  readonly rootEntries?: number;
}

function diskFor(options: FatOptions): FlashDisk {
  const { sectorSize = 512 } = options;
  if (SECTOR_SIZES.includes(sectorSize)) return new FlashDisk(areaOf(options), sectorSize);
  throw new BrownoutError('EINVAL', `sectorSize must be one of ${SECTOR_SIZES.join(', ')}, not ${sectorSize}`);
}

function fatType(library: FatLibrary): FileSystemType<FatOptions> {
  function format(disk: Disk, { rootEntries = 512 }: FatOptions): void {
    checkInteger('rootEntries', rootEntries, 1, 32_768);
    new FatVolume(library, disk, false).format(rootEntries);
  }

  /** Undefined unless recovery is safe and the flash is unused. */
  function firstFormat(disk: Disk, options: FatOptions): FirstFormat | undefined {
    if (options.recovery === 'zephyr' || options.format === false || options.readOnly) return undefined;
    const plan = new FirstFormat(areaOf(options), disk);
    format(plan, options);
    return plan.isUnused() ? plan : undefined;
  }

  return {
    mkfs: (options) => format(diskFor(options), options),
    mount(options) {
      const disk = diskFor(options);
      const volume = new FatVolume(library, disk, options.recovery !== 'zephyr');
      try {
        volume.mount();
      } catch (error) {
        if (!hasCode(error, 'ENODEV')) throw error;
        const plan = firstFormat(disk, options);
        checkMayFormat(error, options, () => plan !== undefined);
        if (plan) plan.program();
        else format(disk, options);
        volume.mount();
      }
      return volume;
    },
  };
}

let library: Promise<FatLibrary> | undefined;

export function fatLibrary(): Promise<FatLibrary> {
  library ??= FatLibrary.load();
  return library;
}

/** The FAT type, for `register`. Only loading its WebAssembly is asynchronous, and that happens once on each thread. */
export async function loadFat(): Promise<FileSystemType<FatOptions>> {
  return fatType(await fatLibrary());
}
