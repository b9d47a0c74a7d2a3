import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Caller, EntryId } from './identity.js';
import { CreateFlag, type EntryInfo, type SecureBackend } from './secure-storage.js';

const MAX_SIZE = 0xffff_ffff;

/** 64 bits, and not 0. */
export type Uid = bigint | number;

/** By name, or as PSA's bits. The last two are stored and reported, but change nothing. */
export type CreateFlags = number | { readonly [Name in keyof typeof CreateFlag]?: boolean };

export interface ReadRange {
  readonly offset?: number;
  /** At most this many bytes; by default all. */
  readonly size?: number;
}

function flagBits(flags: CreateFlags): number {
  if (typeof flags === 'number') return flags;
  let bits = 0;
  for (const [name, isSet] of Object.entries(flags)) {
    if (!Object.hasOwn(CreateFlag, name)) {
      throw new BrownoutError(
        'PSA_ERROR_NOT_SUPPORTED',
        `there is no flag ${name}; use ${Object.keys(CreateFlag).join(', ')}`,
      );
    }
    if (isSet) bits |= CreateFlag[name as keyof typeof CreateFlag];
  }
  return bits;
}

/** PSA Internal Trusted Storage. */
export class Its {
  readonly #backend: SecureBackend;
  readonly #caller: Caller;

  constructor(backend: SecureBackend, caller: Caller = 'its') {
    this.#backend = backend;
    this.#caller = caller;
  }

  set(uid: Uid, data: Data, flags: CreateFlags = 0): void {
    if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
      throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', 'data must be a Uint8Array or a string');
    }
    this.#backend.set(this.#identify(uid), toBytes(data), flagBits(flags));
  }

  get(uid: Uid, { offset = 0, size = MAX_SIZE }: ReadRange = {}): Uint8Array {
    checkInteger('offset', offset, 0, MAX_SIZE, 'PSA_ERROR_INVALID_ARGUMENT');
    checkInteger('size', size, 0, MAX_SIZE, 'PSA_ERROR_INVALID_ARGUMENT');
    return this.#backend.get(this.#identify(uid), offset, size);
  }

  getInfo(uid: Uid): EntryInfo {
    return this.#backend.getInfo(this.#identify(uid));
  }

  remove(uid: Uid): void {
    this.#backend.remove(this.#identify(uid));
  }

  #identify(uid: Uid): EntryId {
    const value = Number.isSafeInteger(uid) ? BigInt(uid) : uid;
    if (typeof value === 'bigint' && value > 0n && value < 1n << 64n) return { caller: this.#caller, uid: value };
    throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', `a uid is an integer from 1 to 2^64 - 1, not ${String(uid)}`);
  }
}

/** PSA Protected Storage. The last two calls are optional in PSA, and `getSupport` gives 1 if they work. */
export interface ProtectedStorage extends Pick<Its, 'set' | 'get' | 'getInfo' | 'remove'> {
  getSupport(): number;
  create(uid: Uid, capacity: number, flags?: CreateFlags): void;
  setExtended(uid: Uid, offset: number, data: Data): void;
}

/** Zephyr's PS: ITS under another caller, without the optional calls. */
export class Ps extends Its implements ProtectedStorage {
  constructor(backend: SecureBackend) {
    super(backend, 'ps');
  }

  getSupport(): number {
    return 0;
  }

  create(_uid: Uid, _capacity: number, _flags?: CreateFlags): void {
    throw new BrownoutError('PSA_ERROR_NOT_SUPPORTED', "Zephyr's PS has no create; use set");
  }

  setExtended(_uid: Uid, _offset: number, _data: Data): void {
    throw new BrownoutError('PSA_ERROR_NOT_SUPPORTED', "Zephyr's PS has no setExtended; use set");
  }
}
