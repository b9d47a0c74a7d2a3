import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Caller, EntryId } from './identity.js';
import { CreateFlag, type EntryInfo, type EntryWrite, type SecureBackend } from './secure-storage.js';

const MAX_SIZE = 0xffff_ffff;
const MAX_UID = 2n ** 64n - 1n;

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

function identify(caller: Caller, uid: Uid): EntryId {
  const value = Number.isSafeInteger(uid) ? BigInt(uid) : uid;
  if (typeof value === 'bigint' && value > 0n && value <= MAX_UID) return { caller, uid: value };
  throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', `a uid is an integer from 1 to 2^64 - 1, not ${String(uid)}`);
}

/** Checks the arguments of `set`, and gives them in the form that the back end takes. */
export function entryWrite(caller: Caller, uid: Uid, data: Data, flags: CreateFlags = 0): EntryWrite {
  if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
    throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', 'data must be a Uint8Array or a string');
  }
  return [identify(caller, uid), toBytes(data), flagBits(flags)];
}

/** PSA Internal Trusted Storage. */
export class Its {
  readonly #backend: SecureBackend;
  readonly #caller: Caller;

  constructor(backend: SecureBackend, caller: Caller = 'its') {
    this.#backend = backend;
    this.#caller = caller;
  }

  set(uid: Uid, data: Data, flags?: CreateFlags): void {
    this.#backend.set(...entryWrite(this.#caller, uid, data, flags));
  }

  get(uid: Uid, { offset = 0, size = MAX_SIZE }: ReadRange = {}): Uint8Array {
    checkInteger('offset', offset, 0, MAX_SIZE, 'PSA_ERROR_INVALID_ARGUMENT');
    checkInteger('size', size, 0, MAX_SIZE, 'PSA_ERROR_INVALID_ARGUMENT');
    return this.#backend.get(identify(this.#caller, uid), offset, size);
  }

  getInfo(uid: Uid): EntryInfo {
    return this.#backend.getInfo(identify(this.#caller, uid));
  }

  remove(uid: Uid): void {
    this.#backend.remove(identify(this.#caller, uid));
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
