// Settings on ZMS. A name owns three ids, made from its hash; b is the number of collision bits.
//
//   31  30      29 … b + 1   b … 1             0
//   | 1 | value | hash       | collision index | node |
//
// With neither flag the entry holds the name. A node holds the ids of the previous and the next node in a list.
import { readU8, readU32, writeU32 } from '../../base/bytes.js';
import { checkInteger } from '../../base/errors.js';

export const LIST_HEAD_ID = 0x8000_0000;
const VALUE_FLAG = 0x4000_0000;

export interface NameHashOptions {
  /** `CONFIG_SYS_HASH_FUNC32_CHOICE_*`, by default `'murmur3'`. */
  readonly hash?: 'murmur3' | 'djb2';
  /** `CONFIG_SETTINGS_ZMS_MAX_COLLISIONS_BITS`, by default 4. */
  readonly collisionBits?: number;
  /** Whether C's `char` is signed, which changes the hash of some non-ASCII names. By default true, as on x86. */
  readonly signedChar?: boolean;
}

export interface ListNode {
  readonly previous: number;
  readonly next: number;
}

export const isNameId = (id: number): boolean => id > LIST_HEAD_ID && id < LIST_HEAD_ID + VALUE_FLAG && id % 2 === 0;
export const nodeIdOf = (nameId: number): number => (nameId | 1) >>> 0;
export const nameIdOf = (nodeId: number): number => (nodeId & ~1) >>> 0;
export const valueIdOf = (nameId: number): number => (nameId + VALUE_FLAG) >>> 0;

export const decodeNode = (bytes: Uint8Array): ListNode => ({ previous: readU32(bytes, 0), next: readU32(bytes, 4) });

export function encodeNode({ previous, next }: ListNode): Uint8Array {
  const bytes = new Uint8Array(8);
  writeU32(bytes, 0, previous);
  writeU32(bytes, 4, next);
  return bytes;
}

const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const mix = (word: number): number => Math.imul(rotateLeft(Math.imul(word, 0xcc9e_2d51), 15), 0x1b87_3593);

/** MurmurHash3 with seed 0, except that the last 1 to 3 bytes are taken most significant first. */
function murmur3(name: Uint8Array, signedChar: boolean): number {
  const tailStart = name.length & -4;
  let hash = 0;
  for (let start = 0; start < tailStart; start += 4) {
    hash = (Math.imul(rotateLeft(hash ^ mix(readU32(name, start)), 13), 5) + 0xe654_6b64) | 0;
  }
  let tail = 0;
  for (let index = tailStart; index < name.length; index++) {
    tail = (tail << 8) | (signedChar ? (readU8(name, index) << 24) >> 24 : readU8(name, index));
  }
  hash ^= mix(tail) ^ name.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85eb_ca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2_ae35);
  return hash ^ (hash >>> 16);
}

const djb2 = (name: Uint8Array): number => name.reduce((hash, byte) => Math.imul(hash, 33) ^ byte, 5381);

/** Where names go, for one choice of hash and collision bits. */
export class NameIds {
  readonly maxCollisionIndex: number;
  readonly #options: NameHashOptions;
  readonly #bits: number;

  constructor(options: NameHashOptions = {}) {
    this.#options = options;
    this.#bits = options.collisionBits ?? 4;
    checkInteger('collisionBits', this.#bits, 1, 16);
    this.maxCollisionIndex = 2 ** this.#bits - 1;
  }

  /** A name's id at collision index 0. Each further index adds 2. */
  firstIdOf(name: Uint8Array): number {
    const { hash, signedChar = true } = this.#options;
    const hashed = hash === 'djb2' ? djb2(name) : murmur3(name, signedChar);
    return LIST_HEAD_ID + (hashed & (VALUE_FLAG - (2 << this.#bits)));
  }

  collisionIndexOf(id: number): number {
    return (id >>> 1) & this.maxCollisionIndex;
  }

  /** What picks an id's bucket with `CONFIG_ZMS_LOOKUP_CACHE_FOR_SETTINGS`. */
  cacheHashOf(id: number): number {
    return (((id & (VALUE_FLAG - 1)) >>> (this.#bits + 1)) << 2) | ((id >>> 29) & 2) | (id & 1);
  }
}
