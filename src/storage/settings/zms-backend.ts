import { bytesEqual } from '../../base/bytes.js';
import { BrownoutError, deviceFailure } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { noteFault } from '../known-faults.js';
import { traitsOf } from '../releases.js';
import { Zms, type ZmsOptions } from '../zms/zms.js';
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
import { isNameId, LIST_HEAD_ID, type NameHashOptions, NameIds, nameIdOf, nodeIdOf, valueIdOf } from './zms-ids.js';
import { LoopWatch, ZmsList } from './zms-list.js';

export interface ZmsBackendOptions
  extends SettingsSectorOptions,
    NameHashOptions,
    Omit<ZmsOptions, 'sectorSize' | 'sectorCount'> {
  /** `CONFIG_SETTINGS_ZMS_NO_LL_DELETE`: a deleted name keeps its node, and so its place in the order. */
  readonly keepListNodes?: boolean;
  /** `CONFIG_SETTINGS_ZMS_LOAD_SUBTREE_PATH`: a subtree's load begins with the setting of that very name. */
  readonly loadSubtreePath?: boolean;
  /** `CONFIG_ZMS_LOOKUP_CACHE_FOR_SETTINGS`, which matters only with `skipUnchanged`. */
  readonly lookupCacheForSettings?: boolean;
}

function zmsFor(area: FlashArea, options: ZmsBackendOptions, ids: NameIds): Zms {
  if (!options.lookupCacheForSettings) return new Zms(area, options);
  return new (class extends Zms {
    protected override cacheHash(id: number): number {
      return ids.cacheHashOf(id);
    }
  })(area, options);
}

/** Settings in ZMS: a name is found by its hash, and loaded in the order of its creation. */
export class ZmsBackend implements SettingsBackend {
  readonly maxNameBytes: number;
  readonly #area: FlashArea;
  readonly #options: ZmsBackendOptions;
  readonly #ids: NameIds;
  readonly #zms: Zms;
  readonly #list: ZmsList;
  readonly #isSafe: boolean;
  #highestIndex = 0;
  /** Safe recovery: the store's revision when the list was last known to be whole. */
  #checkedAt: number | undefined;
  /** Safe recovery: names that were stored with another hash, or other collision bits. */
  readonly #misplaced = new Map<string, number>();
  /** The store's revision at the last load that had nothing to clean up, and the id of each name that a load gives. */
  #tidyAt: number | undefined;
  readonly #loaded = new Map<string, number>();
  /** The ids at which saves have found their names, since the last delete or surprise. */
  readonly #found = new Map<string, number>();
  #foundAt: number | undefined;

  constructor(area: FlashArea, options: ZmsBackendOptions = {}) {
    this.maxNameBytes = maxNameBytesOf(options);
    this.#area = area;
    this.#options = options;
    this.#isSafe = options.recovery !== 'zephyr';
    this.#ids = new NameIds(options);
    this.#zms = zmsFor(area, options, this.#ids);
    this.#list = new ZmsList(this.#zms, this.#isSafe, traitsOf(options.zephyr).settingsNeedsListRepair);
  }

  mount(): void {
    this.#zms.mount(settingsSectors(this.#area, this.#options, SETTINGS_SECTORS.zms));
    this.#openList();
  }

  *load(subtree?: string): Generator<Setting> {
    if (subtree !== undefined && this.#options.loadSubtreePath) {
      const value = this.get(subtree);
      if (value) yield { name: subtree, value };
    }
    for (const [name, id] of this.#walk(this.#isSafe)) {
      const value = isInSubtree(name, subtree) ? this.#valueOf(name, id) : undefined;
      if (value) yield { name, value };
    }
  }

  get(name: string): Uint8Array | undefined {
    const id = this.#idOf(name);
    return id === undefined ? undefined : this.#valueOf(name, id);
  }

