import { bytesEqual, hexNumber, padded } from '../../../base/bytes.js';
import { BrownoutError, checkInteger, hasCode } from '../../../base/errors.js';
import type { FlashArea } from '../../flash-area.js';
import type { Recovery } from '../../recovery.js';
import { MIN_BLOCK_BYTES } from './format.js';
import type { BlockSource } from './skip-list.js';

const DEFAULT_PROGRAM_BYTES = 16;
const BLOCK_BYTES_WITHOUT_ERASE = 4096;

export interface GeometryOptions {
  /** By default the largest page in the area, or 4096 on memory that has no erase. */
  readonly blockSize?: number;
  /** `CONFIG_FS_LITTLEFS_PROG_SIZE`: by default 16, or the part's word if that is larger. */
  readonly programSize?: number;
}

function checkMultiple(name: string, value: number, unit: number, unitName: string): void {
  if (value % unit === 0) return;
  throw new BrownoutError('EINVAL', `${name} must be a multiple of ${unitName} (${unit}), not ${value}`);
}

/** A flash area as numbered blocks. Each write is read back, and a block that fails is remembered as bad. */
export class BlockDevice implements BlockSource {
  readonly area: FlashArea;
  readonly blockSize: number;
  readonly blockCount: number;
  readonly programSize: number;
  readonly badBlocks = new Set<number>();
  readonly #isSafe: boolean;

  constructor(area: FlashArea, options: GeometryOptions & { readonly recovery?: Recovery }) {
    const word = Math.max(area.writeBlockSize, area.explicitErase ? area.device.spec.rewriteUnit : 1);
    const page = area.explicitErase ? area.sectors().reduce((most, { size }) => Math.max(most, size), 1) : word;
    const {
      blockSize = area.explicitErase ? page * Math.ceil(MIN_BLOCK_BYTES / page) : BLOCK_BYTES_WITHOUT_ERASE,
      programSize = Math.max(DEFAULT_PROGRAM_BYTES, word),
    } = options;
    checkInteger('blockSize', blockSize, MIN_BLOCK_BYTES, 2 ** 30);
    checkInteger('programSize', programSize, 1, blockSize);
    checkMultiple('programSize', programSize, word, "the part's word");
    checkMultiple('blockSize', blockSize, programSize, 'programSize');
    this.area = area;
    this.blockSize = blockSize;
    this.blockCount = Math.floor(area.size / blockSize);
    this.programSize = programSize;
    this.#isSafe = options.recovery !== 'zephyr';
    if (this.blockCount < 2) {
      throw new BrownoutError(
        'EINVAL',
        `littlefs needs two blocks of ${blockSize} bytes; ${area.name} has ${area.size} bytes`,
      );
    }
    for (let block = 0; area.explicitErase && block <= this.blockCount; block++) {
      if (area.device.layout.isBoundary(area.offset + block * blockSize)) continue;
      const place = `block ${block} begins inside a page, at ${hexNumber(block * blockSize)} in ${area.name}`;
      throw new BrownoutError('EINVAL', `with a blockSize of ${blockSize}, ${place}`);
    }
  }

  read(block: number, offset: number, length: number): Uint8Array {
    return this.area.read(block * this.blockSize + offset, length);
  }

  /** False if the block is bad. */
  program(block: number, offset: number, data: Uint8Array): boolean {
    const bytes = padded(data, this.programSize, this.area.eraseValue);
    return this.#test(block, () => {
      this.area.write(block * this.blockSize + offset, bytes);
      return bytesEqual(this.read(block, offset, bytes.length), bytes);
    });
  }

  erase(block: number): boolean {
    return this.#test(block, () => {
      this.area.flatten(block * this.blockSize, this.blockSize);
      return true;
    });
  }

  rewrite(block: number, data: Uint8Array): boolean {
    return this.erase(block) && this.program(block, 0, data);
  }

  #test(block: number, action: () => boolean): boolean {
    try {
      if (action()) return true;
    } catch (error) {
      // Zephyr passes on the EIO of a worn page, and only EFAULT makes littlefs look for another block.
      if (!hasCode(error, 'EFAULT') && !(this.#isSafe && hasCode(error, 'EIO'))) throw error;
    }
    this.badBlocks.add(block);
    return false;
  }
}
