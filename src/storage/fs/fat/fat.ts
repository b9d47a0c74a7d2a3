// The FAT type: its options, and what a mount accepts.
import { isFilledWith } from '../../../base/bytes.js';
import { BrownoutError, checkInteger, hasCode } from '../../../base/errors.js';
import { areaOf, checkMayFormat } from '../mount-policy.js';
import type { FileSystemType, VolumeOptions } from '../volume.js';
import { FlashDisk } from './disk.js';
import { FatLibrary } from './library.js';
import { FatVolume } from './volume.js';

export const SECTOR_SIZES = [512, 1024, 2048, 4096] as const;

export interface FatOptions extends VolumeOptions {
  /** The flash disk's `sector-size`, by default 512. */
  readonly sectorSize?: (typeof SECTOR_SIZES)[number];
  /** `CONFIG_FS_FATFS_MAX_ROOT_ENTRIES`, by default 512. */
  readonly rootEntries?: number;
}

function fatType(library: FatLibrary): FileSystemType<FatOptions> {
  function prepare(options: FatOptions): { volume: FatVolume; format(): void } {
    const { sectorSize = 512, rootEntries = 512, recovery } = options;
    if (!SECTOR_SIZES.includes(sectorSize)) {
      throw new BrownoutError('EINVAL', `sectorSize must be one of ${SECTOR_SIZES.join(', ')}, not ${sectorSize}`);
    }
    checkInteger('rootEntries', rootEntries, 1, 32_768);
    const volume = new FatVolume(library, new FlashDisk(areaOf(options), sectorSize), recovery !== 'zephyr');
    return { volume, format: () => volume.format(rootEntries) };
  }

  return {
    mkfs: (options) => prepare(options).format(),
    mount(options) {
      const { volume, format } = prepare(options);
      try {
        volume.mount();
      } catch (error) {
        if (!hasCode(error, 'ENODEV')) throw error;
        const area = areaOf(options);
        checkMayFormat(error, options, () => isFilledWith(area.read(0, area.size), area.eraseValue));
        format();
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
