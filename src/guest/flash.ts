import { hexNumber } from '../base/bytes.js';
import { checkRange, type FlashDevice } from '../drivers/flash/device.js';
import type { Flash } from '../drivers/flash/flash.js';
import { PageLayout } from '../drivers/flash/page-layout.js';
import type { FlashSpec } from '../drivers/flash/spec.js';
import type { Processor } from './fault.js';
import { deviceAddressOf, type GuestLayout } from './layout.js';
import { ReadCache } from './read-cache.js';

/** A read takes about as long as this many turns of a loop. A change costs more, since a sweep must keep it. */
const FUEL = { read: 20, change: 400 } as const;
const BYTES_PER_FUEL = 16;

/**
 * The whole device as C sees it, at the address where C finds it. A store's sweep has cells only for the partition.
 * The rest then reads as erased, and to change it is a fault.
 */
export class GuestFlash implements FlashDevice {
  readonly spec: FlashSpec;
  readonly layout: PageLayout;
  readonly cells: Flash;
  /** The offset in the device at which `cells` begin. */
  readonly #origin: number;
  /** Since the boot. */
  reads = 0;
  bytesRead = 0;
  /** The writes and erases, over all boots. */
  changes = 0;
  readonly #cache: ReadCache;
  readonly #processor: Processor;
  readonly #partitionName: string;

  constructor(processor: Processor, layout: GuestLayout, cells: Flash) {
    this.spec = { ...layout.spec, baseAddress: deviceAddressOf(layout) };
    this.layout = new PageLayout(layout.spec.pages);
    this.cells = cells;
    this.#origin = cells.size === this.layout.size ? 0 : layout.partition.offset;
    this.#cache = new ReadCache(cells);
    this.#processor = processor;
    this.#partitionName = layout.partition.name;
  }

  boot(): void {
    this.reads = 0;
    this.bytesRead = 0;
    this.#cache.clear();
  }

  read(offset: number, length: number): Uint8Array {
    checkRange('read', offset, length, this.layout.size, 'the flash');
    const bytes = new Uint8Array(length);
    this.readInto(offset, length, bytes, 0);
    return bytes;
  }

  readInto(offset: number, length: number, target: Uint8Array, start: number): void {
    this.#begin('read', offset, length);
    this.reads++;
    this.bytesRead += length;
    const first = Math.max(offset, this.#origin);
    const count = Math.min(offset + length, this.#origin + this.cells.size) - first;
    if (count < length) target.fill(this.spec.eraseValue, start, start + length);
    if (count > 0) this.#cache.readInto(first - this.#origin, count, target, start + first - offset);
  }

  write(offset: number, data: Uint8Array): void {
    this.cells.write(this.#inCells('write', offset, data.length), data);
  }

  erase(offset: number, size: number): void {
    this.cells.erase(this.#inCells('erase', offset, size), size);
  }

  /** The offset in `cells` of a range that is about to be changed. */
  #inCells(verb: 'write' | 'erase', offset: number, size: number): number {
    this.#begin(verb, offset, size);
    this.changes++;
    this.#cache.clear();
    if (offset >= this.#origin && offset + size <= this.#origin + this.cells.size) return offset - this.#origin;
    const start = this.spec.baseAddress + this.#origin;
    const place = `${this.#partitionName} (${hexNumber(start)} to ${hexNumber(start + this.cells.size)})`;
    const address = hexNumber(this.spec.baseAddress + offset);
    throw this.#processor.fault('stray write', `${verb}s ${size} bytes of flash at ${address}, outside ${place}`);
  }

  #begin(verb: 'read' | 'write' | 'erase', offset: number, size: number): void {
    checkRange(verb, offset, size, this.layout.size, 'the flash');
    this.#processor.spend((verb === 'read' ? FUEL.read : FUEL.change) + Math.floor(size / BYTES_PER_FUEL));
  }
}
