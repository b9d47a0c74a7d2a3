// The list of all pairs, and the global state that covers changes to more than one of them.
// An operation takes effect with one commit. What is left to do after it is the same as after a power cut: `#repair`.
import { at, BrownoutError, deviceFailure } from '../../../base/errors.js';
import type { Allocator } from './allocator.js';
import {
  decodeState,
  encodeState,
  type GlobalState,
  type PairAddress,
  sameBlocks,
  sharesBlock,
  type Tag,
} from './format.js';
import {
  addressIn,
  applyTag,
  deleteTag,
  deltaTag,
  directoryStruct,
  type Entry,
  fieldTag,
  type Metadata,
  tailTag,
} from './metadata.js';
import { BadSpareBlock, type PairWriter } from './pair-writer.js';
import { directoryAddresses, type Pair, type PairList, rootAmong } from './reader.js';

interface Change extends Partial<GlobalState> {
  /** Pairs that leave the list, right after the one committed to. It takes over their share of the global state. */
  readonly dropped?: readonly Pair[];
  /** A new pair that joins the list, after the one committed to. */
  readonly inserted?: Pair;
}

const SPARE_BLOCKS_TO_EXPAND = 6;

export class PairStore {
  readonly pairs: Pair[];
  readonly #writer: PairWriter;
  readonly #allocator: Allocator;
  #state: bigint;
  #moved: Entry | undefined;

  constructor({ pairs, state, moved }: PairList, writer: PairWriter, allocator: Allocator) {
    this.pairs = pairs;
    this.#writer = writer;
    this.#allocator = allocator;
    this.#state = state;
    this.#moved = moved;
  }

  /** The source of an unfinished move. It is still in its pair, and counts as deleted. */
  get moved(): Entry | undefined {
    return this.#moved;
  }

  get root(): Pair {
    return rootAmong(this.pairs) ?? at(this.pairs, 0);
  }

  find(address: PairAddress): Pair | undefined {
    return this.pairs.find((pair) => sameBlocks(pair.address, address));
  }

  /** The pairs of the directory that begins with `first`. */
  chain(first: Pair): Pair[] {
    const start = this.pairs.indexOf(first);
    let end = start;
    while (this.pairs[end]?.tail?.isHard) end++;
    return this.pairs.slice(start, end + 1);
  }

