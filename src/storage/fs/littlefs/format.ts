// The values that littlefs stores. SPEC.md in the littlefs project defines them. All but tags are little-endian.
import { readU32, toBytes, writeU32 } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';

export const TagType = {
  file: 0x001,
  directory: 0x002,
  superblock: 0x0ff,
  directoryStruct: 0x200,
  inlineStruct: 0x201,
  skipListStruct: 0x202,
  create: 0x401,
  delete: 0x4ff,
  commitCrc: 0x500,
  forwardCrc: 0x5ff,
  softTail: 0x600,
  hardTail: 0x601,
  moveState: 0x7ff,
} as const;

/** The top three bits of a type. */
export const TagFamily = { name: 0x000, struct: 0x200, attribute: 0x300, tail: 0x600 } as const;
export const familyOf = (type: number): number => type & 0x700;

/** The id of a tag that belongs to no entry. */
export const NO_ID = 0x3ff;
export const MAX_TAG_DATA_BYTES = 0x3fe;
export const MIN_BLOCK_BYTES = 128;
export const MAGIC = toBytes('littlefs');

export interface Field {
  readonly type: number;
  readonly data: Uint8Array;
}

export interface Tag extends Field {
  readonly id: number;
  /** It removes the field of its type, and has no data. */
  readonly isRemoval?: boolean;
}

/** The two blocks of a metadata pair, in any order. */
export type PairAddress = readonly [number, number];
export const FIRST_PAIR: PairAddress = [0, 1];

/** A pair keeps its identity while one of its blocks is replaced. */
export const sharesBlock = ([a, b]: PairAddress, other: PairAddress): boolean => other.includes(a) || other.includes(b);
export const sameBlocks = ([a, b]: PairAddress, other: PairAddress): boolean => other.includes(a) && other.includes(b);

export function encodeWords(words: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(4 * words.length);
  for (const [index, word] of words.entries()) writeU32(bytes, 4 * index, word);
  return bytes;
}

export const decodeAddress = (data: Uint8Array): PairAddress => [readU32(data, 0), readU32(data, 4)];

/** Zephyr reports a corrupt volume as EFAULT. */
export const corrupt = (detail: string): BrownoutError => new BrownoutError('EFAULT', detail);

export const DISK_VERSIONS = { '2.0': 0x2_0000, '2.1': 0x2_0001 } as const;
export type DiskVersion = keyof typeof DISK_VERSIONS;
export const showVersion = (version: number): string => `${version >>> 16}.${version & 0xffff}`;

export interface Superblock {
  readonly version: number;
  readonly blockSize: number;
  readonly blockCount: number;
  readonly maxNameBytes: number;
  readonly maxFileBytes: number;
  readonly maxAttributeBytes: number;
}

export const DEFAULT_LIMITS = { maxNameBytes: 255, maxFileBytes: 0x7fff_ffff, maxAttributeBytes: 1022 } as const;

export function encodeSuperblock(superblock: Superblock): Field {
  const { version, blockSize, blockCount, maxNameBytes, maxFileBytes, maxAttributeBytes } = superblock;
  const data = encodeWords([version, blockSize, blockCount, maxNameBytes, maxFileBytes, maxAttributeBytes]);
  return { type: TagType.inlineStruct, data };
}

export function decodeSuperblock(data: Uint8Array): Superblock {
  return {
    version: readU32(data, 0),
    blockSize: readU32(data, 4),
    blockCount: readU32(data, 8),
    maxNameBytes: readU32(data, 12) || DEFAULT_LIMITS.maxNameBytes,
    maxFileBytes: readU32(data, 16) || DEFAULT_LIMITS.maxFileBytes,
    maxAttributeBytes: readU32(data, 20) || DEFAULT_LIMITS.maxAttributeBytes,
  };
}

/** What the deltas of all pairs give when XORed together. */
export interface GlobalState {
  /** The list of pairs may hold a directory that the tree does not, or an old address of one. */
  readonly mayHaveOrphans: boolean;
  /** An entry that has been copied to its new place, and counts as deleted. */
  readonly move?: { readonly id: number; readonly address: PairAddress } | undefined;
}

//  | orphans: 1 | move type: 11 | move id: 10 | 0: 10 |, then the pair. It is held as one number, for the XOR.
export function encodeState({ mayHaveOrphans, move }: GlobalState): bigint {
  const flag = mayHaveOrphans ? 0x8000_0000n : 0n;
  if (!move) return flag;
  const tag = BigInt((TagType.delete << 20) | (move.id << 10));
  return flag | tag | (BigInt(move.address[0]) << 32n) | (BigInt(move.address[1]) << 64n);
}

export function decodeState(bits: bigint): GlobalState {
  const data = deltaToBytes(bits);
  const tag = readU32(data, 0);
  const move = { id: (tag >>> 10) & NO_ID, address: decodeAddress(data.subarray(4)) };
  return { mayHaveOrphans: tag >>> 31 === 1, move: familyOf(tag >>> 20) === 0 ? undefined : move };
}

export const deltaToBytes = (bits: bigint): Uint8Array =>
  encodeWords([0n, 32n, 64n].map((shift) => Number(BigInt.asUintN(32, bits >> shift))));

export const deltaFromBytes = (data: Uint8Array): bigint =>
  BigInt(readU32(data, 0)) | (BigInt(readU32(data, 4)) << 32n) | (BigInt(readU32(data, 8)) << 64n);
