import { attempt, type Outcome, startEach } from '../../base/batch.js';
import { bytesEqual, NO_BYTES, readU32 } from '../../base/bytes.js';
import { at, BrownoutError, hasCode, isSimulatorError, messageOf } from '../../base/errors.js';
import type { ReleaseOptions } from '../releases.js';
import { EntryCache } from './entry-cache.js';
import { describeEntry, type EntryId, packIdentity, type UidBytes, uidBytesFor } from './identity.js';
import type { ItsStore } from './stores.js';
import type { ItsTransform, PlainEntry } from './transform.js';

export const CreateFlag = { writeOnce: 1, noConfidentiality: 2, noReplayProtection: 4 } as const;
const KNOWN_FLAGS = 7;
const LONGEST_RUN = 64;

export interface EntryInfo {
  readonly capacity: number;
  readonly size: number;
  readonly flags: number;
}

export type EntryWrite = [id: EntryId, data: Uint8Array, flags: number];

/** The storage behind ITS, PS and keys, for all three callers. A uid that reaches it is valid. */
export interface SecureBackend {
  set(id: EntryId, data: Uint8Array, flags: number): void;
  get(id: EntryId, offset: number, size: number): Uint8Array;
  getInfo(id: EntryId): EntryInfo;
  remove(id: EntryId): void;
}

export interface SecureStorageOptions extends ReleaseOptions {
  /** `CONFIG_SECURE_STORAGE_ITS_MAX_DATA_SIZE`, by default 128. */
  readonly maxDataSize?: number;
  /** With 4, a uid of more than 30 bits is refused before anything else. */
  readonly uidBytes?: UidBytes;
}

/** An entry, why it is unreadable, or undefined if it is absent. */
type Found = PlainEntry | BrownoutError | undefined;

interface Job {
  readonly write: EntryWrite;
  outcome: Outcome<void>;
}

/** Zephyr's ITS implementation: the PSA rules, over a transform and a store. */
export class SecureStorage implements SecureBackend {
  readonly #store: ItsStore;
  readonly #transform: ItsTransform;
  readonly #maxDataSize: number;
  readonly #hasShortUids: boolean;
  /** What was last sealed for each entry that is not write-once, with a checksum in place of its data. */
  readonly #sealed = new EntryCache<{ stored: Uint8Array; checksum: number }>();
  /** How many writes the next run may have. After a boot or a failure it is one, since a read may then write. */
  #runLength = 1;

  constructor(
    store: ItsStore,
    transform: ItsTransform,
    { maxDataSize = 128, uidBytes, zephyr }: SecureStorageOptions = {},
  ) {
    this.#store = store;
    this.#transform = transform;
    this.#maxDataSize = maxDataSize;
    this.#hasShortUids = (uidBytes ?? uidBytesFor(zephyr)) === 4;
  }

