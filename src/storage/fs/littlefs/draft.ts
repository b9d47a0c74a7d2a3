// The content of an open file. A change never touches a block that the volume points to: from the first changed block
// on, the file is written anew.
import { at } from '../../../base/errors.js';
import type { Allocator } from './allocator.js';
import type { BlockDevice } from './block-device.js';
import { blocksFor, type Content, capacityOf, indexAt, inlineContent, pointersOf, readContent } from './skip-list.js';

export interface DraftSpace {
  readonly device: BlockDevice;
  readonly allocator: Allocator;
  /** Files up to this size stay in their entry. */
  readonly inlineBytes: number;
  /** And up to this size, if no block is free. */
  readonly inlineBytesWhenFull: number;
}

/** A run of writes, each beginning where the last ended. */
interface Run {
  /** The blocks kept, those written, and enough reserved to copy the rest of the old content. */
  readonly blocks: number[];
  /** The block being filled, without its pointers. */
  readonly buffer: Uint8Array;
  index: number;
  position: number;
}

export class Draft {
  readonly #space: DraftSpace;
  #content: Content;
  #run: Run | undefined;

  constructor(space: DraftSpace, content: Content) {
    this.#space = space;
    this.#content = content;
  }

  get size(): number {
    return Math.max(this.#content.size, this.#run?.position ?? 0);
  }

  blocksInUse(): (readonly number[])[] {
    return [this.#content.blocks, this.#run?.blocks ?? []];
  }

  read(position: number, length: number): Uint8Array {
    return readContent(this.#space.device, this.flush(), position, length);
  }

  /** How far a write from `position` towards `end` can go. A gap before `position` counts as part of it. */
  reach(position: number, end: number): number {
    const { device, allocator, inlineBytes, inlineBytesWhenFull } = this.#space;
    const start = Math.min(position, this.size);
    if (this.#run && this.#run.position !== start) this.flush();
    const size = Math.max(this.size, end);
    if (this.#isInline && size <= inlineBytes) return end;
    const owned = this.#run?.blocks.length ?? indexAt(start, device.blockSize);
    const wanted = Math.max(0, blocksFor(size, device.blockSize) - owned);
    const capacity = capacityOf(owned + allocator.available(wanted), device.blockSize);
    if (capacity === 0 && this.#isInline) return Math.max(start, Math.min(end, inlineBytesWhenFull));
    return capacity < this.size ? start : Math.min(end, capacity);
  }

  /** Writes what `reach` has allowed, after zeros up to `position` if the file is shorter. */
  write(position: number, data: Uint8Array): void {
    const { device, allocator, inlineBytes } = this.#space;
    const size = Math.max(this.size, position + data.length);
    if (this.#isInline && (size <= inlineBytes || allocator.available(1) === 0)) {
      const bytes = new Uint8Array(size);
      bytes.set(this.read(0, size));
      bytes.set(data, position);
      this.#content = inlineContent(bytes);
      return;
    }
    const run = this.#run ?? this.#begin(Math.min(position, this.size));
    while (run.blocks.length < blocksFor(size, device.blockSize)) run.blocks.push(allocator.take());
    while (run.position < position) this.#put(run, new Uint8Array(Math.min(device.blockSize, position - run.position)));
    this.#put(run, data);
  }

  shrink(size: number): void {
    const { device, inlineBytes } = this.#space;
    const { blocks, inline } = this.flush();
    if (inline || size <= inlineBytes) this.#content = inlineContent(this.read(0, size));
    else this.#content = { size, blocks: blocks.slice(0, blocksFor(size, device.blockSize)) };
  }

  /** Puts everything on flash, ready for an entry to point to it. */
  flush(): Content {
    const run = this.#run;
    if (!run) return this.#content;
    const { device } = this.#space;
    while (run.position < this.#content.size)
      this.#put(run, readContent(device, this.#content, run.position, device.blockSize));
    if (run.position > capacityOf(run.index, device.blockSize)) this.#program(run);
    this.#content = { size: run.position, blocks: run.blocks };
    this.#run = undefined;
    return this.#content;
  }

  get #isInline(): boolean {
    return this.#content.inline !== undefined && !this.#run;
  }

  #begin(position: number): Run {
    const { device } = this.#space;
    const index = this.#isInline ? 0 : indexAt(position, device.blockSize);
    const start = capacityOf(index, device.blockSize);
    const buffer = new Uint8Array(device.blockSize);
    buffer.set(readContent(device, this.#content, start, position - start));
    this.#run = { blocks: this.#content.blocks.slice(0, index), buffer, index, position };
    return this.#run;
  }

  #put(run: Run, data: Uint8Array): void {
    const { blockSize } = this.#space.device;
    for (let done = 0; done < data.length; ) {
      const end = capacityOf(run.index + 1, blockSize);
      const piece = data.subarray(done, done + end - run.position);
      run.buffer.set(piece, run.position - capacityOf(run.index, blockSize));
      run.position += piece.length;
      done += piece.length;
      if (run.position === end) this.#program(run);
    }
  }

  #program(run: Run): void {
    const { device, allocator } = this.#space;
    const { blocks, buffer, index, position } = run;
    const pointers = pointersOf(blocks, index);
    const length = position - capacityOf(index, device.blockSize);
    const bytes = new Uint8Array(pointers.length + length);
    bytes.set(pointers);
    bytes.set(buffer.subarray(0, length), pointers.length);
    if (!device.rewrite(at(blocks, index), bytes)) blocks[index] = allocator.write(bytes);
    run.index++;
  }
}
