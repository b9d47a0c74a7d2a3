// Making an empty volume, in such a way that any number of cuts leave flash that is known to hold nothing.
import { isFilledWith } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import type { BlockDevice } from './block-device.js';
import { encodeSuperblock, FIRST_PAIR, MAGIC, type Superblock, TagType } from './format.js';
import { encodeCommit, type LogFormat } from './log.js';
import { entryTags } from './metadata.js';

type BlockState = 'blank' | 'begun' | 'other';

export class Formatter {
  readonly #device: BlockDevice;
  readonly #firstCommit: Uint8Array;

  constructor(device: BlockDevice, format: LogFormat, superblock: Superblock) {
    const entry = { type: TagType.superblock, name: MAGIC, struct: encodeSuperblock(superblock), attributes: [] };
    const commit = encodeCommit(format, 1, entryTags(entry, 0));
    if (!commit) throw new RangeError('A superblock fits in the smallest block');
    this.#device = device;
    this.#firstCommit = commit.bytes;
  }

  /** Whether the flash is blank, but for what an interrupted format leaves. */
  isUnused(): boolean {
    const states = FIRST_PAIR.map((block) => this.#stateOf(block));
    if (states.includes('other') && !states.includes('begun')) return false;
    for (let block = 2; block < this.#device.blockCount; block++) if (this.#stateOf(block) !== 'blank') return false;
    return true;
  }

  // A cut erase leaves random bits, which look foreign. So a begun block is kept as evidence until the other is written.
  format(): void {
    const [first, second] = FIRST_PAIR.map((block) => this.#stateOf(block));
    const [target, other] = first === 'begun' && second !== 'begun' ? [1, 0] : [0, 1];
    if (this.#stateOf(other) === 'other') this.#clear(other);
    this.#clear(target);
    if (!this.#device.program(target, 0, this.#firstCommit)) throw badBlock(target);
    this.#clear(other);
  }

  #clear(block: number): void {
    if (this.#stateOf(block) !== 'blank' && !this.#device.erase(block)) throw badBlock(block);
  }

  #stateOf(block: number): BlockState {
    const { blockSize, area } = this.#device;
    const bytes = this.#device.read(block, 0, blockSize);
    if (isFilledWith(bytes, area.eraseValue)) return 'blank';
    const differsAt = this.#firstCommit.findIndex((byte, index) => byte !== bytes[index]);
    return differsAt > 0 && isFilledWith(bytes, area.eraseValue, differsAt) ? 'begun' : 'other';
  }
}

const badBlock = (block: number): BrownoutError =>
  new BrownoutError('EIO', `block ${block} is bad, and must hold the superblock`);
