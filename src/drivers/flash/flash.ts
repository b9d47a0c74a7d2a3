// The fault model: programming only moves bits away from the erased value; a word takes a limited number of writes
// between erases; a page can be locked or worn out; and a power cut leaves the first part of an operation done.
import { alignUp, bytesEqual, copyOf, hexNumber, isFilledWith, readU8 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { longBytesEqual } from '../../base/host.js';
import { Clock } from '../../kernel/clock.js';
import { Power } from '../power.js';
import { checkRange, type FlashDevice } from './device.js';
import { FlashMemory, PageFlag } from './flash-memory.js';
import { PageLayout } from './page-layout.js';
import { Programmer } from './programmer.js';
import { type FlashOptions, type FlashSpec, resolveFlashSpec } from './spec.js';

export type FlashOperation =
  | { readonly kind: 'write'; readonly offset: number; readonly data: Uint8Array }
  | { readonly kind: 'erase'; readonly offset: number; readonly size: number };

/** Watches one thread's use of a device. */
export interface FlashProbe {
  /** After each operation that completed. */
  onOperation?(operation: FlashOperation): void;
  /** After each read. It may change the bytes or throw, as faulty cells do. */
  onRead?(offset: number, bytes: Uint8Array): void;
  /**
   * Whether `onRead` would leave this range alone, so that a store need not read it again. By default it would not.
   * A probe that has this also vouches that `markChanged` follows every change made through `buffer`.
   */
  isSteady?(offset: number, length: number): boolean;
}

/** An operation that a power cut interrupted counts as a whole one. */
export interface FlashWear {
  /** For each page: its erases, or on memory with no erase, the writes of its most written word. */
  readonly cycles: number[];
  readonly writes: number;
  readonly bytesWritten: number;
  readonly erases: number;
}

/** What devices on one board, and views of one device on several threads, have in common. */
export interface FlashWiring {
  readonly power?: Power;
  readonly clock?: Clock;
  readonly buffer?: ArrayBufferLike;
  /** False for a device that only one thread will see. The garbage collector is slow to free shared memory. */
  readonly isShared?: boolean;
}

/** Above this length, a native comparison beats a loop. */
const LONG_RUN = 128;
/** Up to this length, a loop beats making a view. */
const SHORT_COPY = 32;

const bump = (counters: Float64Array | Uint32Array, index: number, by = 1): void => {
  counters[index] = (counters[index] ?? 0) + by;
};

/** Flash cells in shared memory. Each operation holds the locks of its pages, so no thread sees half of one. */
export class Flash implements FlashDevice {
  readonly spec: FlashSpec;
  readonly layout: PageLayout;
  readonly power: Power;
  readonly clock: Clock;
  /** Whether another thread could be given the cells. */
  readonly isShared: boolean;
  probe: FlashProbe | undefined;
  readonly #memory: FlashMemory;
  readonly #programmer: Programmer;
  /** Until the buffer has been handed out, nobody else can see or change the cells. */
  #isHandedOut: boolean;

  constructor(options: FlashOptions, { power = new Power(), clock = new Clock(), buffer, isShared }: FlashWiring = {}) {
    this.spec = resolveFlashSpec(options);
    this.layout = new PageLayout(this.spec.pages);
    this.power = power;
    this.clock = clock;
    this.#memory = new FlashMemory(this.spec, this.layout, buffer, isShared);
    this.#programmer = new Programmer(this.spec, this.#memory);
    this.#isHandedOut = buffer !== undefined;
    this.isShared = !(this.#memory.buffer instanceof ArrayBuffer);
  }

  get size(): number {
    return this.layout.size;
  }

  /** Pass it to another thread, with the spec, to see the same cells there. */
  get buffer(): ArrayBufferLike {
    this.#isHandedOut = true;
    return this.#memory.buffer;
  }

  read(offset: number, length: number): Uint8Array {
    this.power.check();
    const bytes = this.snapshot(offset, length);
    this.probe?.onRead?.(offset, bytes);
    return bytes;
  }

  readInto(offset: number, length: number, target: Uint8Array, start: number): void {
    if (this.#needsLocks() || length === 0 || !this.#isSteady(offset, length)) {
      target.set(this.read(offset, length), start);
      return;
    }
    this.power.check();
    checkRange('read', offset, length, this.size, 'the flash');
    this.#acquire(this.layout.indexAt(offset), this.layout.indexAt(offset + length - 1));
    const { cells } = this.#memory;
    if (length > SHORT_COPY) target.set(cells.subarray(offset, offset + length), start);
    else for (let index = 0; index < length; index++) target[start + index] = cells[offset + index] ?? 0;
  }

  holds(offset: number, bytes: Uint8Array): boolean {
    if (bytes.length === 0 || !this.#isSteady(offset, bytes.length)) {
      return bytesEqual(this.read(offset, bytes.length), bytes);
    }
    this.power.check();
    checkRange('read', offset, bytes.length, this.size, 'the flash');
    const { cells, flags } = this.#memory;
    const page = this.layout.indexAt(offset);
    const isAtHand = readU8(flags, page) & PageFlag.filled && page === this.layout.indexAt(offset + bytes.length - 1);
    if (!isAtHand) return bytesEqual(this.snapshot(offset, bytes.length), bytes);
    // No lock: no bytes leave here, so nobody can see half of another thread's operation.
    if (bytes.length > LONG_RUN) return longBytesEqual(cells.subarray(offset, offset + bytes.length), bytes);
    for (let index = 0; index < bytes.length; index++) if (cells[offset + index] !== bytes[index]) return false;
    return true;
  }

  stamp(offset: number, length: number): number | undefined {
    this.power.check();
    const mayChangeUnmarked = this.#isHandedOut && !this.probe?.isSteady;
    if (mayChangeUnmarked || !this.#isSteady(offset, length)) return undefined;
    const { changes } = this.#memory;
    const last = this.layout.indexAt(offset + length - 1);
    let sum = 0;
    for (let index = this.layout.indexAt(offset); index <= last; index++) sum += changes[index] ?? 0;
    return sum;
  }

  /** For whoever has set cells directly, behind this class's back. */
  markChanged(offset: number, length: number): void {
    if (length > 0) this.#markPages(this.layout.indexAt(offset), this.layout.indexAt(offset + length - 1));
  }

  write(offset: number, data: Uint8Array): void {
    this.#write(offset, data);
  }

  writeAndVerify(offset: number, data: Uint8Array): boolean {
    if (this.write === OWN.write && this.#isSteady(offset, data.length)) return this.#write(offset, data);
    this.write(offset, data);
    return this.holds(offset, data);
  }

  erase(offset: number, size: number): void {
    checkRange('erase', offset, size, this.size, 'the flash');
    if (!this.layout.isBoundary(offset) || !this.layout.isBoundary(offset + size)) {
      const page = this.layout.pageAt(this.layout.isBoundary(offset) ? offset + size : offset);
      const rule = `erases take whole pages, such as the ${page.size} bytes at ${hexNumber(page.offset)}`;
      throw new BrownoutError('EINVAL', `cannot erase ${size} bytes at ${hexNumber(offset)}: ${rule}`);
    }
    if (!this.spec.explicitErase) this.write(offset, new Uint8Array(size).fill(this.spec.eraseValue));
    else if (size > 0) this.#erasePages(offset, size);
  }

  /** Reads as a debug probe does: also while the power is off. */
  snapshot(offset = 0, length = this.size - offset): Uint8Array {
    checkRange('read', offset, length, this.size, 'the flash');
    if (length === 0) return new Uint8Array(0);
    const first = this.layout.indexAt(offset);
    const last = this.layout.indexAt(offset + length - 1);
    this.#acquire(first, last);
    try {
      return copyOf(this.#memory.cells, offset, length);
    } finally {
      this.#release(first, last);
    }
  }

  /** Sets cells to any value, outside the part's rules and without wear. For loading images and planting damage. */
  load(image: Uint8Array, offset = 0): void {
    checkRange('load', offset, image.length, this.size, 'the flash');
    if (image.length === 0) return;
    const first = this.layout.indexAt(offset);
    const last = this.layout.indexAt(offset + image.length - 1);
    const { cells, wordWrites } = this.#memory;
    const { rewriteUnit, eraseValue, explicitErase } = this.spec;
    this.#acquire(first, last);
    cells.set(image, offset);
    this.#markPages(first, last);
    const endWord = explicitErase ? Math.min(wordWrites.length, (offset + image.length) / rewriteUnit) : 0;
    for (let word = Math.floor(offset / rewriteUnit); word < endWord; word++) {
      wordWrites[word] = isFilledWith(cells, eraseValue, word * rewriteUnit, (word + 1) * rewriteUnit) ? 0 : 1;
    }
    this.#release(first, last);
  }

  /** Bars writes and erases of a page until the next reset. */
  lockPage(index: number): void {
    this.layout.page(index);
    this.#acquire(index, index);
    Atomics.or(this.#memory.flags, index, PageFlag.locked);
    this.#release(index, index);
  }

  isPageLocked(index: number): boolean {
    return (Atomics.load(this.#memory.flags, this.layout.page(index).index) & PageFlag.locked) !== 0;
  }

  /** While it is on, every write and erase fails with EACCES. It is off after a reset. */
  setWriteProtection(enabled: boolean): void {
    Atomics.store(this.#memory.writeProtection, 0, Number(enabled));
  }

  /** What a reset does to the controller. The cells keep their content. */
  reset(): void {
    const { flags } = this.#memory;
    for (let index = 0; index < flags.length; index++) {
      if (readU8(flags, index) & PageFlag.locked) Atomics.and(flags, index, ~PageFlag.locked);
    }
    this.setWriteProtection(false);
  }

  /** Frees the pages held by a thread that has ended. Its operation stays half done, as after a power cut. */
  breakLocksOf(threadId: number): void {
    this.#memory.locks.breakAllHeldBy(threadId);
  }

  wear(): FlashWear {
    const { erases, writes, bytesWritten, wordWrites } = this.#memory;
    const { explicitErase, rewriteUnit } = this.spec;
    const total = (counters: Float64Array): number => counters.reduce((sum, count) => sum + count, 0);
    const mostWritten = ({ offset, size }: { offset: number; size: number }): number =>
      wordWrites.subarray(offset / rewriteUnit, (offset + size) / rewriteUnit).reduce((a, b) => Math.max(a, b), 0);
    const cycles = explicitErase ? Array.from(erases) : this.layout.pages().map(mostWritten);
    return { cycles, writes: total(writes), bytesWritten: total(bytesWritten), erases: total(erases) };
  }

  #needsLocks(): boolean {
    return this.isShared && this.#isHandedOut;
  }

  /** Whether a read gives the cells as they are: no probe changes them, and nobody has overridden `read`. */
  #isSteady(offset: number, length: number): boolean {
    const { probe } = this;
    if (this.read !== OWN.read) return false;
    return !probe?.onRead || probe.isSteady?.(offset, length) === true;
  }

  #markPages(first: number, last: number): void {
    for (let index = first; index <= last; index++) bump(this.#memory.changes, index);
  }

  #write(offset: number, data: Uint8Array): boolean {
    if (!(data instanceof Uint8Array)) throw new BrownoutError('EINVAL', 'the data to write must be a Uint8Array');
    checkRange('write', offset, data.length, this.size, 'the flash');
    const { writeBlockSize, programMicroseconds } = this.spec;
    if (((offset | data.length) & (writeBlockSize - 1)) !== 0) {
      const asked = `cannot write ${data.length} bytes at ${hexNumber(offset)}`;
      throw new BrownoutError('EINVAL', `${asked}: both must be multiples of the write block size ${writeBlockSize}`);
    }
    if (data.length === 0) return true;
    let isHeld: boolean;
    const first = this.layout.indexAt(offset);
    const last = this.layout.indexAt(offset + data.length - 1);
    this.#acquire(first, last);
    try {
      this.#checkWritable(first, last);
      if (this.#memory.wordWrites.length > 0) this.#programmer.checkLimit(offset, data);
      const share = this.power.draw();
      const done = share === undefined ? data : data.subarray(0, Math.floor(data.length * share));
      isHeld = this.#programmer.program(offset, done);
      this.#markPages(first, last);
      bump(this.#memory.writes, first);
      bump(this.#memory.bytesWritten, first, data.length);
      if (share !== undefined) throw powerLoss('write', offset, data.length);
    } finally {
      this.#release(first, last);
    }
    if (programMicroseconds > 0) this.clock.advance((programMicroseconds * data.length) / writeBlockSize);
    this.probe?.onOperation?.({ kind: 'write', offset, data: copyOf(data, 0, data.length) });
    return isHeld;
  }

  #erasePages(offset: number, size: number): void {
    const { cells, erases, wordWrites } = this.#memory;
    const { eraseValue, rewriteUnit, endurance, failWhenWorn, eraseMicroseconds } = this.spec;
    const first = this.layout.indexAt(offset);
    const last = this.layout.indexAt(offset + size - 1);
    this.#acquire(first, last);
    try {
      this.#checkWritable(first, last);
      const worn = failWhenWorn ? erases.subarray(first, last + 1).findIndex((count) => count >= endurance) : -1;
      if (worn >= 0) throw new BrownoutError('EIO', `page ${first + worn} is worn out after ${endurance} erases`);
      const share = this.power.draw();
      const end = offset + Math.floor(size * (share ?? 1));
      cells.fill(eraseValue, offset, end);
      this.#markPages(first, last);
      // A cut may stop inside a word. If the rest of that word is blank, it is as good as erased.
      const isLastWordBlank = isFilledWith(cells, eraseValue, end, alignUp(end, rewriteUnit));
      wordWrites.fill(0, offset / rewriteUnit, (isLastWordBlank ? Math.ceil : Math.floor)(end / rewriteUnit));
      for (let index = first; index <= last; index++) {
        bump(erases, index);
        this.clock.advance(this.layout.runOf(index).run.eraseMicroseconds ?? eraseMicroseconds);
      }
      if (share !== undefined) throw powerLoss('erase', offset, size);
    } finally {
      this.#release(first, last);
    }
    this.probe?.onOperation?.({ kind: 'erase', offset, size });
  }

  #checkWritable(first: number, last: number): void {
    const { flags, writeProtection } = this.#memory;
    if (writeProtection[0] === 1) throw new BrownoutError('EACCES', 'the flash is write-protected');
    for (let index = first; index <= last; index++) {
      if (readU8(flags, index) & PageFlag.locked)
        throw new BrownoutError('EACCES', `page ${index} is locked until reset`);
    }
  }

  // Always in rising order, so two operations cannot wait for each other.
  #acquire(first: number, last: number): void {
    const { locks, flags, cells } = this.#memory;
    for (let index = first; index <= last; index++) {
      if (this.#needsLocks()) locks.acquire(index);
      if (readU8(flags, index) & PageFlag.filled) continue;
      const { offset, size } = this.layout.page(index);
      cells.fill(this.spec.eraseValue, offset, offset + size);
      Atomics.or(flags, index, PageFlag.filled);
    }
  }

  #release(first: number, last: number): void {
    if (!this.#needsLocks()) return;
    for (let index = first; index <= last; index++) this.#memory.locks.release(index);
  }
}

/** To tell when a subclass or a spy has replaced them. */
const OWN = { read: Flash.prototype.read, write: Flash.prototype.write };

function powerLoss(verb: string, offset: number, size: number): BrownoutError {
  return new BrownoutError(
    'POWER_LOSS',
    `the power failed during the ${verb} of ${size} bytes at ${hexNumber(offset)}`,
  );
}