  /** Runs an operation on a repaired volume. It runs again if a bad block stops it, so it must look everything up. */
  transact(operation: () => void): void {
    try {
      this.#avoidingBadBlocks(() => {
        this.#repair();
        operation();
      });
      this.#tidy();
    } finally {
      this.#allocator.release();
    }
  }

  create(metadata: Metadata): Pair {
    return this.#writer.create(metadata);
  }

  /** Applies `tags` and a change of the global state as one. */
  commit(pair: Pair, tags: readonly Tag[], change: Change = {}): void {
    const { dropped = [], inserted, ...stateChange } = change;
    const next: Metadata = { entries: [...pair.entries], tail: pair.tail, delta: pair.delta };
    const all: Tag[] = [];
    const add = (tag: Tag): void => {
      all.push(tag);
      applyTag(next, tag);
    };
    for (const tag of tags) add(tag);

    // Any commit may renumber the source of a move, so it finishes the move.
    const state = { ...decodeState(this.#state), ...stateChange };
    const movedId = this.#moved ? next.entries.indexOf(this.#moved) : -1;
    if (movedId >= 0) {
      add(deleteTag(movedId));
      state.move = undefined;
    }

    const index = this.pairs.indexOf(pair);
    const previous = this.pairs[index - 1];
    if (next.entries.length === 0 && previous?.tail?.isHard) {
      this.commit(previous, [tailTag(next.tail)], { ...change, ...state, dropped: [pair, ...dropped] });
      return;
    }

    const bits = encodeState(state);
    const difference = dropped.reduce((sum, { delta }) => sum ^ delta, bits ^ this.#state);
    if (difference !== 0n) add(deltaTag(pair.delta ^ difference));
    const added = this.#writer.update(pair, all, next);
    this.pairs.splice(index + 1, dropped.length, ...added, ...(inserted ? [inserted] : []));
    this.#state = bits;
    this.#moved = state.move && (this.#moved ?? this.find(state.move.address)?.entries[state.move.id]);
  }

  /** The operation has taken effect, so a failure here is not its failure. The next one will meet it again. */
  #tidy(): void {
    try {
      this.#avoidingBadBlocks(() => this.#repair());
      for (const pair of this.pairs.filter((candidate) => this.#writer.isDueToMove(candidate))) {
        this.#avoidingBadBlocks(() => {
          this.#repair();
          if (this.#writer.isDueToMove(pair)) this.#level(pair);
          this.#repair();
        });
      }
    } catch (error) {
      deviceFailure(error);
    }
  }

  #avoidingBadBlocks(action: () => void): void {
    for (;;) {
      try {
        action();
        return;
      } catch (error) {
        if (!(error instanceof BadSpareBlock)) throw error;
        if (error.pair === this.pairs[0])
          throw new BrownoutError('EIO', `${error.message}, and the superblock cannot move`);
        this.#avoidingBadBlocks(() => this.#relocate(error.pair));
      }
    }
  }

  #repair(): void {
    for (let index = 1; index < this.pairs.length; index++) {
      const [previous, { address }] = [at(this.pairs, index - 1), at(this.pairs, index)];
      if (previous.tail && !sameBlocks(previous.tail.address, address)) {
        this.commit(previous, [tailTag({ ...previous.tail, address })]);
      }
    }
    if (this.#state === 0n) return;
    const source = this.pairs.find(({ entries }) => this.#moved && entries.includes(this.#moved));
    if (source) this.commit(source, []);
    while (decodeState(this.#state).mayHaveOrphans) {
      const [orphan, another] = this.#orphans();
      if (!orphan) break;
      const dropped = this.chain(orphan);
      const previous = at(this.pairs, this.pairs.indexOf(orphan) - 1);
      this.commit(previous, [tailTag(dropped.at(-1)?.tail)], { dropped, mayHaveOrphans: another !== undefined });
    }
    if (this.#state !== 0n) this.commit(this.root, [], { mayHaveOrphans: false, move: undefined });
  }

  /** The first pairs of directories that have no entry. */
  #orphans(): Pair[] {
    const linked = new Set(directoryAddresses(this.pairs, this.#moved).flat()).add(this.root.address[0]);
    return this.pairs.filter(
      ({ address }, index) =>
        this.pairs[index - 1]?.tail?.isHard === false && !address.some((block) => linked.has(block)),
    );
  }

  /** Wear levelling. It can wait for another round if there is no room. */
  #level(pair: Pair): void {
    if (pair !== this.pairs[0]) {
      if (this.pairs.includes(pair) && this.#allocator.available(1) > 0) this.#relocate(pair);
      return;
    }
    // Blocks 0 and 1 cannot move, so the root moves out of them. That costs two blocks for good.
    if (pair !== this.root || this.#allocator.available(SPARE_BLOCKS_TO_EXPAND) < SPARE_BLOCKS_TO_EXPAND) return;
    const { entries, tail, delta } = pair;
    const root = this.#writer.create({ entries, tail, delta: 0n });
    this.#writer.compact(pair, { entries: entries.slice(0, 1), tail: { address: root.address, isHard: true }, delta });
    this.pairs.splice(1, 0, root);
  }

  /** Replaces a pair's spare block. The copy holds the same as the original, so a cut may leave either in force. */
  #relocate(pair: Pair): void {
    const previous = at(this.pairs, this.pairs.indexOf(pair) - 1);
    const isHard = previous.tail?.isHard === true;
    const pointsHere = (entry: Entry): boolean => {
      const address = addressIn(entry);
      return entry !== this.#moved && address !== undefined && sharesBlock(address, pair.address);
    };
    const parent = isHard ? undefined : this.pairs.find(({ entries }) => entries.some(pointsHere));
    const copy = this.#writer.copy(pair);
    const relink = tailTag({ address: copy.address, isHard });
    if (parent) {
      const repoint = fieldTag(parent.entries.findIndex(pointsHere), directoryStruct(copy.address));
      if (parent === previous) this.commit(parent, [repoint, relink]);
      else this.commit(parent, [repoint], { mayHaveOrphans: true });
    } else this.commit(previous, [relink]);
    Object.assign(pair, copy);
  }
}
