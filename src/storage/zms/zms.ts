import { BrownoutError, checkInteger, deviceFailure, ifPossible } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isValid, type Slot } from '../key-value/format.js';
import { geometryOf, type SectorOptions } from '../key-value/sectors.js';
import { type KeyValueOptions, KeyValueStore } from '../key-value/store.js';
import { checkExists } from '../releases.js';
import { ZmsFormat, type ZmsId } from './format.js';
import { freeSpaceById, freeSpaceBySector, roomOf } from './free-space.js';
import type { ZmsLog } from './log.js';
import { SafeZmsLog } from './safe-log.js';
import { ZephyrZmsLog } from './zephyr-log.js';

export interface ZmsOptions extends KeyValueOptions {
  /** `CONFIG_ZMS_ID_64BIT`, from Zephyr 4.3: another format, with no data CRC, whose ids are bigints. By default 32. */
  readonly idBits?: 32 | 64;
  /** `CONFIG_ZMS_NO_DOUBLE_WRITE`: a write of the stored value, or a repeated delete, writes nothing. */
  readonly skipUnchanged?: boolean;
  /** `CONFIG_ZMS_LOOKUP_CACHE_SIZE`, by default 128. It decides which deletes of absent ids `skipUnchanged` skips. */
  readonly lookupCacheSize?: number;
  /** `CONFIG_ZMS_CUSTOM_BLOCK_SIZE`, by default 32: the largest write block, and the piece in which values are copied. */
  readonly blockSize?: number;
  /** `zms_mount_force`, from Zephyr 4.4, for Zephyr's recovery: a failed mount recycles all, and tries again. */
  readonly forceMount?: boolean;
  /** `ZMS_MOUNT_FLAG_NO_FORMAT`, after Zephyr 4.4: a mount that finds no store gives ENOTSUP, and makes none. */
  readonly noFormat?: boolean;
}