  /** Walks the list only if something has gone wrong since the last walk. */
  getAsLoad(name: string): Uint8Array | undefined {
    try {
      if (this.#tidyAt !== this.#zms.revision) Array.from(this.#walk(false));
    } catch (error) {
      // What Zephyr's load has delivered before it fails still counts.
      if (this.#isSafe) throw error;
      deviceFailure(error);
    }
    const id = this.#loaded.get(name);
    if (id !== undefined) return this.#valueOf(name, id);
    return this.#options.loadSubtreePath ? this.get(name) : undefined;
  }

  save(name: string, value: Uint8Array): void {
    this.#checkList();
    if (this.#isSafe && value.length === 0 && this.#idOf(name) === undefined) return;
    try {
      const found = this.#foundId(name);
      const { id, exists } = found === undefined ? this.#place(name) : { id: found, exists: true };
      if (exists && found === undefined) this.#found.set(name, id);
      if (value.length > 0) {
        this.#zms.write(valueIdOf(id), value);
        if (!exists) this.#create(id, name);
      } else if (exists) {
        this.#delete(id);
        this.#misplaced.delete(name);
        if (!this.#loaded.delete(name)) this.#tidyAt = undefined;
      }
    } catch (error) {
      this.#checkedAt = undefined;
      this.#tidyAt = undefined;
      throw aboutSetting(error, name);
    }
  }

  #openList(): void {
    this.#found.clear();
    this.#checkedAt = undefined;
    this.#tidyAt = undefined;
    this.#list.open();
    if (this.#isSafe) this.#adoptStrays();
    this.#highestIndex = 0;
    for (const id of this.#list.members)
      this.#highestIndex = Math.max(this.#highestIndex, this.#ids.collisionIndexOf(id));
    this.#checkedAt = this.#zms.revision;
  }

  /** Zephyr trusts what it read at start-up, even after a change to the list has failed half-way. */
  #checkList(): void {
    if (this.#isSafe && this.#checkedAt !== this.#zms.revision) this.#openList();
  }

  /** Puts back the names that a lost node has cut off, and notes those that their hash does not find. */
  #adoptStrays(): void {
    this.#misplaced.clear();
    for (const id of this.#zms.ids().map(Number).filter(isNameId)) {
      const name = findOrReport(this.#zms, id, false);
      if (!name) continue;
      const isInPlace = this.#ids.firstIdOf(name) + 2 * this.#ids.collisionIndexOf(id) === id;
      const isListed = this.#list.members.has(nodeIdOf(id));
      if (isInPlace && !isListed) this.#list.append(nodeIdOf(id));
      if (!isInPlace && isListed) this.#misplaced.set(storedName(name), id);
    }
  }

  /** The whole settings, in order. On the way it deletes those that lack their name or value. */
  *#walk(reportsDamage: boolean): Generator<[string, number]> {
    this.#checkList();
    this.#tidyAt = undefined;
    this.#loaded.clear();
    const watch = new LoopWatch();
    let isTidy = true;
    for (let next = this.#list.node(LIST_HEAD_ID).next; next !== 0; ) {
      const node = next;
      const id = nameIdOf(node);
      watch.visit(node);
      const stored = findOrReport(this.#zms, id, reportsDamage);
      const name = stored && storedName(this.#asRead(stored));
      next = this.#list.node(node).next;
      // Zephyr deletes a setting whose name it cannot read.
      const hasName = name !== undefined || (this.#isSafe && this.#zms.has(id));
      if (hasName && this.#zms.has(valueIdOf(id))) {
        if (name === undefined) continue;
        isTidy &&= !this.#loaded.has(name);
        this.#loaded.set(name, id);
        yield [name, id];
      } else if (!this.#options.keepListNodes) {
        isTidy = false;
        this.#checkedAt = undefined;
        this.#delete(id);
        watch.mended(node);
      }
    }
    if (isTidy) this.#tidyAt = this.#zms.revision;
  }

  /** Zephyr stores one byte more of an overlong name than it reads back, so that such a name never matches. */
  #encode(name: string): Uint8Array {
    const encoded = encodeName(name);
    return encoded.length > READ_NAME_BYTES ? encoded.subarray(0, READ_NAME_BYTES + 1) : encoded;
  }

  #asRead(stored: Uint8Array): Uint8Array {
    const isCut = stored.length > READ_NAME_BYTES && this.maxNameBytes > READ_NAME_BYTES;
    return isCut ? stored.subarray(0, READ_NAME_BYTES) : stored;
  }

  #valueOf(name: string, id: number): Uint8Array | undefined {
    return findOrReport(this.#zms, valueIdOf(id), this.#isSafe, name);
  }

  #idOf(name: string): number | undefined {
    this.#checkList();
    const encoded = this.#encode(name);
    const first = this.#ids.firstIdOf(encoded);
    for (let id = first; id <= first + 2 * this.#highestIndex; id += 2) {
      const stored = findOrReport(this.#zms, id, this.#isSafe);
      if (stored && bytesEqual(this.#asRead(stored), encoded)) return id;
    }
    return this.#misplaced.get(name);
  }

  #foundId(name: string): number | undefined {
    const { revision } = this.#zms;
    if (revision !== this.#foundAt) this.#found.clear();
    this.#foundAt = revision;
    return this.#found.get(name);
  }

  /** The id that a name has, or else the one that it would take. */
  #place(name: string): { id: number; exists: boolean } {
    const encoded = this.#encode(name);
    const first = this.#ids.firstIdOf(encoded);
    let free: number | undefined;
    for (let id = first; id <= first + 2 * this.#highestIndex; id += 2) {
      const stored = this.#zms.find(id);
      if (stored && bytesEqual(this.#asRead(stored), encoded)) return { id, exists: true };
      if (!stored) free ??= id;
    }
    const misplaced = this.#misplaced.get(name);
    if (misplaced !== undefined) return { id: misplaced, exists: true };
    if (free !== undefined) return { id: free, exists: false };
    if (this.#highestIndex === this.#ids.maxCollisionIndex) {
      throw new BrownoutError('ENOSPC', `${this.#highestIndex + 1} other names have its hash; raise collisionBits`);
    }
    return { id: first + 2 * ++this.#highestIndex, exists: false };
  }

  #create(id: number, name: string): void {
    const node = nodeIdOf(id);
    // Zephyr appends a node that a cut has already left in the list, which makes a loop.
    const isListed = this.#isSafe ? this.#list.members.has(node) : this.#options.keepListNodes && this.#zms.has(node);
    if (this.#zms.has(node) && !this.#isSafe) this.#tidyAt = undefined;
    if (!isListed && this.#list.members.has(node)) noteFault(this.#area, 'settings-zms-list-loops');
    if (!isListed) this.#list.append(node);
    const encoded = this.#encode(name);
    this.#zms.write(id, encoded);
    if (encoded.length > READ_NAME_BYTES) this.#tidyAt = undefined;
    else this.#loaded.set(name, id);
  }

  #delete(id: number): void {
    this.#found.clear();
    this.#zms.delete(id);
    this.#zms.delete(valueIdOf(id));
    if (!this.#options.keepListNodes) this.#list.remove(nodeIdOf(id));
  }
}
