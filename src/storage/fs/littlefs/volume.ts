import { NO_BYTES } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import { decodeName } from '../../settings/names.js';
import { attempt } from '../paths.js';
import type { DirectoryEntry, OpenFlags, Volume, VolumeStats } from '../volume.js';
import { Allocator } from './allocator.js';
import type { BlockDevice } from './block-device.js';
import { type FileHost, OpenFile } from './file.js';
import { encodeSuperblock, type Field, MAX_TAG_DATA_BYTES, type Superblock, TagType } from './format.js';
import type { LogFormat } from './log.js';
import { addressIn, EMPTY_FILE, type Entry, fieldTag } from './metadata.js';
import { PairStore } from './pair-store.js';
import { PairWriter } from './pair-writer.js';
import { type PairList, superblockOf } from './reader.js';
import { type Content, contentOf, inlineContent, sizeIn, structOf } from './skip-list.js';
import { entryAt, type Place, Tree } from './tree.js';

export interface VolumeSetup {
  readonly device: BlockDevice;
  readonly list: PairList;
  /** As it is to be. An older version on flash is raised before the first change. */
  readonly superblock: Superblock;
  readonly format: LogFormat;
  readonly cacheSize: number;
  readonly blockCycles: number;
  readonly isSafe: boolean;
}

function describe({ type, name, struct }: Entry): DirectoryEntry {
  const isFile = type === TagType.file;
  return { name: decodeName(name), kind: isFile ? 'file' : 'directory', size: isFile ? sizeIn(struct) : 0 };
}

/** A mounted littlefs. It keeps all metadata in RAM, and writes nothing until something is changed. */
export class LittleFsVolume implements Volume {
  readonly #superblock: Superblock;
  readonly #store: PairStore;
  readonly #tree: Tree;
  readonly #host: FileHost;
  /** Saves following a file's pointers again. */
  readonly #contents = new WeakMap<Uint8Array, Content>();

  constructor({ device, list, superblock, format, cacheSize, blockCycles, isSafe }: VolumeSetup) {
    const allocator = new Allocator(device, list.seed, () => this.#blocksInUse());
    const inlineLimit = Math.min(MAX_TAG_DATA_BYTES, superblock.maxAttributeBytes);
    const inlineBytes = Math.min(inlineLimit, cacheSize, device.blockSize >> 3);
    this.#superblock = superblock;
    this.#store = new PairStore(list, new PairWriter(device, allocator, format, blockCycles), allocator);
    this.#tree = new Tree(this.#store, Math.min(superblock.maxNameBytes, MAX_TAG_DATA_BYTES));
    this.#host = {
      device,
      allocator,
      inlineBytes,
      inlineBytesWhenFull: isSafe ? Math.min(inlineLimit, device.blockSize >> 2) : inlineBytes,
      isSafe,
      maxFileBytes: superblock.maxFileBytes,
      openFiles: new Set(),
      store: (file, content) => this.#putFile(() => file.entry && this.#tree.placeOf(file.entry), content),
    };
  }

  open(path: string, flags: OpenFlags): OpenFile {
    if (flags.create && !this.#fileAt(path).entry)
      this.#change(() => this.#tree.putFile(this.#fileAt(path), EMPTY_FILE));
    const entry = entryAt(this.#fileAt(path));
    return new OpenFile(this.#host, entry, this.#contentOf(entry.struct), flags);
  }

  writeWhole(path: string, data: Uint8Array, append: boolean): void {
    // Zephyr creates the file when it opens it, so a cut can leave it empty.
    if (!this.#host.isSafe) this.open(path, { create: true }).close();
    const { entry, name } = this.#fileAt(path);
    if (!entry) this.#tree.checkName(name);
    else if (append && data.length === 0) return;
    const old = entry && append ? this.#contentOf(entry.struct) : inlineContent(NO_BYTES);
    const file = new OpenFile(this.#host, entry, old, { write: true, append: true });
    try {
      if (file.write(data) < data.length) throw this.#host.allocator.full();
      this.#putFile(() => this.#fileAt(path), file.draft.flush());
    } finally {
      this.#host.openFiles.delete(file);
      this.#host.allocator.release();
    }
  }

  list(path: string): DirectoryEntry[] {
    return this.#tree.list(this.#tree.locate(path)).map(describe);
  }

  stat(path: string): DirectoryEntry {
    const place = this.#tree.locate(path);
    return place ? describe(entryAt(place)) : { name: '/', kind: 'directory', size: 0 };
  }

  mkdir(path: string): void {
    this.#change(() => this.#tree.mkdir(this.#tree.locate(path)));
  }

  unlink(path: string): void {
    this.#change(() => this.#tree.remove(this.#belowRoot(path)));
  }

  rename(from: string, to: string): void {
    this.#change(() => {
      const source = this.#belowRoot(from);
      this.#follow(entryAt(source), this.#tree.rename(source, this.#belowRoot(to)));
    });
  }

  statvfs(): VolumeStats {
    const { programSize, blockSize, blockCount } = this.#host.device;
    return { transferSize: programSize, blockSize, blockCount, freeBlocks: this.#host.allocator.available(Infinity) };
  }

  /** Every change is on the flash already. */
  unmount(): void {}

  #change(operation: () => void): void {
    this.#store.transact(() => {
      const { root } = this.#store;
      if (superblockOf(root)?.version !== this.#superblock.version) {
        this.#store.commit(root, [fieldTag(0, encodeSuperblock(this.#superblock))]);
      }
      operation();
    });
  }

  /** A file that was removed while open has no place, and its content is dropped. */
  #putFile(locate: () => Omit<Place, 'ancestors'> | undefined, content: Content): void {
    const struct = structOf(content);
    if (!content.inline) this.#contents.set(struct.data, content);
    this.#change(() => {
      const place = locate();
      if (place) this.#follow(place.entry, this.#tree.putFile(place, struct));
    });
  }

  #follow(old: Entry | undefined, entry: Entry): void {
    for (const file of this.#host.openFiles) if (file.entry === old) file.entry = entry;
  }

  #belowRoot(path: string): Place {
    const place = this.#tree.locate(path);
    if (!place) throw new BrownoutError('EINVAL', 'the root of a volume stays where it is');
    return place;
  }

  #fileAt(path: string): Place {
    const place = this.#tree.locate(path);
    if (!place || place.entry?.type === TagType.directory) throw new BrownoutError('EISDIR', 'it is a directory');
    return place;
  }

  #contentOf(struct: Field): Content {
    if (struct.type !== TagType.skipListStruct) return contentOf(this.#host.device, struct);
    const content = this.#contents.get(struct.data) ?? contentOf(this.#host.device, struct);
    this.#contents.set(struct.data, content);
    return content;
  }

  /** A file with damaged pointers makes this throw, so that none of its blocks is given away until it is removed. */
  *#blocksInUse(): Iterable<readonly number[]> {
    for (const { address, entries } of this.#store.pairs) {
      yield address;
      for (const entry of entries) {
        if (entry === this.#store.moved) continue;
        if (entry.struct.type === TagType.skipListStruct) yield this.#blocksOf(entry);
        else if (entry.type === TagType.directory) yield addressIn(entry) ?? [];
      }
    }
    for (const { draft } of this.#host.openFiles) yield* draft.blocksInUse();
  }

  #blocksOf({ name, struct }: Entry): readonly number[] {
    return attempt('count the blocks of', decodeName(name), () => this.#contentOf(struct).blocks);
  }
}