/** The "lowbias32" integer hash, which picks an id's bucket in Zephyr's lookup cache. */
function lowBias32(id: number): number {
  let hash = Math.imul(id ^ (id >>> 16), 0x7feb_352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846c_a68b);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** Zephyr Memory Storage: values under 32-bit or 64-bit ids, on flash or on memory with no erase. */
export class Zms extends KeyValueStore<ZmsId, ZmsId, ZmsLog> {
  readonly #options: ZmsOptions;
  readonly #isWide: boolean;

  constructor(area: FlashArea, options: ZmsOptions = {}) {
    super(area, options);
    const { idBits = 32, dataCrc, lookupCacheSize = 1, blockSize = 1 } = options;
    if (idBits !== 32 && idBits !== 64) throw new BrownoutError('EINVAL', `idBits must be 32 or 64, not ${idBits}`);
    if (idBits === 64 && dataCrc) throw new BrownoutError('EINVAL', 'entries with 64-bit ids have no room for dataCrc');
    checkExists('ZMS', 'hasZms', options.zephyr);
    if (idBits === 64) checkExists('64-bit ids in ZMS', 'zmsHasIdFormats', options.zephyr);
    if (options.forceMount) checkExists('forced mount of ZMS', 'zmsHasForcedMount', options.zephyr);
    if (options.noFormat) checkExists('mount of ZMS with noFormat', 'zmsHasNoFormatMount', options.zephyr);
    checkInteger('lookupCacheSize', lookupCacheSize, 1, 0x10000);
    checkInteger('blockSize', blockSize, 1, 0x10000);
    this.#options = options;
    this.#isWide = idBits === 64;
  }

  /** Zephyr's estimate. Up to 4.3 it is too high. */
  freeSpace(): number {
    return this.traits.zmsCountsRoomBySector ? freeSpaceBySector(this.mounted()) : freeSpaceById(this.mounted());
  }

  /** The longest value that needs no sector change. Up to 4.3 it is negative where C's unsigned result wraps. */
  activeSectorFreeSpace(): number {
    const { format, nextPosition, dataEnd } = this.mounted();
    return this.traits.zmsCountsRoomBySector ? roomOf(format, dataEnd, nextPosition) : this.gap;
  }

  /** `zms_get_sector_num_cycles`: how often a sector has been recycled. */
  getSectorNumCycles(sector: number): number {
    const lifetimes = this.#lifetimes();
    checkInteger('sector', sector, 0, lifetimes.length - 1);
    const lifetime = lifetimes[sector];
    if (lifetime === undefined) throw new BrownoutError('ENOENT', `sector ${sector} has no header`);
    return lifetime;
  }

  /** `zms_get_num_cycles`: how often the most used sector has been recycled. */
  getNumCycles(): number {
    return this.#lifetimes().reduce((most: number, lifetime = 0) => Math.max(most, lifetime), 0);
  }

  override clear(): void {
    const { isSafe } = this.mounted();
    try {
      super.clear();
    } catch (error) {
      const { zmsReportsFailedClear } = this.traits;
      if (zmsReportsFailedClear) this.unmount();
      if (isSafe || zmsReportsFailedClear) throw error;
      // Up to 4.3, Zephyr stops, stays mounted, and reports success.
      deviceFailure(error);
    }
  }

  protected override mountLog(log: ZmsLog, eraseForeign: boolean): void {
    try {
      log.mount(eraseForeign);
    } catch (error) {
      if (log.isSafe || !this.#options.forceMount) throw error;
      deviceFailure(error);
      ifPossible(() => log.recycleAll());
      log.mount(eraseForeign);
    }
  }

  protected createLog(area: FlashArea, options: SectorOptions): ZmsLog {
    const { recovery, blockSize = 32, noFormat = false } = this.#options;
    if (area.writeBlockSize > blockSize) {
      throw new BrownoutError(
        'EINVAL',
        `blockSize must be at least the write block size ${area.writeBlockSize}, not ${blockSize}`,
      );
    }
    const geometry = geometryOf(area, options, area.explicitErase);
    const format = new ZmsFormat(geometry, recovery !== 'zephyr', this.#options);
    return new (format.isStrict ? SafeZmsLog : ZephyrZmsLog)(area, format, { blockSize, noFormat });
  }

  protected checkId(id: ZmsId): ZmsId {
    if (!this.#isWide && typeof id === 'number' && id >>> 0 === id) return id;
    const bits = this.#isWide ? 64 : 32;
    const wide = typeof id === 'bigint' || Number.isSafeInteger(id) ? BigInt(id) : -1n;
    if (BigInt.asUintN(bits, wide) === wide) return this.#isWide ? wide : Number(wide);
    throw new BrownoutError('EINVAL', `a ZMS id must be an integer from 0 to 2^${bits} - 1, not ${String(id)}`);
  }

  protected skipsUnchanged(id: ZmsId, current: Slot<ZmsId> | undefined, isDelete: boolean): boolean {
    const { skipUnchanged = false, lookupCacheSize = 128 } = this.#options;
    if (!skipUnchanged || current || !isDelete) return skipUnchanged;
    if (this.#isWide || this.traits.zmsSkipsAbsentDeletes) return true;
    // Before 4.3, Zephyr looks for the id only if its bucket is in use, and otherwise writes the delete.
    const { index, format } = this.mounted();
    const bucketOf = (of: ZmsId): number => this.cacheHash(Number(of)) % lookupCacheSize;
    const bucket = bucketOf(id);
    return index.current().some((slot) => slot.id !== format.reservedId && bucketOf(slot.id) === bucket);
  }

  protected cacheHash(id: number): number {
    return lowBias32(id);
  }

  protected pastHistory(versions: readonly Slot<ZmsId>[], oldest: Slot<ZmsId>, age: number): Slot<ZmsId> | undefined {
    return isValid(oldest) ? versions[age % versions.length] : undefined;
  }

  #lifetimes(): (number | undefined)[] {
    if (!this.traits.zmsCountsLifetime) {
      throw new BrownoutError('ENOTSUP', "ZMS counts its sectors' cycles only after Zephyr 4.4; name such a release");
    }
    const log = this.mounted();
    return Array.from({ length: log.format.geometry.sectorCount }, (_, sector) => log.lifetimeOf(sector));
  }
}
