import { attempt, type Finish, type Outcome, startEach, unwrap } from '../../base/batch.js';
import { bytesEqual, NO_BYTES } from '../../base/bytes.js';
import { crc8 } from '../../base/crc.js';
import { at, BrownoutError, hasCode, isSimulatorError, messageOf } from '../../base/errors.js';
import type { ReleaseOptions } from '../releases.js';
import { EntryCache } from './entry-cache.js';
import { describeEntry, type EntryId, packIdentity, type UidBytes, uidBytesFor } from './identity.js';
import type { ItsStore } from './stores.js';
import type { ItsTransform, PlainEntry } from './transform.js';

export const CreateFlag = { writeOnce: 1, noConfidentiality: 2, noReplayProtection: 4 } as const;
const KNOWN_FLAGS = 7;
const WRITES_PER_CHUNK = 16;
const DONE: Outcome<void> = { failed: false, value: undefined };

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
    unwrap(at(this.setEach([[id, data, flags]]), 0));
  }

  /**
   * The outcomes of `set` for each write in turn. Writes pass each stage together where they can, so that a
   * store or a transform on another thread is woken once for all of them.
   */
  setEach(writes: readonly EntryWrite[]): Outcome<void>[] {
    const jobs = writes.map((write): Job => ({ write, outcome: attempt(() => this.#checkWrite(...write)) }));
    let waiting = jobs.filter(({ outcome }) => !outcome.failed);
    while (waiting.length > 0) waiting = waiting.slice(this.#setTogether(independentRun(waiting)));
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
    const [found] = this.#find([id]);
    if (!found) throw doesNotExist(id);
    checkChangeable(id, found);
    try {
      this.#store.remove(id);
    } catch (error) {
      throw storageFailure('remove', id, error);
    }
  }

  /** Judges all the writes by the entries as they are now. Gives the number, from the first, for which that was right. */
  #setTogether(jobs: readonly Job[]): number {
    const found = this.#find(
      jobs.map(({ write: [id] }) => id),
      (index, stored) => this.#isSurelyChanged(at(jobs, index).write, stored),
    );
    const changes: Job[] = [];
    let judged = 0;
    for (const job of jobs) {
      const verdict = attempt(() => isChange(job.write, found[judged]));
      if (verdict.failed) job.outcome = verdict;
      else if (verdict.value) changes.push(job);
      // Putting the old value back is a change only if the write in between succeeds.
      else if (changes.some(({ write: [{ uid }] }) => uid === job.write[0].uid)) break;
      judged++;
    }
    this.#sealAndStore(changes);
    return judged;
  }

  /** In chunks, so that a store on one thread writes each while a transform on another seals the next. */
  #sealAndStore(changes: readonly Job[]): void {
    const sealing: [readonly Job[], Finish<Uint8Array>][] = [];
    for (let start = 0; start < changes.length; start += WRITES_PER_CHUNK) {
      const chunk = changes.slice(start, start + WRITES_PER_CHUNK);
      sealing.push([
        chunk,
        startEach(
          this.#transform,
          this.#transform.seal,
          chunk.map(({ write }) => write),
        ),
      ]);
    }
    for (const finish of sealing.map(([chunk, sealed]) => this.#startStoring(chunk, sealed()))) finish();
  }

  #startStoring(jobs: readonly Job[], sealed: readonly Outcome<Uint8Array>[]): () => void {
    const ready: [EntryId, Uint8Array][] = [];
    const storing = jobs.filter((job, index) => {
      const outcome = at(sealed, index);
      if (outcome.failed) job.outcome = { failed: true, value: storageFailure('seal', job.write[0], outcome.value) };
      else ready.push(this.#remember(job.write, outcome.value));
      return !outcome.failed;
    });
    const stored = startEach(this.#store, this.#store.set, ready);
    return () => {
      for (const [index, { failed, value }] of stored().entries()) {
        const job = at(storing, index);
        job.outcome = failed ? { failed, value: storageFailure('store', job.write[0], value) } : DONE;
      }
    };
  }

  #remember([id, data, flags]: EntryWrite, stored: Uint8Array): [EntryId, Uint8Array] {
    if (!(flags & CreateFlag.writeOnce)) this.#sealed.set(id, { stored: stored.slice(), checksum: crc8(data) });
    return [id, stored];
  }

  /** A write opens the old entry only to see if it is write-once or the same. Often neither can be so. */
  #isSurelyChanged([id, data]: EntryWrite, stored: Uint8Array): boolean {
    const last = this.#sealed.get(id);
    return last !== undefined && last.checksum !== crc8(data) && bytesEqual(last.stored, stored);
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
    const [entry = doesNotExist(id)] = this.#find([id]);
    if (entry instanceof Error) throw entry;
    return entry;
  }

  /** An entry that `isIrrelevant` is not opened, and counts as absent. */
  #find(ids: readonly EntryId[], isIrrelevant?: (index: number, stored: Uint8Array) => boolean): Found[] {
    const reads = startEach(
      this.#store,
      this.#store.get,
      ids.map((id): [EntryId] => [id]),
    )();
    const toOpen: [EntryId, Uint8Array][] = [];
    const isAbsent = reads.map(({ failed, value: stored }, index) => {
      if (failed) return false;
      if (!stored || isIrrelevant?.(index, stored)) return true;
      toOpen.push([at(ids, index), stored]);
      return false;
    });
    const opened = startEach(this.#transform, this.#transform.open, toOpen)();
    let next = 0;
    return ids.map((id, index) => {
      if (isAbsent[index]) return undefined;
      const read = at(reads, index);
      const outcome = read.failed ? read : at(opened, next++);
      if (outcome.failed) return storageFailure('read', id, outcome.value);
      const { data } = outcome.value;
      return data.length > this.#maxDataSize ? storageFailure('read', id, `it ${this.#tooLong(data)}`) : outcome.value;
    });
  }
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
