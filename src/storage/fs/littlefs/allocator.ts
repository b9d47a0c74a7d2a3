import { BrownoutError } from '../../../base/errors.js';
import type { BlockDevice } from './block-device.js';

/**
 * Hands out free blocks in a circle, which spreads wear. littlefs stores no free list: a block is free if nothing
 * points to it. So nothing is given back, and the blocks in use are counted afresh once those known to be free are gone.
 */
export class Allocator {
  readonly #device: BlockDevice;
  readonly #blocksInUse: () => Iterable<readonly number[]>;
  /** Taken for the operation in progress, and perhaps not yet pointed to. */
  #held: number[] = [];
  /** The next to be taken is last. */
  #free: number[] = [];
  #last: number;

  /** `seed` picks the start, so that boots do not all wear the same blocks. */
  constructor(device: BlockDevice, seed: number, blocksInUse: () => Iterable<readonly number[]>) {
    this.#device = device;
    this.#blocksInUse = blocksInUse;
    this.#last = seed % device.blockCount;
  }

  /** How many blocks can be taken, up to `wanted`. */
  available(wanted: number): number {
    if (this.#free.length < wanted) this.#count();
    return Math.min(wanted, this.#free.length);
  }

  take(): number {
    const block = this.available(1) > 0 ? this.#free.pop() : undefined;
    if (block === undefined) throw this.full();
    this.#held.push(block);
    this.#last = block;
    return block;
  }

  /** Writes to a new block, passing over bad ones. */
  write(data: Uint8Array): number {
    for (;;) {
      const block = this.take();
      if (this.#device.rewrite(block, data)) return block;
    }
  }

  /** From now on, what was taken is in use only if something points to it. */
  release(): void {
    this.#held = [];
  }

  full(): BrownoutError {
    const { area, blockCount, blockSize, badBlocks } = this.#device;
    const bad = badBlocks.size > 0 ? `, ${badBlocks.size} of them bad` : '';
    return new BrownoutError('ENOSPC', `${area.name} is full (${blockCount} blocks of ${blockSize} bytes${bad})`);
  }

  #count(): void {
    const { blockCount, badBlocks } = this.#device;
    const isTaken = new Uint8Array(blockCount);
    for (const blocks of [...this.#blocksInUse(), this.#held, badBlocks])
      for (const block of blocks) isTaken[block] = 1;
    this.#free = [];
    for (let distance = blockCount; distance > 0; distance--) {
      const block = (this.#last + distance) % blockCount;
      if (isTaken[block] === 0) this.#free.push(block);
    }
  }
}
