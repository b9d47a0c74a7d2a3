import { bytesEqual, NO_BYTES } from '../../base/bytes.js';
import { BrownoutError, deviceFailure, hasCode, messageOf } from '../../base/errors.js';
import { describeEntry, type EntryId, packIdentity, type UidBytes } from './identity.js';
import type { ItsStore } from './stores.js';
import type { ItsTransform, PlainEntry } from './transform.js';

export const CreateFlag = { writeOnce: 1, noConfidentiality: 2, noReplayProtection: 4 } as const;
const KNOWN_FLAGS = 7;

export interface EntryInfo {
  readonly capacity: number;
  readonly size: number;
  readonly flags: number;
}

/** The storage behind ITS, PS and keys, for all three callers. A uid that reaches it is valid. */
export interface SecureBackend {
  set(id: EntryId, data: Uint8Array, flags: number): void;
  get(id: EntryId, offset: number, size: number): Uint8Array;
  getInfo(id: EntryId): EntryInfo;
  remove(id: EntryId): void;
}

export interface SecureStorageOptions {
  /** `CONFIG_SECURE_STORAGE_ITS_MAX_DATA_SIZE`, by default 128. */
  readonly maxDataSize?: number;
  /** With 4, a uid of more than 30 bits is refused before anything else. */
  readonly uidBytes?: UidBytes;
}

/** A plug-in may throw anything. Only the simulator's own errors, such as a power loss, pass through as they are. */
function storageFailure(action: string, id: EntryId, error: unknown): BrownoutError {
  const cause = error instanceof BrownoutError ? deviceFailure(error).detail : messageOf(error);
  if (hasCode(error, 'PSA_ERROR_INVALID_ARGUMENT') && action !== 'seal') return error;
  const isFull = hasCode(error, 'ENOSPC', 'ENOMEM', 'PSA_ERROR_INSUFFICIENT_STORAGE') && action === 'store';
  const code = isFull ? 'PSA_ERROR_INSUFFICIENT_STORAGE' : 'PSA_ERROR_STORAGE_FAILURE';
  return new BrownoutError(code, `cannot ${action} ${describeEntry(id)}: ${cause}`);
}

/** Zephyr's ITS implementation: the PSA rules, over a transform and a store. */
export class SecureStorage implements SecureBackend {
  readonly #store: ItsStore;
  readonly #transform: ItsTransform;
  readonly #maxDataSize: number;
  readonly #hasShortUids: boolean;

  constructor(store: ItsStore, transform: ItsTransform, { maxDataSize = 128, uidBytes }: SecureStorageOptions = {}) {
    this.#store = store;
    this.#transform = transform;
    this.#maxDataSize = maxDataSize;
    this.#hasShortUids = uidBytes === 4;
  }

  set(id: EntryId, data: Uint8Array, flags: number): void {
    this.#checkUid(id);
    if ((flags & KNOWN_FLAGS) !== flags) {
      throw new BrownoutError('PSA_ERROR_NOT_SUPPORTED', `the create flags ${flags} include others than 1, 2 and 4`);
    }
    if (data.length > this.#maxDataSize) {
      const problem = `${describeEntry(id)} has ${data.length} bytes; maxDataSize is ${this.#maxDataSize}`;
      throw new BrownoutError('PSA_ERROR_INSUFFICIENT_STORAGE', problem);
    }
    // An unreadable entry is overwritten, or it could never be got rid of.
    const existing = this.#look(id);
    if (existing && !(existing instanceof Error)) {
      refuseIfWriteOnce(id, existing);
      if (existing.flags === flags && bytesEqual(existing.data, data)) return;
    }
    let action = 'seal';
    try {
      const stored = this.#transform.seal(id, data, flags);
      action = 'store';
      this.#store.set(id, stored);
    } catch (error) {
      throw storageFailure(action, id, error);
    }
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
    const existing = this.#look(id);
    if (!existing) throw doesNotExist(id);
    if (!(existing instanceof Error)) refuseIfWriteOnce(id, existing);
    try {
      this.#store.remove(id);
    } catch (error) {
      throw storageFailure('remove', id, error);
    }
  }

  #checkUid(id: EntryId): void {
    if (this.#hasShortUids) packIdentity(id);
  }

  #read(id: EntryId): PlainEntry {
    const entry = this.#look(id) ?? doesNotExist(id);
    if (entry instanceof Error) throw entry;
    return entry;
  }

  /** The entry, why it is unreadable, or undefined if it is absent. */
  #look(id: EntryId): PlainEntry | BrownoutError | undefined {
    try {
      const stored = this.#store.get(id);
      const entry = stored && this.#transform.open(id, stored);
      if (!entry || entry.data.length <= this.#maxDataSize) return entry;
      throw new BrownoutError('EOVERFLOW', `it has ${entry.data.length} bytes; maxDataSize is ${this.#maxDataSize}`);
    } catch (error) {
      return storageFailure('read', id, error);
    }
  }
}

function doesNotExist(id: EntryId): BrownoutError {
  return new BrownoutError('PSA_ERROR_DOES_NOT_EXIST', `there is no ${describeEntry(id)}`);
}

function refuseIfWriteOnce(id: EntryId, { flags }: PlainEntry): void {
  if (flags & CreateFlag.writeOnce)
    throw new BrownoutError('PSA_ERROR_NOT_PERMITTED', `${describeEntry(id)} is write-once`);
}
