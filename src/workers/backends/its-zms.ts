import { firstPageSize } from '../../storage/key-value/sectors.js';
import { type ItsStore, zmsItsStore } from '../../storage/secure/stores.js';
import { Zms, type ZmsOptions } from '../../storage/zms/zms.js';
import type { ActorContext } from '../context.js';

/** The default of `CONFIG_SECURE_STORAGE_ITS_STORE_ZMS_SECTOR_SIZE`. Where it cannot work, a sector is a page. */
const SECTOR_BYTES = 4096;

export default (options: ZmsOptions & { partition: string }, { flashMap }: ActorContext): ItsStore => {
  const area = flashMap.open(options.partition);
  const isUsable = SECTOR_BYTES % firstPageSize(area) === 0 && area.size >= 2 * SECTOR_BYTES;
  return zmsItsStore(
    new Zms(area, { ...options, sectorSize: options.sectorSize ?? (isUsable ? SECTOR_BYTES : undefined) }),
  );
};
