// Reads all that it can from an image of a littlefs volume, and reports damage instead of stopping at it.
import { readU32 } from '../../../base/bytes.js';
import { hasCode } from '../../../base/errors.js';
import { indexOfBytes } from '../../../base/host.js';
import { decodeName } from '../../settings/names.js';
import type { Extent, ScannedEntry, ScanProblem, VolumeScan } from '../volume.js';
import {
  corrupt,
  DISK_VERSIONS,
  decodeSuperblock,
  MAGIC,
  MIN_BLOCK_BYTES,
  type PairAddress,
  type Superblock,
  sameBlocks,
  showVersion,
  TagType,
} from './format.js';
import { addressIn, type Entry, isNamed } from './metadata.js';
import { type Pair, type PairList, readPair, readPairList, rootAmong, showPair, superblockOf } from './reader.js';
import { type BlockSource, type Content, capacityOf, contentOf, readContent, sizeIn } from './skip-list.js';

const MAGIC_OFFSET = 8;
const SUPERBLOCK_OFFSET = 20;
const SUPERBLOCK_BYTES = 24;
const MAX_DEPTH = 256;

function imageSource(image: Uint8Array, blockSize: number, blockCount: number): BlockSource {
  return {
    blockSize,
    blockCount,
    read(block, offset, length) {
      const start = block * blockSize + offset;
      if (start + length > image.length) throw corrupt(`block ${block} lies beyond the end of the image`);
      return image.subarray(start, start + length);
    },
  };
}

/** Where a file's content lies. Inline content is a view of the image. */
function extentsOf({ inline, blocks, size }: Content, image: Uint8Array, blockSize: number): Extent[] {
  if (inline) return size > 0 ? [{ offset: inline.byteOffset - image.byteOffset, size }] : [];
  return blocks.map((block, index) => {
    const [start, end] = [capacityOf(index, blockSize), capacityOf(index + 1, blockSize)];
    return { offset: (block + 1) * blockSize - (end - start), size: Math.min(end, size) - start };
  });
}

/** Each superblock that begins a block of the size that it states. Some may be stale or damaged. */
function superblocksIn(image: Uint8Array): (Superblock & { readonly block: number })[] {
  const found = new Map<number, Superblock & { block: number }>();
  for (
    let at = indexOfBytes(image, MAGIC, MAGIC_OFFSET);
    at >= 0 && found.size < 8;
    at = indexOfBytes(image, MAGIC, at + 1)
  ) {
    const start = at - MAGIC_OFFSET;
    const superblock = decodeSuperblock(image.subarray(start + SUPERBLOCK_OFFSET).subarray(0, SUPERBLOCK_BYTES));
    const { version, blockSize } = superblock;
    if (version >>> 16 !== 2 || blockSize < MIN_BLOCK_BYTES || start % blockSize !== 0) continue;
    if (!found.has(blockSize)) found.set(blockSize, { ...superblock, block: start / blockSize });
  }
  return [...found.values()];
}

/** The geometry that an image states for itself, or undefined if it is not littlefs. */
export function detectLittleFs(image: Uint8Array, blockSize?: number): Superblock | undefined {
  const candidates = superblocksIn(image).filter((found) => found.blockSize === (blockSize ?? found.blockSize));
  for (const candidate of candidates) {
    const source = imageSource(image, candidate.blockSize, Math.floor(image.length / candidate.blockSize));
    const superblock = superblockOf(rootAmong(readPairList(source).pairs));
    if (superblock?.blockSize === candidate.blockSize) return superblock;
  }
  // The first pair may still hold one whose checksum fails. Any later one may be a volume stored inside something else.
  return candidates.find(({ block }) => block < 2);
}

class TreeWalk {
  readonly entries: ScannedEntry[] = [];
  readonly problems: ScanProblem[] = [];
  readonly contents = new Map<string, Content>();
  readonly used = new Set<number>();
  readonly #source: BlockSource;
  readonly #list: PairList;
  readonly #listed: ReadonlyMap<number, Pair>;

  constructor(source: BlockSource, list: PairList) {
    this.#source = source;
    this.#list = list;
    this.#listed = new Map(list.pairs.flatMap((pair) => pair.address.map((block) => [block, pair])));
  }

