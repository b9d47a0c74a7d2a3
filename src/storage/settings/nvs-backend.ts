import { readU16 } from '../../base/bytes.js';
import { BrownoutError, ifPossible } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { Nvs, type NvsOptions } from '../nvs/nvs.js';
import { SETTINGS_SECTORS, type Setting, type SettingsBackend } from './backend.js';
import {
  aboutSetting,
  findOrReport,
  maxNameBytesOf,
  READ_NAME_BYTES,
  type SettingsSectorOptions,
  settingsSectors,
  storedName,
} from './key-value-entries.js';
import { encodeName, isInSubtree } from './names.js';
import { isNameId, NAME_COUNTER_ID, VALUE_ID_OFFSET } from './nvs-ids.js';

/** Even in a release whose NVS takes one more. */
const MAX_SECTOR_BYTES = 0xffff;

export interface NvsBackendOptions extends SettingsSectorOptions, Omit<NvsOptions, 'sectorSize' | 'sectorCount'> {
  /** `CONFIG_SETTINGS_NVS_NAME_CACHE_SIZE`. While a loaded cache holds every name, free ids are not reused. */
  readonly nameCacheSize?: number;
}

/** Settings in NVS: each name takes the lowest free id, and is loaded from the highest down. */
export class NvsBackend implements SettingsBackend {
  readonly maxNameBytes: number;
  readonly #area: FlashArea;
  readonly #options: NvsBackendOptions;
  readonly #nvs: Nvs;
  readonly #isSafe: boolean;
  #lastId = NAME_COUNTER_ID;
  readonly #ids = new Map<string, number>();
  /** The store's revision when `#ids` was read from it. */
  #revision: number | undefined;
  /** No id below this one is free. */
  #searchFrom = 0;
  /** Whether a load would find no half of a setting to clean up. */
  #isTidy = false;
  /** The names in Zephyr's cache, once a load has filled it. */
  #cachedNames: number | undefined;

  constructor(area: FlashArea, options: NvsBackendOptions = {}) {
    this.maxNameBytes = maxNameBytesOf(options);
    this.#area = area;
    this.#options = options;
    this.#nvs = new Nvs(area, options);
    this.#isSafe = options.recovery !== 'zephyr';
  }

