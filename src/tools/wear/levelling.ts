// littlefs spreads wear in a way that a large volume takes billions of steps to show. A directory stays on a block for
// `period` erases, and then moves to the next free one; a file's data takes the next free block each time. So a short run
// gives the rate of erases and the directories' share of them, and the rest of the life follows from that rule.
import { readU32 } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import type { Flash, FlashOperation } from '../../drivers/flash/flash.js';
import { TagType } from '../../storage/fs/littlefs/format.js';
import { readLog } from '../../storage/fs/littlefs/log.js';
import { readPairList } from '../../storage/fs/littlefs/reader.js';
import { type BlockSource, contentOf } from '../../storage/fs/littlefs/skip-list.js';

/** Blocks 0 and 1 cannot move. The root leaves them if this many others are free. */
const FREE_BLOCKS_TO_LEAVE = 6;

/** Tells a volume's erases apart by what is then written to the block, and counts the directories' moves. */
export class MoveCounter {
  readonly period: number;
  moves = 0;
  blockSize = 0;
  erases = 0;
  directoryErases = 0;
  #erased: number | undefined;

  constructor(blockCycles: number) {
    this.period = (blockCycles + 1) | 1;
  }

  note(operation: FlashOperation): void {
    if (operation.kind === 'erase') {
      this.erases++;
      this.#erased = operation.offset;
      this.blockSize = operation.size;
    } else if (operation.offset === this.#erased) {
      this.#erased = undefined;
      if (!readLog(operation.data)) return;
      this.directoryErases++;
      if (readU32(operation.data, 0) % this.period === 0) this.moves++;
    }
  }
}

/** The blocks among which the wear goes round. */
export interface Circle {
  /** In rising order. */
  readonly blocks: readonly number[];
  /** Of the whole volume. */
  readonly blockCount: number;
  /** How many of them are in use at one time. */
  readonly held: number;
}

function blocksInUse(source: BlockSource): Set<number> {
  const blocks = readPairList(source).pairs.flatMap(({ address, entries }) => {
    const files = entries.filter(({ struct }) => struct.type === TagType.skipListStruct);
    return [...address, ...files.flatMap(({ struct }) => contentOf(source, struct).blocks)];
  });
  return new Set(blocks);
}

/** The free blocks, and those in use that are being erased. Undefined if the root is wearing blocks that it cannot leave. */
export function circleOf(flash: Flash, blockSize: number, wasErased: (block: number) => boolean): Circle | undefined {
  const blockCount = Math.floor(flash.size / blockSize);
  const read = (block: number, offset: number, length: number): Uint8Array =>
    flash.snapshot(block * blockSize + offset, length);
  const inUse = blocksInUse({ blockSize, blockCount, read });
  if ((wasErased(0) || wasErased(1)) && blockCount - inUse.size < FREE_BLOCKS_TO_LEAVE) return undefined;
  const blocks = [...Array(blockCount).keys()].slice(2).filter((block) => !inUse.has(block) || wasErased(block));
  return { blocks, blockCount, held: blocks.filter((block) => inUse.has(block)).length };
}

export interface Levelling {
  readonly endurance: number;
  readonly period: number;
}

/** The erases of all blocks until one is worn out, where a directory's moves take the blocks strictly in turn. */
export function erasesInTurn({ endurance, period }: Levelling, blocks: number): number {
  const laps = Math.floor(endurance / period);
  // In the last stay, the directory's other block takes every other erase.
  return laps * blocks * period + 2 * (endurance + 1 - laps * period);
}

/** The chance that a Poisson count with this mean is at least `count`. */
function poissonTail(mean: number, count: number): number {
  let logTerm = -mean;
  let below = 0;
  for (let index = 0; index < count; index++) {
    below += Math.exp(logTerm);
    logTerm += Math.log(mean / (index + 1));
  }
  return Math.max(0, 1 - below);
}

/**
 * Each block's share of the wear. A boot begins at a random block and takes the next free ones, so those behind a run of
 * blocks that never change are taken more often, the more so the fewer blocks a boot takes.
 */
export function sharesOf({ blocks, blockCount }: Circle, takenPerBoot: number): number[] {
  const taken = Math.min(blocks.length, Math.max(1, Math.round(takenPerBoot)));
  return blocks.map((block, index) => {
    const earlier = at(blocks, (index - taken + blocks.length) % blocks.length);
    const startsThatReachIt = (block - earlier + blockCount) % blockCount || blockCount;
    return startsThatReachIt / (taken * blockCount);
  });
}

/** The erases of all blocks until one is worn out, where chance decides each move. Half of all devices last longer. */
export function erasesByChance(
  { endurance, period }: Levelling,
  shares: readonly number[],
  directoryShare: number,
): number {
  const chanceOfWear = (meanWear: number): number => {
    const fatalStays = Math.ceil((endurance + 1 - (1 - directoryShare) * meanWear) / period);
    return poissonTail((directoryShare * meanWear) / period, fatalStays);
  };
  let [safe, worn] = [0, endurance / shares.reduce((most, share) => Math.max(most, share))];
  while (worn - safe > worn / 10_000) {
    const erases = (safe + worn) / 2;
    const survival = shares.reduce((chance, share) => chance * (1 - chanceOfWear(erases * share)), 1);
    if (survival < 0.5) worn = erases;
    else safe = erases;
  }
  return worn;
}
