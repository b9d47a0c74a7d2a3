// Reads a volume's metadata without writing. Mounting and scanning both stand on it.
import { isFilledWith, readU32 } from '../../../base/bytes.js';
import { hasCode } from '../../../base/errors.js';
import {
  corrupt,
  decodeState,
  decodeSuperblock,
  FIRST_PAIR,
  type PairAddress,
  type Superblock,
  sameBlocks,
  sharesBlock,
} from './format.js';
import { type LogEnd, readLog } from './log.js';
import { addressIn, type Entry, isSuperblock, type Metadata } from './metadata.js';
import type { BlockSource } from './skip-list.js';

export interface Pair extends Metadata {
  /** The block in force, then the spare one. */
  address: PairAddress;
  revision: number;
  end: LogEnd;
  /** The value of every byte after the log, or undefined if they differ, as after a torn commit. */
  filler: number | undefined;
}

export interface PairList {
  /** Every pair of the volume, in the order of their tails. */
  readonly pairs: Pair[];
  /** The encoded global state. */
  readonly state: bigint;
  /** The source of an unfinished move, which counts as deleted. */
  readonly moved: Entry | undefined;
  /** Why the list ends early, if it does. */
  readonly damage: string | undefined;
  /** A number that changes with each commit. */
  readonly seed: number;
}

export const showPair = ([a, b]: PairAddress): string => `blocks ${a} and ${b}`;

export function readPair(source: BlockSource, address: PairAddress): Pair & { readonly checksum: number } {
  const [a, b] = address;
  if (a === b || Math.max(a, b) >= source.blockCount) {
    throw corrupt(`a link points to ${showPair(address)}, which are not a pair among ${source.blockCount} blocks`);
  }
  const revisionOf = (block: number): number => readU32(source.read(block, 0, 4), 0);
  // Revisions wrap, so the sign of the difference decides.
  const newestFirst = ((revisionOf(b) - revisionOf(a)) | 0) > 0 ? [b, a] : [a, b];
  for (const block of newestFirst) {
    const bytes = source.read(block, 0, source.blockSize);
    const log = readLog(bytes);
    if (!log) continue;
    const next = bytes[log.end.offset] ?? 0xff;
    const filler = isFilledWith(bytes, next, log.end.offset) ? next : undefined;
    return { ...log, address: [block, block === a ? b : a], revision: readU32(bytes, 0), filler };
  }
  throw corrupt(`${showPair(address)} hold no valid littlefs metadata`);
}

function followTails(source: BlockSource, replacements: readonly PairAddress[]): PairList {
  const pairs: Pair[] = [];
  const seen = new Set<number>();
  let [state, seed] = [0n, 0];
  let damage: string | undefined;
  try {
    for (let next: PairAddress | undefined = FIRST_PAIR; next; next = pairs.at(-1)?.tail?.address) {
      const linked = next;
      const address = replacements.findLast((candidate) => sharesBlock(candidate, linked)) ?? linked;
      if (address.some((block) => seen.has(block))) throw corrupt(`the metadata forms a loop at ${showPair(address)}`);
      const pair = readPair(source, address);
      for (const block of address) seen.add(block);
      pairs.push(pair);
      state ^= pair.delta;
      seed ^= pair.checksum;
    }
  } catch (error) {
    if (!hasCode(error, 'EFAULT')) throw error;
    damage = error.detail;
  }
  const { move } = decodeState(state);
  const moved = move && pairs.find(({ address }) => sharesBlock(address, move.address))?.entries[move.id];
  return { pairs, state, moved, damage, seed: seed >>> 0 };
}

/** The addresses that directory entries hold. */
export function directoryAddresses(pairs: readonly Pair[], moved: Entry | undefined): PairAddress[] {
  const addresses: PairAddress[] = [];
  for (const { entries } of pairs) {
    for (const entry of entries) {
      const address = entry === moved ? undefined : addressIn(entry);
      if (address) addresses.push(address);
    }
  }
  return addresses;
}

/** One cut can leave only a few relocations unfinished. */
const MAX_REPLACEMENTS = 8;

/** An address in a directory entry that has replaced one in the list. */
function newerAddress({ pairs, moved }: PairList): PairAddress | undefined {
  const held = directoryAddresses(pairs, moved);
  const byBlock = new Map(held.flatMap((address) => address.map((block) => [block, address])));
  for (const [index, { address }] of pairs.entries()) {
    if (pairs[index - 1]?.tail?.isHard !== false) continue;
    const holders = address.map((block) => byBlock.get(block));
    const newer = holders.find((holder) => holder !== undefined);
    if (newer && !holders.some((holder) => holder && sameBlocks(holder, address))) return newer;
  }
  return undefined;
}

/**
 * Where a cut has left a tail with the old address of a directory, the list follows the address in its parent.
 * The global state should say when that can be, but the C library sometimes leaves it clear.
 */
export function readPairList(source: BlockSource): PairList {
  const replacements: PairAddress[] = [];
  for (;;) {
    const list = followTails(source, replacements);
    const newer = replacements.length < MAX_REPLACEMENTS && newerAddress(list);
    if (!newer) return list;
    replacements.push(newer);
  }
}

/** The last pair with a superblock is the root directory. */
export const rootAmong = (pairs: readonly Pair[]): Pair | undefined =>
  pairs.findLast(({ entries }) => isSuperblock(entries[0]));

export function superblockOf(root: Pair | undefined): Superblock | undefined {
  const entry = root?.entries[0];
  return entry && decodeSuperblock(entry.struct.data);
}
