import { readU8 } from '../../base/bytes.js';
import { BrownoutError, checkInteger, deviceFailure } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isValid, type Slot } from '../key-value/format.js';
import { geometryOf, type SectorOptions } from '../key-value/sectors.js';
import { type KeyValueOptions, KeyValueStore } from '../key-value/store.js';
import { CYCLE, ZmsFormat, type ZmsId } from './format.js';
import { ZmsLog } from './log.js';

export interface ZmsOptions extends KeyValueOptions {
  /** `CONFIG_ZMS_ID_64BIT`, from Zephyr 4.3: another format, with no data CRC, whose ids are bigints. By default 32. */
  readonly idBits?: 32 | 64;
  /** `CONFIG_ZMS_NO_DOUBLE_WRITE`: a write of the stored value, or a repeated delete, writes nothing. */
  readonly skipUnchanged?: boolean;
  /** `CONFIG_ZMS_LOOKUP_CACHE_SIZE`, by default 128. It decides which deletes of absent ids `skipUnchanged` skips. */
  readonly lookupCacheSize?: number;
  /** `CONFIG_ZMS_CUSTOM_BLOCK_SIZE`, by default 32: the largest write block, and the piece in which values are copied. */
  readonly blockSize?: number;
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
    checkInteger('lookupCacheSize', lookupCacheSize, 1, 0x10000);
    checkInteger('blockSize', blockSize, 1, 0x10000);
    this.#options = options;
    this.#isWide = idBits === 64;
  }

  /** Zephyr's estimate. It is too high: an id with more than one stored version counts as taking no space. */
  freeSpace(): number {
    const { format, index, sectors, active } = this.mounted();
    const { sectorCount } = format.geometry;
    const soleSpace = new Map<ZmsId, number>();
    for (const slot of index.newestFirst(active).filter(isValid)) {
      const isSoleValue = !soleSpace.has(slot.id) && slot.length > 0 && slot.id !== format.reservedId;
      soleSpace.set(slot.id, isSoleValue ? format.spaceOf(slot) : 0);
    }
    let free = (sectorCount - 1) * format.startPosition;
    for (const space of soleSpace.values()) free -= space;
    for (let sector = 0; sector < sectorCount; sector++) {
      const bytes = sectors.readAll(sector);
      const cycle = readU8(bytes, format.headerPosition + CYCLE);
      const lastPosition = format.zephyrLastPosition(bytes) ?? format.zephyrLastValid(bytes, cycle).position;
      if (lastPosition <= 2 * format.slotBytes) free -= format.slotBytes;
    }
    return free;
  }

  /** The longest value that needs no sector change. Negative in a full sector, where C's unsigned result wraps. */
  activeSectorFreeSpace(): number {
    const { format, nextPosition, dataEnd } = this.mounted();
    return nextPosition - dataEnd - format.slotBytes;
  }

  override clear(): void {
    const { isSafe } = this.mounted();
    try {
      super.clear();
    } catch (error) {
      // Zephyr stops, stays mounted, and reports success.
      if (isSafe) throw error;
      deviceFailure(error);
    }
  }

  protected createLog(area: FlashArea, options: SectorOptions): ZmsLog {
    const { recovery, blockSize = 32 } = this.#options;
    if (area.writeBlockSize > blockSize) {
      throw new BrownoutError(
        'EINVAL',
        `blockSize must be at least the write block size ${area.writeBlockSize}, not ${blockSize}`,
      );
    }
    const geometry = geometryOf(area, options, area.explicitErase);
    return new ZmsLog(area, new ZmsFormat(geometry, recovery !== 'zephyr', this.#options), blockSize);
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
    if (!skipUnchanged || current || !isDelete || this.#isWide) return skipUnchanged;
    // Zephyr looks for the id only if its bucket is in use, and otherwise writes the delete.
    const { index, format } = this.mounted();
    const bucketOf = (of: ZmsId): number => this.cacheHash(Number(of)) % lookupCacheSize;
    const bucket = bucketOf(id);
    return [...index.current()].some((slot) => slot.id !== format.reservedId && bucketOf(slot.id) === bucket);
  }

  protected cacheHash(id: number): number {
    return lowBias32(id);
  }

  protected pastHistory(versions: readonly Slot<ZmsId>[], oldest: Slot<ZmsId>, age: number): Slot<ZmsId> | undefined {
    return isValid(oldest) ? versions[age % versions.length] : undefined;
  }
}
