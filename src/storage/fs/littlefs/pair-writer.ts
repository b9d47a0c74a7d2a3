// Puts new metadata into one pair: by appending to its log, or else by compacting it and perhaps splitting it.
import { readU32 } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import type { Allocator } from './allocator.js';
import type { BlockDevice } from './block-device.js';
import type { Tag } from './format.js';
import { type Commit, encodeCommit, type LogFormat, sizeOfTags } from './log.js';
import { compactTags, type Entry, entryTags, type Metadata } from './metadata.js';
import type { Pair } from './reader.js';

/** The C library keeps ids below this. */
const MAX_ENTRIES = 0xfe;

/** A pair cannot be compacted until its spare block is replaced. Nothing was committed. */
export class BadSpareBlock extends Error {
  readonly pair: Pair;

  constructor(pair: Pair) {
    super(`block ${pair.address[1]} is bad`);
    this.pair = pair;
  }
}

const sizeOf = (entry: Entry): number => sizeOfTags(entryTags(entry, 0));

export class PairWriter {
  readonly #device: BlockDevice;
  readonly #allocator: Allocator;
  readonly #format: LogFormat;
  /** Revisions from one move of a pair to the next. It is odd, so that the two blocks are replaced in turn. */
  readonly #period: number | undefined;

  constructor(device: BlockDevice, allocator: Allocator, format: LogFormat, blockCycles: number) {
    this.#device = device;
    this.#allocator = allocator;
    this.#format = format;
    this.#period = blockCycles > 0 ? (blockCycles + 1) | 1 : undefined;
  }

  isDueToMove({ revision }: Pair): boolean {
    return this.#period !== undefined && (revision + 1) % this.#period === 0;
  }

  /** Makes `pair` hold `next`, which `tags` lead to. Gives the pairs that were split off, in order. */
  update(pair: Pair, tags: readonly Tag[], next: Metadata): Pair[] {
    if (next.entries.length <= MAX_ENTRIES && this.#append(pair, tags)) {
      Object.assign(pair, next);
      return [];
    }
    if (this.#device.badBlocks.has(pair.address[1])) throw new BadSpareBlock(pair);
    const [kept = [], ...others] = this.#divide(next.entries);
    const added: Pair[] = [];
    let { tail } = next;
    for (const entries of others.reverse()) {
      const created = this.create({ entries, tail, delta: 0n });
      added.unshift(created);
      tail = { address: created.address, isHard: true };
    }
    this.compact(pair, { entries: kept, tail, delta: next.delta });
    return added;
  }

  compact(pair: Pair, next: Metadata): void {
    const [current, spare] = pair.address;
    const revision = (pair.revision + 1) >>> 0;
    const { bytes, end } = this.#encode(revision, next);
    if (!this.#device.rewrite(spare, bytes)) throw new BadSpareBlock(pair);
    Object.assign(pair, next, { address: [spare, current], revision, end, filler: this.#format.eraseValue });
  }

  /** A new pair, to which nothing points yet. */
  create(metadata: Metadata): Pair {
    const spare = this.#allocator.take();
    // The spare block is not erased, so the revision must be ahead of whatever it holds.
    const stale = readU32(this.#device.read(spare, 0, 4), 0);
    const period = this.#period ?? 1;
    return this.#writeBeside(spare, (stale + period - (stale % period)) >>> 0, metadata);
  }

  /** The same pair with a new block in place of its spare one. Until something points to it, the old one counts. */
  copy({ address, revision, entries, tail, delta }: Pair): Pair {
    return this.#writeBeside(address[0], (revision + 1) >>> 0, { entries, tail, delta });
  }

  #writeBeside(spare: number, revision: number, metadata: Metadata): Pair {
    const { bytes, end } = this.#encode(revision, metadata);
    const block = this.#allocator.write(bytes);
    return { ...metadata, address: [block, spare], revision, end, filler: this.#format.eraseValue };
  }

  // A forward CRC vouches only for the next word. Having read the whole rest of the block is the stronger check.
  #append(pair: Pair, tags: readonly Tag[]): boolean {
    const { eraseValue, programSize } = this.#format;
    if (pair.filler !== eraseValue || pair.end.offset % programSize !== 0) return false;
    const commit = encodeCommit(this.#format, pair.end, tags);
    if (!commit) return false;
    pair.filler = undefined;
    if (!this.#device.program(pair.address[0], commit.offset, commit.bytes)) return false;
    pair.filler = eraseValue;
    pair.end = commit.end;
    return true;
  }

  #encode(revision: number, metadata: Metadata): Commit {
    const commit =
      metadata.entries.length <= MAX_ENTRIES && encodeCommit(this.#format, revision, compactTags(metadata));
    if (commit) return commit;
    if (metadata.entries.length > 1) throw this.#allocator.full();
    throw new BrownoutError('ENOSPC', `this entry does not fit in a block of ${this.#format.blockSize} bytes`);
  }

  /** Halves runs of entries until each fills at most half a block, or there are no blocks for more pairs. */
  #divide(entries: Entry[]): Entry[][] {
    const runs = [entries];
    for (let index = 0; index < runs.length; ) {
      const run = runs[index] ?? [];
      const size = run.reduce((total, entry) => total + sizeOf(entry), 0);
      const isSmall = run.length < 2 || (size <= this.#format.blockSize / 2 && run.length <= MAX_ENTRIES);
      if (isSmall || this.#allocator.available(2 * runs.length) < 2 * runs.length) index++;
      else runs.splice(index, 1, run.slice(0, Math.ceil(run.length / 2)), run.slice(Math.ceil(run.length / 2)));
    }
    return runs;
  }
}
