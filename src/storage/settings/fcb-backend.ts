import { bytesEqual, copyOf, NO_BYTES, padded, readU8 } from '../../base/bytes.js';
import { at, BrownoutError, checkInteger, deviceFailure, hasCode } from '../../base/errors.js';
import { Fcb, type FcbEntry, type FcbLocation } from '../fcb/fcb.js';
import { FcbFormat, HEADER_BYTES, MAX_ENTRY_BYTES } from '../fcb/format.js';
import { isHalfRetired } from '../fcb/ring.js';
import type { FlashArea, Sector } from '../flash-area.js';
import { isWatched, noteFault } from '../known-faults.js';
import type { RecoveryOptions } from '../recovery.js';
import { SETTINGS_SECTORS, type Setting, type SettingsBackend } from './backend.js';
import { type FcbIndex, type LastRecord, moveToEnd, readIndex } from './fcb-index.js';
import { isInSubtree } from './names.js';
import { decodeRecord, encodeRecord, NAME_WINDOW_BYTES } from './record.js';

export const SETTINGS_FCB_MAGIC = 0xc0ff_eeee;
const SAVE_PIECE_BYTES = 32;
const COPY_PIECE_BYTES = 16;

export interface FcbBackendOptions extends RecoveryOptions {
  /** `CONFIG_SETTINGS_FCB_MAGIC`, by default 0xC0FFEEEE. */
  readonly magic?: number;
  /** `CONFIG_SETTINGS_FCB_NUM_AREAS` + 1: by default the first 9 pages, or all if there are fewer. */
  readonly sectorCount?: number;
}

/** Settings as a log of records in an FCB. The last record of a name decides. */
export class FcbBackend implements SettingsBackend {
  readonly #area: FlashArea;
  readonly #sectors: readonly Sector[];
  readonly #fcb: Fcb;
  readonly #isSafe: boolean;
  readonly #maxRecordBytes: number;
  /** The last record of each name, tombstones included, oldest first. Undefined when it must be read from flash. */
  #index: FcbIndex | undefined;

  constructor(area: FlashArea, options: FcbBackendOptions = {}) {
    const { magic = SETTINGS_FCB_MAGIC, sectorCount = SETTINGS_SECTORS.fcb, recovery, eraseForeign } = options;
    checkInteger('sectorCount', sectorCount, 2, 255);
    this.#area = area;
    this.#sectors = area.sectors().slice(0, sectorCount);
    this.#fcb = new Fcb(area, { magic, scratchCount: 1, sectors: this.#sectors, recovery, eraseForeign });
    this.#isSafe = recovery !== 'zephyr';
    const format = new FcbFormat(area);
    const overhead = format.endOf(format.place(format.firstEntryOffset, 0, 2));
    this.#maxRecordBytes = Math.min(MAX_ENTRY_BYTES, Math.max(...this.#sectors.map(({ size }) => size)) - overhead);
  }

  mount(): void {
    this.#index = undefined;
    if (this.#isSafe) {
      this.#mountSafely();
      return;
    }
    try {
      this.#mountAsZephyr();
    } catch (error) {
      deviceFailure(error);
      this.#area.flatten(0, this.#area.size);
      this.#mountAsZephyr();
    }
  }

  load(subtree?: string): Setting[] {
    const settings: Setting[] = [];
    for (const name of this.#lastRecords().keys()) {
      const value = isInSubtree(name, subtree) ? this.get(name) : undefined;
      if (value) settings.push({ name, value });
    }
    return settings;
  }

  get(name: string): Uint8Array | undefined {
    const value = this.#lastValue(name);
    return value?.length === 0 ? undefined : value;
  }

