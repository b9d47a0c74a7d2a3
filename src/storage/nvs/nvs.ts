import { checkInteger } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { isValid, type Slot } from '../key-value/format.js';
import { geometryOf, type SectorOptions } from '../key-value/sectors.js';
import { type KeyValueOptions, KeyValueStore } from '../key-value/store.js';
import { checkExists } from '../releases.js';
import { NVS_RESERVED_ID, NvsFormat } from './format.js';
import { NVS_BLOCK_BYTES, NvsLog } from './log.js';

export interface NvsOptions extends KeyValueOptions {
  /** `CONFIG_NVS_INIT_BAD_MEMORY_REGION`, for Zephyr's recovery: erases an area in which every sector looks closed. */
  readonly initBadMemoryRegion?: boolean;
}

/** Zephyr's non-volatile storage: values under 16-bit ids. */
export class Nvs extends KeyValueStore<number, number, NvsLog> {
  readonly #options: NvsOptions;

  constructor(area: FlashArea, options: NvsOptions = {}) {
    super(area, options);
    if (options.initBadMemoryRegion) checkExists('initBadMemoryRegion', 'nvsHasSectorCalls', options.zephyr);
    this.#options = options;
  }

  /** Zephyr's estimate of what would be free if every sector were collected. Negative where packed values overfill it. */
  freeSpace(): number {
    const { format, index, sectors, active, nextPosition } = this.mounted();
    const slots = index.newestFirst(active);
    // Zephyr lets any newer slot with the same id hide a value here, even a damaged one or the free one.
    if (nextPosition >= 0 && slots[0]?.position !== nextPosition) {
      slots.unshift(format.decode(sectors.read(active, nextPosition, format.entryBytes), 0, active, nextPosition));
    }
    const seen = new Set<number>();
    let free = (format.geometry.sectorCount - 1) * format.firstPosition;
    for (const slot of slots) {
      const isKept = slot.kind === 'marker' || (slot.kind === 'value' && !seen.has(slot.id));
      if (isValid(slot) && isKept) free -= format.spaceOf(slot);
      seen.add(slot.id);
    }
    return free;
  }

  /** The longest value that needs no sector change. Negative in a full sector, where C's unsigned result wraps. */
  sectorMaxDataSize(): number {
    checkExists('nvs_sector_max_data_size', 'nvsHasSectorCalls', this.#options.zephyr);
    return this.gap - this.mounted().format.crcBytes;
  }

  override useNextSector(): void {
    checkExists('nvs_sector_use_next', 'nvsHasSectorCalls', this.#options.zephyr);
    super.useNextSector();
  }

  protected createLog(area: FlashArea, options: SectorOptions): NvsLog {
    const { recovery, dataCrc = false, initBadMemoryRegion = false } = this.#options;
    checkInteger('the write block size', area.writeBlockSize, 1, NVS_BLOCK_BYTES);
    const geometry = geometryOf(area, options, true);
    checkInteger('sectorSize', geometry.sectorSize, 1, this.traits.nvsMaxSectorBytes);
    const format = new NvsFormat(geometry, recovery !== 'zephyr', dataCrc, this.traits);
    return new NvsLog(area, format, initBadMemoryRegion);
  }

  protected checkId(id: number): number {
    checkInteger('an NVS id', id, 0, NVS_RESERVED_ID);
    return id;
  }

  protected skipsUnchanged(_id: number, _current: Slot<number> | undefined, isDelete: boolean): boolean {
    return isDelete || !(this.traits.nvsRewritesUnchanged && this.#options.dataCrc);
  }

  protected pastHistory(
    versions: readonly Slot<number>[],
    oldest: Slot<number>,
    age: number,
  ): Slot<number> | undefined {
    return age === versions.length ? oldest : undefined;
  }
}