  /** Walks a directory, following its own links, since the list may break off before it. */
  directory(path: string, first: PairAddress, depth = 0): void {
    this.#tolerate(path, () => {
      if (depth > MAX_DEPTH) throw corrupt(`directories nest more than ${MAX_DEPTH} deep`);
      for (let address: PairAddress | undefined = first; address; ) {
        const { entries, tail }: Pair = this.#enter(address, path);
        for (const entry of entries) if (isNamed(entry) && entry !== this.#list.moved) this.#visit(path, entry, depth);
        address = tail?.isHard ? tail.address : undefined;
      }
    });
  }

  #enter(address: PairAddress, path: string): Pair {
    const listed = this.#listed.get(address[0]);
    const pair = listed && sameBlocks(address, listed.address) ? listed : readPair(this.#source, address);
    if (address.some((block) => this.used.has(block)))
      throw corrupt(`${showPair(address)} are linked twice, or in a loop`);
    for (const block of address) this.used.add(block);
    const report = (message: string, offset: number, isDamage: boolean): void =>
      void this.problems.push({ message, isDamage, path: path || '/', offset });
    const [start, spare] = pair.address.map((block) => block * this.#source.blockSize) as [number, number];
    if (pair !== listed && !this.#list.damage)
      report(`${showPair(address)} are missing from the list of pairs`, start, true);
    if (pair.filler === undefined)
      report('a commit is torn or damaged, and nothing after it counts', start + pair.end.offset, false);
    if (readU32(this.#source.read(pair.address[1], 0, 4), 0) === pair.revision + 1) {
      report('the newer block of a pair is torn or damaged, so the older one counts', spare, false);
    }
    return pair;
  }

  #visit(parent: string, entry: Entry, depth: number): void {
    const path = `${parent}/${decodeName(entry.name)}`;
    if (entry.type === TagType.directory) {
      this.entries.push({ path, kind: 'directory', size: 0 });
      const address = addressIn(entry);
      if (address) this.directory(path, address, depth + 1);
      else this.problems.push({ message: 'a directory has no address', isDamage: true, path });
      return;
    }
    const data = this.#tolerate(path, () => {
      const content = contentOf(this.#source, entry.struct);
      const shared = content.blocks.find((block) => this.used.has(block));
      if (shared !== undefined) throw corrupt(`block ${shared} also belongs to something else`);
      for (const block of content.blocks) this.used.add(block);
      this.contents.set(path, content);
      return readContent(this.#source, content, 0, content.size);
    });
    this.entries.push({ path, kind: 'file', size: sizeIn(entry.struct), ...(data && { data }) });
  }

  #tolerate<Result>(path: string, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      if (!hasCode(error, 'EFAULT')) throw error;
      this.problems.push({ message: error.detail, isDamage: true, path: path || '/' });
      return undefined;
    }
  }
}

/** Undefined if the image is not littlefs. File data has no checksum, so damage inside it cannot be seen. */
export function scanLittleFs(bytes: Uint8Array, options: { readonly blockSize?: number } = {}): VolumeScan | undefined {
  // A Buffer's slices would share the caller's memory.
  const image = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  const superblock = detectLittleFs(image, options.blockSize);
  if (!superblock) return undefined;
  const { version, blockSize, blockCount } = superblock;
  const source = imageSource(image, blockSize, Math.min(blockCount, Math.ceil(image.length / blockSize)));
  const list = readPairList(source);
  const walk = new TreeWalk(source, list);
  const { entries, problems, used } = walk;
  const report = (message: string, isDamage: boolean): void => void problems.push({ message, isDamage });

  if (version > DISK_VERSIONS['2.1']) report(`disk version ${showVersion(version)} is newer than 2.1`, true);
  if (blockSize * blockCount > image.length)
    report(`the volume has ${blockSize * blockCount} bytes, but the image only ${image.length}`, true);
  if (list.damage) report(list.damage, true);
  if (list.moved && !list.damage) report(`the move of ${decodeName(list.moved.name)} is unfinished`, false);
  const root = rootAmong(list.pairs);
  if (root) walk.directory('', root.address);
  const rootIndex = root ? list.pairs.indexOf(root) : Infinity;
  for (const [index, { address, entries: lost }] of list.pairs.entries()) {
    if (index > rootIndex && !used.has(address[0])) {
      report(`${showPair(address)} belong to no directory`, lost.length > 0);
    }
    for (const block of address) used.add(block);
  }
  const usedBlocks = [...used].sort((a, b) => a - b);
  const extents = new Map([...walk.contents].map(([path, content]) => [path, extentsOf(content, image, blockSize)]));
  return { version: showVersion(version), blockSize, blockCount, usedBlocks, entries, extents, problems };
}
