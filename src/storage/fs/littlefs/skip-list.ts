// A file's blocks point backwards. Block n begins with pointers to blocks n - 1, n - 2, n - 4 and so on, one for each
// power of two that divides n. Its entry holds the last block and the file's size.
import { readU32 } from '../../../base/bytes.js';
import { at } from '../../../base/errors.js';
import { corrupt, encodeWords, type Field, TagType } from './format.js';

const POINTER_BYTES = 4;

/** All that reading a volume needs. */
export interface BlockSource {
  readonly blockSize: number;
  readonly blockCount: number;
  read(block: number, offset: number, length: number): Uint8Array;
}

/** The content of a file: bytes in its entry, or blocks from first to last. */
export type Content =
  | { readonly size: number; readonly blocks: readonly []; readonly inline: Uint8Array }
  | { readonly size: number; readonly blocks: readonly number[]; readonly inline?: undefined };

export const inlineContent = (inline: Uint8Array): Content => ({ size: inline.length, blocks: [], inline });

function countOnes(value: number): number {
  let count = 0;
  for (let rest = value; rest !== 0; rest &= rest - 1) count++;
  return count;
}

const pointerCount = (index: number): number => (index === 0 ? 0 : 32 - Math.clz32(index & -index));

/** How many bytes of a file its first `count` blocks hold. Blocks 1 to n have 2n - ones(n) pointers in all. */
export function capacityOf(count: number, blockSize: number): number {
  return count === 0 ? 0 : count * blockSize - POINTER_BYTES * (2 * (count - 1) - countOnes(count - 1));
}

/** The index of the block that holds a byte. */
export function indexAt(position: number, blockSize: number): number {
  let index = Math.floor(position / (blockSize - 2 * POINTER_BYTES));
  while (capacityOf(index, blockSize) > position) index--;
  return index;
}

export const blocksFor = (size: number, blockSize: number): number =>
  size === 0 ? 0 : indexAt(size - 1, blockSize) + 1;

/** The bytes with which block `index` begins. */
export function pointersOf(blocks: readonly number[], index: number): Uint8Array {
  return encodeWords(Array.from({ length: pointerCount(index) }, (_, power) => at(blocks, index - 2 ** power)));
}

export const sizeIn = ({ type, data }: Field): number =>
  type === TagType.skipListStruct ? readU32(data, 4) : data.length;

export function structOf({ size, blocks, inline }: Content): Field {
  if (inline) return { type: TagType.inlineStruct, data: inline };
  return { type: TagType.skipListStruct, data: encodeWords([at(blocks, blocks.length - 1), size]) };
}

/** Follows a file's pointers, and checks them all. */
export function contentOf(source: BlockSource, struct: Field): Content {
  if (struct.type === TagType.inlineStruct) return inlineContent(struct.data);
  if (struct.type !== TagType.skipListStruct) throw corrupt('a file has the structure of something else');
  const size = sizeIn(struct);
  if (size === 0) return inlineContent(new Uint8Array(0));
  const count = blocksFor(size, source.blockSize);
  if (count > source.blockCount) throw corrupt(`a file claims ${size} bytes, which is more than the volume has`);
  const blocks: (number | undefined)[] = new Array(count);
  const seen = new Set<number>();
  blocks[count - 1] = readU32(struct.data, 0);
  for (let index = count - 1; index >= 0; index--) {
    const block = blocks[index] ?? -1;
    if (block < 2 || block >= source.blockCount)
      throw corrupt(`a file points to block ${block}, which cannot hold data`);
    if (seen.has(block)) throw corrupt(`a file's blocks form a loop at block ${block}`);
    seen.add(block);
    const pointers = source.read(block, 0, POINTER_BYTES * pointerCount(index));
    for (let power = 0; power < pointerCount(index); power++) {
      const target = readU32(pointers, POINTER_BYTES * power);
      blocks[index - 2 ** power] ??= target;
      if (blocks[index - 2 ** power] !== target) throw corrupt(`a file's pointers disagree in block ${block}`);
    }
  }
  return { size, blocks: [...seen].reverse() };
}

/** The part of the range that lies inside the file. */
export function readContent(source: BlockSource, content: Content, position: number, length: number): Uint8Array {
  if (content.inline) return content.inline.slice(position, position + length);
  const { blockSize } = source;
  const bytes = new Uint8Array(Math.max(0, Math.min(length, content.size - position)));
  for (let done = 0, index = indexAt(position, blockSize); done < bytes.length; index++) {
    const left = capacityOf(index + 1, blockSize) - (position + done);
    const piece = source.read(at(content.blocks, index), blockSize - left, Math.min(left, bytes.length - done));
    bytes.set(piece, done);
    done += piece.length;
  }
  return bytes;
}
