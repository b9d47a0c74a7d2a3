import type { FlashArea } from '../flash-area.js';
import { firstPageSize } from '../key-value/sectors.js';

/** The default of `CONFIG_SECURE_STORAGE_ITS_STORE_ZMS_SECTOR_SIZE`. */
const SECTOR_BYTES = 4096;

/** The sector size of secure storage's own ZMS: Zephyr's default, or one page where that cannot work. */
export function itsZmsSectorSize(area: FlashArea): number {
  const pageSize = firstPageSize(area);
  return SECTOR_BYTES % pageSize === 0 && area.size >= 2 * SECTOR_BYTES ? SECTOR_BYTES : pageSize;
}
