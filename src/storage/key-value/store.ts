import { bytesEqual, type Data, hexNumber, NO_BYTES, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger, deviceFailure } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import type { RecoveryOptions } from '../recovery.js';
import { type Traits, traitsOf } from '../releases.js';
import { isValid, type Slot } from './format.js';
import type { Log } from './log.js';
import type { SectorOptions } from './sectors.js';

export interface KeyValueOptions extends SectorOptions, RecoveryOptions {
  /** Stores a CRC-32 with each value, and checks it in reads. Nothing on flash says whether it was on. */
  readonly dataCrc?: boolean;
}

export const KEY_VALUE_CALLS = [
  'mount',
  'write',
  'delete',
  'read',
  'find',
  'readHistory',
  'getDataLength',
  'has',
  'ids',
  'freeSpace',
  'useNextSector',
  'clear',
] as const;

/** The calls that NVS and ZMS share. `Key` is an id as the caller may give it. */
export abstract class KeyValueStore<Id extends number | bigint, Key, OwnLog extends Log<Id>> {
  protected readonly traits: Traits;
  readonly #area: FlashArea;
  readonly #eraseForeign: boolean;
  #sectorOptions: SectorOptions;
  #log: OwnLog | undefined;
  /** A change was broken off, or the flash has changed underneath, so RAM may be out of date. */
  #isInDoubt = false;
  /** The flash has refused a repair, as when it is worn out. The values can still be read. */
  #isUnrepaired = false;

  protected constructor(area: FlashArea, { sectorSize, sectorCount, eraseForeign = false, zephyr }: KeyValueOptions) {
    this.traits = traitsOf(zephyr);
    this.#area = area;
    this.#eraseForeign = eraseForeign;
    this.#sectorOptions = { sectorSize, sectorCount };
  }

  protected abstract createLog(area: FlashArea, options: SectorOptions): OwnLog;

  protected abstract checkId(id: Key): Id;

  /** Whether a write of what is already there, or a delete of what is not, is left out. */
  protected abstract skipsUnchanged(id: Id, current: Slot<Id> | undefined, isDelete: boolean): boolean;

  /** Zephyr's quirk: what a history read past an id's `versions` gives, when the store's oldest slot has that id. */
  protected abstract pastHistory(versions: readonly Slot<Id>[], oldest: Slot<Id>, age: number): Slot<Id> | undefined;

  /** Changes whenever the content may have changed in some other way than was asked for. For caches above the store. */
  get revision(): number {
    return this.mounted().surprises;
  }

  /** The bytes between the values and the table of the active sector, less one more entry. Negative if it is full. */
  get gap(): number {
    const { format, nextPosition, dataEnd } = this.mounted();
    return nextPosition - dataEnd - format.slotBytes;
  }