  save(name: string, value: Uint8Array): void {
    const stored = this.#lastValue(name);
    if (stored && bytesEqual(stored, value)) return;
    const record = encodeRecord(name, value);
    if (this.#isSafe && record.length > this.#maxRecordBytes) {
      throw new BrownoutError(
        'EINVAL',
        `${name} and its value take ${record.length} bytes; the limit is ${this.#maxRecordBytes}`,
      );
    }
    try {
      this.#appendCompacting(name, record, value.length);
    } catch (error) {
      const failure = deviceFailure(error);
      if (!this.#isSafe) throw new BrownoutError('EINVAL', `cannot save ${name}: ${failure.detail}`);
      if (failure.code !== 'ENOSPC') throw failure;
      if (value.length > 0) {
        throw new BrownoutError('ENOSPC', `${this.#area.name} is full: no room for ${name} with ${value.length} bytes`);
      }
      // Even a tombstone does not fit. Leaving the record out of a compaction deletes it without one.
      while (this.#lastRecords().has(name)) this.#compact(name);
    }
  }

  #mountAsZephyr(): void {
    this.#fcb.init();
    while (this.#fcb.freeSectorCount() === 0) {
      if (isWatched(this.#area)) this.#noteOnlyCopy();
      this.#fcb.discardActive();
    }
  }

  #noteOnlyCopy(): void {
    try {
      if (!this.#areOriginalsWhole()) noteFault(this.#area, 'settings-fcb-erases-only-copy');
    } catch (error) {
      // Zephyr does not look here, so what the look meets must not change the mount.
      if (!hasCode(error, 'EIO', 'NEVER_RETURNS')) throw error;
    }
  }

  // No free sector means an interrupted compaction. Zephyr always erases the copies, even when they are all that is left.
  #mountSafely(): void {
    this.#fcb.init();
    if (this.#fcb.freeSectorCount() === 0) {
      if (this.#areOriginalsWhole()) this.#fcb.discardActive();
      else this.#fcb.rotate();
      this.#index = undefined;
    }
    this.#lastRecords();
  }

  /** False once the oldest sector has begun to be retired or erased, which comes after its last copy. */
  #areOriginalsWhole(): boolean {
    const { oldest, active, magic } = this.#fcb.state();
    const header = new FcbFormat(this.#area).decodeHeader(
      this.#area.read(at(this.#sectors, oldest).offset, HEADER_BYTES),
    );
    const isNeeded = ({ location, valueLength }: LastRecord): boolean => location.sector === oldest && valueLength > 0;
    if (isHalfRetired(header.magic, magic)) return false;
    if (header.magic !== magic && ![...this.#lastRecords().values()].some(isNeeded)) return false;
    const originals = new Map(this.#fcb.walk(oldest).map(({ data }) => [decodeRecord(data)?.name, data]));
    return this.#fcb
      .walk(active)
      .every(({ data }) => bytesEqual(data, originals.get(decodeRecord(data)?.name) ?? NO_BYTES));
  }

  /**
   * Where a word takes only one write, a sector cannot be retired, and a cut erase could take a tombstone away but leave
   * the value before it. These are the names with such a value, whose tombstones are therefore copied once.
   */
  #namesAtRisk(sector: number): Set<string> {
    const { explicitErase, rewriteLimit, zeroAfterLimit, eraseValue } = this.#area.device.spec;
    const canRetire = !explicitErase || rewriteLimit > 1 || (zeroAfterLimit && eraseValue === 0xff);
    const records = canRetire || !this.#isSafe ? [] : this.#fcb.walk(sector).map(({ data }) => decodeRecord(data));
    return new Set(records.flatMap((record) => (record?.value.length ? [record.name] : [])));
  }

  #lastRecords(): FcbIndex {
    this.#index ??= readIndex(this.#fcb);
    return this.#index;
  }

  /** Empty for a tombstone. */
  #lastValue(name: string): Uint8Array | undefined {
    for (let attempt = 0; attempt < 2; attempt++) {
      const last = this.#lastRecords().get(name);
      if (!last) return undefined;
      const entry = this.#fcb.read(last.location);
      if (entry) return copyOf(entry.data, entry.length - last.valueLength, last.valueLength);
      // The flash has changed underneath. As in Zephyr, an earlier record then counts.
      this.#index = undefined;
    }
    throw new BrownoutError('EIO', `the record of ${name} reads differently each time`);
  }

  #appendCompacting(name: string, record: Uint8Array, valueLength: number): void {
    const nameBytes = record.length - valueLength - 1;
    const wholeBlocks = nameBytes - (nameBytes % this.#area.writeBlockSize);
    const bytes = padded(record, this.#area.writeBlockSize, 0);
    const write = (location: FcbLocation): void => {
      if (wholeBlocks > 0) this.#fcb.write(location, bytes.subarray(0, wholeBlocks));
      this.#writeInPieces(location, bytes, wholeBlocks, SAVE_PIECE_BYTES);
    };
    for (let compactions = 0; ; compactions++) {
      try {
        this.#append(name, record, valueLength, write);
        return;
      } catch (error) {
        if (!hasCode(error, 'ENOSPC') || compactions === this.#sectors.length - 1) throw error;
      }
      this.#compact();
    }
  }

  #append(name: string, record: Uint8Array, valueLength: number, write: (location: FcbLocation) => void): void {
    const location = this.#fcb.appendWith(record.length, write);
    const readBack = this.#fcb.read(location);
    const isAsWritten = readBack !== undefined && bytesEqual(readBack.data, record);
    if (this.#index && isAsWritten && this.#fcb.isBlankAhead) moveToEnd(this.#index, { name, location, valueLength });
    else this.#index = undefined;
    if (this.#isSafe && !isAsWritten) throw new BrownoutError('EIO', `${name} did not read back as it was written`);
  }

  #writeInPieces(location: FcbLocation, bytes: Uint8Array, from: number, pieceBytes: number): void {
    const step = Math.max(pieceBytes, this.#area.writeBlockSize);
    for (let offset = from; offset < bytes.length; offset += step) {
      this.#fcb.write(location, bytes.slice(offset, offset + step), offset);
    }
  }

  /** Copies the oldest sector's live records, except that of `dropped`, to the scratch sector, and erases it. */
  #compact(dropped?: string): void {
    const { oldest } = this.#fcb.state();
    this.#fcb.appendToScratch();
    const residents: LastRecord[] = [];
    for (const resident of this.#lastRecords().values()) {
      if (resident.location.sector !== oldest) break;
      residents.push(resident);
    }
    const atRisk = this.#namesAtRisk(oldest);
    for (const { name, location, valueLength } of residents) {
      const entry = (valueLength > 0 || atRisk.has(name)) && name !== dropped ? this.#fcb.read(location) : undefined;
      if (entry) this.#copy(name, entry, valueLength);
    }
    this.#fcb.rotate();
    for (const { name } of residents) if (this.#index?.get(name)?.location.sector === oldest) this.#index.delete(name);
  }

  #copy(name: string, { data }: FcbEntry, valueLength: number): void {
    // Zephyr's compaction reads one byte less of a name than its load does, and drops what it cannot read.
    if (!this.#isSafe && data.length - valueLength === NAME_WINDOW_BYTES) return;
    // Its copy buffer is not cleared, so the padding repeats the previous piece.
    const bytes = padded(data, this.#area.writeBlockSize, 0);
    for (let index = data.length; index < bytes.length; index++) bytes[index] = readU8(data, index - COPY_PIECE_BYTES);
    try {
      this.#append(name, data, valueLength, (location) => this.#writeInPieces(location, bytes, 0, COPY_PIECE_BYTES));
    } catch (error) {
      deviceFailure(error);
      // Zephyr carries on and loses the record. Giving up the copies instead keeps every original.
      if (!this.#isSafe) return;
      this.#index = undefined;
      this.#fcb.discardActive();
      throw error;
    }
  }
}