  mount(): void {
    const sectors = settingsSectors(this.#area, this.#options, SETTINGS_SECTORS.nvs);
    if (sectors.sectorSize > MAX_SECTOR_BYTES) {
      throw new BrownoutError('EDOM', `NVS sectors have up to ${MAX_SECTOR_BYTES} bytes, not ${sectors.sectorSize}`);
    }
    this.#nvs.mount(sectors);
    this.#revision = undefined;
    this.#cachedNames = undefined;
    this.#lastId = this.#storedCounter();
    // In Zephyr a lost counter takes every name with it.
    if (this.#isSafe)
      for (const id of this.#nvs.unsortedIds()) if (isNameId(id) && id > this.#lastId) this.#lastId = id;
  }

  *load(subtree?: string): Generator<Setting> {
    for (const [name, id] of this.#tidy()) {
      const value = isInSubtree(name, subtree) ? this.#valueOf(name, id) : undefined;
      if (value) yield { name, value };
    }
  }

  /** Zephyr has no single read on NVS, so this cleans up as a load does. */
  get(name: string): Uint8Array | undefined {
    const ids = this.#names();
    if (!this.#isTidy) {
      const last = this.#tidy(true).findLast(([loaded]) => loaded === name);
      return last && this.#valueOf(...last);
    }
    while (this.#lastId > NAME_COUNTER_ID && !this.#nvs.has(this.#lastId)) this.#lowerCounterIfPossible();
    this.#cachedNames = ids.size;
    const id = ids.get(name);
    return id === undefined ? undefined : this.#valueOf(name, id);
  }

  save(name: string, value: Uint8Array): void {
    const id = this.#names().get(name);
    try {
      if (id === undefined) {
        if (value.length > 0) this.#create(name, value);
      } else if (value.length > 0) this.#nvs.write(id + VALUE_ID_OFFSET, value);
      else this.#delete(name, id);
    } catch (error) {
      this.#isTidy = false;
      throw aboutSetting(error, name);
    }
  }

  #storedCounter(): number {
    const stored = findOrReport(this.#nvs, NAME_COUNTER_ID, false);
    return stored && isNameId(readU16(stored, 0)) ? readU16(stored, 0) : NAME_COUNTER_ID;
  }

  /** If the names have to be read, they are also put in `justRead`. */
  #names(justRead?: Map<number, string>): Map<string, number> {
    const { revision } = this.#nvs;
    if (revision === this.#revision) return this.#ids;
    this.#ids.clear();
    let count = 0;
    for (let id = NAME_COUNTER_ID + 1; id <= this.#lastId; id++) {
      const stored = findOrReport(this.#nvs, id, false);
      if (!stored || this.#isPassedOver(stored)) continue;
      const name = storedName(stored);
      this.#ids.set(name, id);
      justRead?.set(id, name);
      count++;
    }
    // Damage can give one name two ids, and then deleting one brings out the other.
    this.#revision = count === this.#ids.size ? revision : undefined;
    this.#searchFrom = NAME_COUNTER_ID + 1;
    this.#isTidy = false;
    return this.#ids;
  }

  /** Where names of any length are taken, one that is too long to read back matches nothing. */
  #isPassedOver(name: Uint8Array): boolean {
    return name.length > READ_NAME_BYTES && this.maxNameBytes > READ_NAME_BYTES;
  }

  /** Zephyr probes a value by reading one byte. If that is all of it, a bad data CRC hides it. */
  #hasValue(id: number): boolean {
    const nvs = this.#nvs;
    if (!nvs.has(id)) return false;
    if (this.#isSafe || !this.#options.dataCrc || nvs.getDataLength(id) > 1) return true;
    return findOrReport(nvs, id, false) !== undefined;
  }

  #valueOf(name: string, id: number): Uint8Array | undefined {
    return findOrReport(this.#nvs, id + VALUE_ID_OFFSET, this.#isSafe, name);
  }

  /** Deletes each half of a setting that lacks the other, and gives the whole ones, highest id first. */
  #tidy(passesOverDamage = false): [string, number][] {
    const nvs = this.#nvs;
    const whole: [string, number][] = [];
    const justRead = new Map<number, string>();
    const ids = this.#names(justRead);
    const { revision } = nvs;
    for (let id = this.#lastId; id > NAME_COUNTER_ID; id--) {
      const known = nvs.revision === revision ? justRead.get(id) : undefined;
      const stored = known === undefined ? findOrReport(nvs, id, this.#isSafe && !passesOverDamage) : undefined;
      const name = stored ? storedName(stored) : known;
      const hasValue = this.#hasValue(id + VALUE_ID_OFFSET);
      if (stored && hasValue && this.#isPassedOver(stored)) continue;
      if (name !== undefined && hasValue) whole.push([name, id]);
      // Zephyr deletes a setting whose name it cannot read.
      if (hasValue && (name !== undefined || (this.#isSafe && nvs.has(id)))) continue;
      if (name !== undefined || hasValue) {
        if (name !== undefined && ids.get(name) === id) ids.delete(name);
        this.#searchFrom = Math.min(this.#searchFrom, id);
        ifPossible(() => nvs.delete(id));
        ifPossible(() => nvs.delete(id + VALUE_ID_OFFSET));
      }
      if (id === this.#lastId) this.#lowerCounterIfPossible();
    }
    this.#isTidy = true;
    this.#cachedNames = whole.length;
    return whole;
  }

  #create(name: string, value: Uint8Array): void {
    const { nameCacheSize = -1 } = this.#options;
    const isCached = this.#cachedNames !== undefined && this.#cachedNames <= nameCacheSize;
    while (this.#searchFrom <= this.#lastId && this.#nvs.has(this.#searchFrom)) this.#searchFrom++;
    const id = isCached ? this.#lastId + 1 : Math.min(this.#searchFrom, this.#lastId + 1);
    // The value of Zephyr's last name has the id that NVS reserves, and is lost at the next sector change.
    const limit = VALUE_ID_OFFSET - (this.#isSafe ? 2 : 1);
    if (id > NAME_COUNTER_ID + limit) throw new BrownoutError('ENOMEM', `settings on NVS hold up to ${limit} names`);
    // Zephyr raises its copy first, so after a failed write it stores names that the next boot cannot see.
    if (!this.#isSafe && id > this.#lastId) {
      this.#lastId = id;
      this.#writeCounter(id);
    } else if (this.#isSafe && id > this.#storedCounter()) {
      this.#writeCounter(Math.max(id, this.#lastId));
      this.#lastId = Math.max(id, this.#lastId);
    }
    this.#nvs.write(id + VALUE_ID_OFFSET, value);
    const encoded = encodeName(name);
    this.#nvs.write(id, encoded);
    if (!this.#isPassedOver(encoded)) this.#ids.set(name, id);
    if (this.#cachedNames !== undefined) this.#cachedNames++;
  }

  #delete(name: string, id: number): void {
    this.#nvs.delete(id);
    this.#ids.delete(name);
    this.#searchFrom = Math.min(this.#searchFrom, id);
    this.#nvs.delete(id + VALUE_ID_OFFSET);
    if (id !== this.#lastId) return;
    if (this.#isSafe) this.#lowerCounterIfPossible();
    else this.#writeCounter(--this.#lastId);
  }

  /** A counter that stays too high does no harm. */
  #lowerCounterIfPossible(): void {
    ifPossible(() => this.#writeCounter(--this.#lastId));
  }

  #writeCounter(id: number): void {
    this.#nvs.write(NAME_COUNTER_ID, Uint8Array.of(id, id >> 8));
  }
}