  /** As in C, the sectors may be set anew before each mount. */
  mount(changes: SectorOptions = {}): void {
    const { sectorSize = this.#sectorOptions.sectorSize, sectorCount = this.#sectorOptions.sectorCount } = changes;
    this.#log = undefined;
    const log = this.createLog(this.#area, { sectorSize, sectorCount });
    this.#sectorOptions = { sectorSize, sectorCount };
    this.mountLog(log, this.#eraseForeign);
    this.#log = log;
    this.#isInDoubt = false;
    this.#isUnrepaired = false;
  }

  /** Gives the length, or 0 if nothing had to be written. An empty value deletes. */
  write(key: Key, data: Data): number {
    const log = this.#writable();
    const id = this.checkId(key);
    const value = toBytes(data);
    const { maxValueBytes, reservedId, name } = log.format;
    if (log.isSafe && id === reservedId) throw new BrownoutError('EINVAL', `${name} reserves the id ${hexNumber(id)}`);
    if (value.length > maxValueBytes) {
      throw new BrownoutError('EINVAL', `the value has ${value.length} bytes; the limit is ${maxValueBytes}`);
    }
    if (this.#isUnchanged(log, id, value)) return 0;
    this.#isInDoubt = true;
    const isStored = log.append(id, value);
    this.#isInDoubt = false;
    if (isStored) return value.length;
    throw new BrownoutError('ENOSPC', `${this.#area.name} is full: no room for a value of ${value.length} bytes`);
  }

  delete(id: Key): void {
    this.write(id, NO_BYTES);
  }

  /** With a `maxLength` that cuts the value short, its data CRC is not checked. */
  read(id: Key, maxLength?: number): Uint8Array {
    return this.readHistory(id, 0, maxLength);
  }

  /** As `read`, but undefined if the id has no value. */
  find(id: Key): Uint8Array | undefined {
    return this.#find(this.checkId(id), 0, undefined);
  }

  /** An earlier version that is not yet collected: 0 is the current one. A delete counts as a version. */
  readHistory(key: Key, age: number, maxLength?: number): Uint8Array {
    checkInteger('age', age, 0, 0xffff_ffff);
    if (maxLength !== undefined) checkInteger('maxLength', maxLength, 0, 0xffff_ffff);
    const id = this.checkId(key);
    return this.#find(id, age, maxLength) ?? this.#missing(id, age);
  }

  getDataLength(key: Key): number {
    const id = this.checkId(key);
    return this.#lengthOf(id) ?? this.#missing(id, 0);
  }

  has(id: Key): boolean {
    return this.#lengthOf(this.checkId(id)) !== undefined;
  }

  /** The ids that have a value, in rising order. */
  ids(): Id[] {
    return this.unsortedIds().sort((a, b) => (a < b ? -1 : 1));
  }

  /** @internal For a mount, which needs no order and is repeated for every cut. */
  unsortedIds(): Id[] {
    const ids: Id[] = [];
    for (const { id, length } of this.mounted().index.current()) if (length > 0) ids.push(id);
    return ids;
  }

  /** Closes the active sector and collects the oldest, so that the next writes need no erase. */
  useNextSector(): void {
    const log = this.#writable();
    this.#isInDoubt = true;
    log.changeSector();
    this.#isInDoubt = false;
  }

  /** Empties the store and unmounts it. A power cut leaves it partly cleared. */
  clear(): void {
    const log = this.mounted();
    this.#isInDoubt = true;
    log.recycleAll();
    this.unmount();
  }

  protected mountLog(log: OwnLog, eraseForeign: boolean): void {
    log.mount(eraseForeign);
  }

  protected unmount(): void {
    this.#log = undefined;
  }

  protected mounted(): OwnLog {
    const log = this.#log;
    if (!log) throw new BrownoutError('EACCES', `the store in ${this.#area.name} is not mounted`);
    if (this.#isInDoubt) {
      if (log.isSafe) this.#recoverForReading(log);
      else log.indexAsZephyr();
      this.#isInDoubt = false;
    }
    if (log.nextPosition < 0 && !log.isSafe) {
      throw new BrownoutError('EINVAL', `the table of sector ${log.active} has run past the start of the sector`);
    }
    return log;
  }

  #writable(): OwnLog {
    const log = this.mounted();
    if (this.#isUnrepaired) log.mount(false);
    this.#isUnrepaired = false;
    return log;
  }

  #recoverForReading(log: OwnLog): void {
    const { surprises } = log;
    try {
      log.mount(false);
      this.#isUnrepaired = false;
    } catch (error) {
      const hasNewIndex = log.surprises !== surprises;
      if (!hasNewIndex) throw error;
      deviceFailure(error);
      this.#isUnrepaired = true;
    }
  }

  #isUnchanged(log: OwnLog, id: Id, value: Uint8Array): boolean {
    const current = log.index.get(id);
    if (!this.skipsUnchanged(id, current, value.length === 0)) return false;
    if (!current) return value.length === 0;
    if (value.length === 0) return current.length === 0;
    if (log.format.valueLength(current) !== value.length) return false;
    if (!log.sectors.holds(current.sector, current.offset, value)) return false;
    const entry = log.reread(current);
    // Zephyr does not look at the data CRC here, so writing the value again cannot repair one.
    if (!entry || !log.isSafe) return entry !== undefined;
    const checked = log.format.unwrap(log.sectors.read(current.sector, current.offset, current.length), entry);
    return checked !== undefined && bytesEqual(checked, value);
  }

  #slotOf(log: OwnLog, id: Id, age: number): Slot<Id> | undefined {
    const current = log.index.get(id);
    if (age === 0 && current) return current;
    const oldest = log.index.oldest(log.active);
    const isOldest = oldest?.id === id && (isValid(oldest) || !log.isSafe);
    if (!current && !isOldest) return undefined;
    const versions = log.index.newestFirst(log.active).filter((slot) => slot.id === id && isValid(slot));
    return versions[age] ?? (isOldest ? this.pastHistory(versions, oldest, age) : undefined);
  }

  #lengthOf(id: Id): number | undefined {
    const log = this.mounted();
    const slot = this.#slotOf(log, id, 0);
    const length = slot && slot.length > 0 ? log.format.valueLength(slot) : -1;
    return length < 0 ? undefined : length;
  }

  #find(id: Id, age: number, maxLength: number | undefined, isRetry = false): Uint8Array | undefined {
    const log = this.mounted();
    const slot = this.#slotOf(log, id, age);
    if (!slot || slot.length === 0 || log.format.valueLength(slot) < 0) return undefined;
    const entry = log.reread(slot);
    if (!entry) {
      if (isRetry) throw new BrownoutError('EIO', `the entry of id ${hexNumber(id)} reads differently each time`);
      this.#isInDoubt = true;
      return this.#find(id, age, maxLength, true);
    }
    if (maxLength !== undefined && maxLength < log.format.valueLength(slot)) {
      return log.sectors.read(slot.sector, slot.offset, maxLength);
    }
    const value = log.format.unwrap(log.sectors.read(slot.sector, slot.offset, slot.length), entry);
    if (value) return value;
    throw new BrownoutError('EIO', `the value of id ${hexNumber(id)} in ${this.#area.name} fails its data CRC`);
  }

  #missing(id: Id, age: number): never {
    const version = age === 0 ? 'value' : `value of age ${age}`;
    throw new BrownoutError('ENOENT', `id ${hexNumber(id)} has no ${version} in ${this.#area.name}`);
  }
}