  set(id: EntryId, data: Uint8Array, flags: number): void {
    const write: EntryWrite = [id, data, flags];
    this.#checkWrite(id, data, flags);
    const read = attempt(() => this.#store.get(id));
    const found = this.#needsOpening(write, read) ? this.#open(id, read) : undefined;
    if (!isChange(write, found)) return;
    const sealed = attempt(() => this.#transform.seal(id, data, flags));
    if (sealed.failed) throw storageFailure('seal', id, sealed.value);
    this.#remember(write, sealed.value);
    this.#change('store', id, () => this.#store.set(id, sealed.value));
  }

  /**
   * The outcomes and the flash bytes of `set` for each write in turn. A run of writes is read, sealed and stored,
   * so that a store or a transform on another thread is woken once for all of them.
   */
  setEach(writes: readonly EntryWrite[]): Outcome<void>[] {
    const jobs = writes.map((write): Job => ({ write, outcome: attempt(() => this.#checkWrite(...write)) }));
    let waiting = jobs.filter(({ outcome }) => !outcome.failed);
    while (waiting.length > 0) waiting = waiting.slice(this.#setRun(independentRun(waiting.slice(0, this.#runLength))));
    const outcomes = jobs.map(({ outcome }) => outcome);
    // One by one, nothing would have been served after the power failed.
    const fatal = outcomes.findIndex(({ failed, value }) => failed && hasCode(value, 'POWER_LOSS'));
    return fatal < 0 ? outcomes : outcomes.fill(at(outcomes, fatal), fatal);
  }

  get(id: EntryId, offset: number, size: number): Uint8Array {
    this.#checkUid(id);
    if (size === 0) return NO_BYTES;
    const { data } = this.#read(id);
    if (offset <= data.length) return data.slice(offset, offset + size);
    const problem = `the offset ${offset} is past the ${data.length} bytes of ${describeEntry(id)}`;
    throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', problem);
  }

  getInfo(id: EntryId): EntryInfo {
    this.#checkUid(id);
    const { data, flags } = this.#read(id);
    return { capacity: data.length, size: data.length, flags };
  }

  remove(id: EntryId): void {
    this.#checkUid(id);
    const found = this.#find(id);
    if (!found) throw doesNotExist(id);
    checkChangeable(id, found);
    this.#change('remove', id, () => this.#store.remove(id));
  }

  #change(action: 'store' | 'remove', id: EntryId, change: () => void): void {
    try {
      change();
    } catch (error) {
      this.#runLength = 1;
      throw storageFailure(action, id, error);
    }
  }

  /** Serves the first jobs, and gives their number. One that writes nothing must see what the writes before it did. */
  #setRun(jobs: readonly Job[]): number {
    const found = this.#findEach(jobs.map(({ write }) => write));
    const changes: Job[] = [];
    let served = 0;
    for (const job of jobs) {
      const verdict = attempt(() => isChange(job.write, found[served]));
      if (!verdict.failed && verdict.value) changes.push(job);
      else if (changes.length > 0) break;
      else if (verdict.failed) job.outcome = verdict;
      served++;
    }
    this.#storeEach(changes);
    if (changes.some(({ outcome }) => outcome.failed)) this.#runLength = 1;
    else if (served < jobs.length) this.#runLength = Math.min(2 * served, LONGEST_RUN);
    else if (changes.length > 0) this.#runLength = Math.min(2 * this.#runLength, LONGEST_RUN);
    return served;
  }

  #findEach(writes: readonly EntryWrite[]): Found[] {
    const ids = writes.map(([id]): [EntryId] => [id]);
    const reads = startEach(this.#store, this.#store.get, ids)();
    const needsOpening = writes.map((write, index) => this.#needsOpening(write, at(reads, index)));
    const toOpen = ids.flatMap(([id], index): [EntryId, Uint8Array][] => {
      const read = at(reads, index);
      return needsOpening[index] && !read.failed && read.value ? [[id, read.value]] : [];
    });
    const opened = startEach(this.#transform, this.#transform.open, toOpen)();
    let next = 0;
    return ids.map(([id], index) => {
      if (!needsOpening[index]) return undefined;
      const read = at(reads, index);
      return this.#judge(id, read.failed ? read : at(opened, next++));
    });
  }

  #storeEach(jobs: readonly Job[]): void {
    const writes = jobs.map(({ write }) => write);
    const ready: [EntryId, Uint8Array][] = [];
    const storing: Job[] = [];
    for (const [index, sealed] of startEach(this.#transform, this.#transform.seal, writes)().entries()) {
      const job = at(jobs, index);
      if (sealed.failed) {
        job.outcome = { failed: true, value: storageFailure('seal', job.write[0], sealed.value) };
        continue;
      }
      this.#remember(job.write, sealed.value);
      ready.push([job.write[0], sealed.value]);
      storing.push(job);
    }
    for (const [index, { failed, value }] of startEach(this.#store, this.#store.set, ready)().entries()) {
      const job = at(storing, index);
      if (failed) job.outcome = { failed, value: storageFailure('store', job.write[0], value) };
    }
  }

  #remember([id, data, flags]: EntryWrite, stored: Uint8Array): void {
    if (flags & CreateFlag.writeOnce) return;
    const last = this.#sealed.get(id);
    // A new copy for each write would outlive the young heap, and so keep the garbage collector busy.
    if (last?.stored.length === stored.length) {
      last.stored.set(stored);
      last.checksum = checksumOf(data);
    } else this.#sealed.set(id, { stored: new Uint8Array(stored), checksum: checksumOf(data) });
  }

  /** A write opens the old entry only to see if it is write-once or the same. Often neither can be so. */
  #needsOpening([id, data]: EntryWrite, read: Outcome<Uint8Array | undefined>): boolean {
    if (read.failed) return true;
    if (!read.value) return false;
    const last = this.#sealed.get(id);
    return last === undefined || last.checksum === checksumOf(data) || !bytesEqual(last.stored, read.value);
  }

  #checkWrite(id: EntryId, data: Uint8Array, flags: number): void {
    this.#checkUid(id);
    if ((flags & KNOWN_FLAGS) !== flags) {
      throw new BrownoutError('PSA_ERROR_NOT_SUPPORTED', `the create flags ${flags} include others than 1, 2 and 4`);
    }
    if (data.length > this.#maxDataSize)
      throw new BrownoutError('PSA_ERROR_INSUFFICIENT_STORAGE', `${describeEntry(id)} ${this.#tooLong(data)}`);
  }

  #tooLong(data: Uint8Array): string {
    return `has ${data.length} bytes; maxDataSize is ${this.#maxDataSize}`;
  }

  #checkUid(id: EntryId): void {
    if (this.#hasShortUids) packIdentity(id);
  }

  #read(id: EntryId): PlainEntry {
    const entry = this.#find(id) ?? doesNotExist(id);
    if (entry instanceof Error) throw entry;
    return entry;
  }

  #find(id: EntryId): Found {
    return this.#open(
      id,
      attempt(() => this.#store.get(id)),
    );
  }

  #open(id: EntryId, read: Outcome<Uint8Array | undefined>): Found {
    if (read.failed) return this.#judge(id, read);
    const stored = read.value;
    return (
      stored &&
      this.#judge(
        id,
        attempt(() => this.#transform.open(id, stored)),
      )
    );
  }

  #judge(id: EntryId, opened: Outcome<PlainEntry>): Found {
    if (opened.failed) return storageFailure('read', id, opened.value);
    const { data } = opened.value;
    return data.length > this.#maxDataSize ? storageFailure('read', id, `it ${this.#tooLong(data)}`) : opened.value;
  }
}

/** Tells most different values apart, and too little of a secret to matter. */
function checksumOf(data: Uint8Array): number {
  let sum = data.length;
  for (let index = 0; index < data.length; index += 4) sum = Math.imul(sum ^ readU32(data, index), 0x9e37_79b1);
  return sum >>> 24;
}

/** The writes before the first whose result depends on an earlier one, because that is write-once or has its data. */
function independentRun(jobs: readonly Job[]): readonly Job[] {
  if (jobs.length === 1) return jobs;
  const earlier = new Map<bigint, EntryWrite[]>();
  for (const [index, { write }] of jobs.entries()) {
    const [{ uid }, data] = write;
    const sameEntry = earlier.get(uid) ?? [];
    if (sameEntry.some(([, other, flags]) => flags & CreateFlag.writeOnce || bytesEqual(other, data)))
      return jobs.slice(0, index);
    earlier.set(uid, [...sameEntry, write]);
  }
  return jobs;
}

/** A plug-in may throw anything. The simulator's own errors, such as a power loss, stay as they are. */
function storageFailure(action: 'read' | 'seal' | 'store' | 'remove', id: EntryId, error: unknown): BrownoutError {
  if (isSimulatorError(error) || (hasCode(error, 'PSA_ERROR_INVALID_ARGUMENT') && action !== 'seal')) return error;
  const isFull = action === 'store' && hasCode(error, 'ENOSPC', 'ENOMEM', 'PSA_ERROR_INSUFFICIENT_STORAGE');
  const cause = error instanceof BrownoutError ? error.detail : messageOf(error);
  return new BrownoutError(
    isFull ? 'PSA_ERROR_INSUFFICIENT_STORAGE' : 'PSA_ERROR_STORAGE_FAILURE',
    `cannot ${action} ${describeEntry(id)}: ${cause}`,
  );
}

function doesNotExist(id: EntryId): BrownoutError {
  return new BrownoutError('PSA_ERROR_DOES_NOT_EXIST', `there is no ${describeEntry(id)}`);
}

/** An unreadable entry may be changed, or it could never be got rid of. */
function checkChangeable(id: EntryId, found: Found): void {
  if (isSimulatorError(found)) throw found;
  if (found && 'flags' in found && found.flags & CreateFlag.writeOnce) {
    throw new BrownoutError('PSA_ERROR_NOT_PERMITTED', `${describeEntry(id)} is write-once`);
  }
}

function isChange([id, data, flags]: EntryWrite, found: Found): boolean {
  checkChangeable(id, found);
  return !found || found instanceof Error || found.flags !== flags || !bytesEqual(found.data, data);
}
