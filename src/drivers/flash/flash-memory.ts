// One flash device in one SharedArrayBuffer:
//
//   | cells | for each page: counters | for each word: writes | for each page: lock | protection | for each page: flags |
//
// Everything about a page is read and changed under that page's lock.
import { alignUp } from '../../base/bytes.js';
import { Locks } from '../../kernel/locks.js';
import type { PageLayout } from './page-layout.js';
import type { FlashSpec } from './spec.js';

export const PageFlag = {
  /** A page is filled with the erase value when first used, so that a large part costs nothing to create. */
  filled: 1,
  locked: 2,
} as const;

export class FlashMemory {
  readonly buffer: ArrayBufferLike;
  readonly cells: Uint8Array;
  readonly erases: Float64Array;
  readonly writes: Float64Array;
  readonly bytesWritten: Float64Array;
  /** Rises with every change of the page's cells. Whoever sets `cells` directly must call `Flash.markChanged`. */
  readonly changes: Float64Array;
  /** Since the last erase, or ever where there is no erase. Empty if neither limit nor wear depends on it. */
  readonly wordWrites: Uint32Array;
  readonly locks: Locks;
  readonly writeProtection: Int32Array;
  readonly flags: Uint8Array;

  constructor(spec: FlashSpec, { size, count }: PageLayout, existing?: ArrayBufferLike, isShared = true) {
    const words = spec.rewriteLimit < Infinity || !spec.explicitErase ? size / spec.rewriteUnit : 0;
    const countersStart = alignUp(size, 8);
    const wordsStart = countersStart + 4 * 8 * count;
    const locksStart = wordsStart + 4 * words;
    const flagsStart = locksStart + 4 * count + 4;
    const buffer = existing ?? new (isShared ? SharedArrayBuffer : ArrayBuffer)(flagsStart + count);
    this.buffer = buffer;
    this.cells = new Uint8Array(buffer, 0, size);
    this.erases = new Float64Array(buffer, countersStart, count);
    this.writes = new Float64Array(buffer, countersStart + 8 * count, count);
    this.bytesWritten = new Float64Array(buffer, countersStart + 16 * count, count);
    this.changes = new Float64Array(buffer, countersStart + 24 * count, count);
    this.wordWrites = new Uint32Array(buffer, wordsStart, words);
    this.locks = new Locks(new Int32Array(buffer, locksStart, count));
    this.writeProtection = new Int32Array(buffer, flagsStart - 4, 1);
    this.flags = new Uint8Array(buffer, flagsStart, count);
  }
}
