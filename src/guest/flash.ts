import { hexNumber } from '../base/bytes.js';
import { checkRange, type FlashDevice } from '../drivers/flash/device.js';
import { PageLayout } from '../drivers/flash/page-layout.js';
import type { FlashSpec } from '../drivers/flash/spec.js';
import type { Processor } from './fault.js';
import { deviceAddressOf, type GuestLayout } from './layout.js';

/** A read takes about as long as this many turns of a loop. A change costs more, since a sweep must keep it. */
const FUEL = { read: 20, write: 400, erase: 400 } as const;
const BYTES_PER_FUEL = 16;

/**
 * The whole device as C sees it, at the address where C finds it. A store's sweep has cells only for the partition.
 * The rest then reads as erased, and to change it is a fault.
 */
export class GuestFlash implements FlashDevice {
  readonly spec: FlashSpec;
  readonly layout: PageLayout;
  readonly cells: FlashDevice;
  /** The offset in the device at which `cells` begin. */
  readonly origin: number;
  /** Since the boot. */
  reads = 0;
  bytesRead = 0;
  readonly #processor: Processor;
  readonly #partitionName: string;

  constructor(processor: Processor, layout: GuestLayout, cells: FlashDevice) {
    this.spec = { ...layout.spec, baseAddress: deviceAddressOf(layout) };
    this.layout = new PageLayout(layout.spec.pages);
    this.cells = cells;
    this.origin = cells.layout.size === this.layout.size ? 0 : layout.partition.offset;
    this.#processor = processor;
    this.#partitionName = layout.partition.name;
  }

  read(offset: number, length: number): Uint8Array {
    this.#begin('read', offset, length);
    this.reads++;
    this.bytesRead += length;
    const start = Math.max(offset, this.origin);
    const end = Math.min(offset + length, this.origin + this.cells.layout.size);
    if (end - start === length) return this.cells.read(offset - this.origin, length);
    const bytes = new Uint8Array(length).fill(this.spec.eraseValue);
    if (start < end) bytes.set(this.cells.read(start - this.origin, end - start), start - offset);
    return bytes;
  }

  write(offset: number, data: Uint8Array): void {
    this.cells.write(this.inCells('write', offset, data.length), data);
  }

  erase(offset: number, size: number): void {
    this.cells.erase(this.inCells('erase', offset, size), size);
  }

  /** The offset in `cells` of a range that is about to be changed. */
  inCells(verb: 'write' | 'erase', offset: number, size: number): number {
    this.#begin(verb, offset, size);
    if (offset >= this.origin && offset + size <= this.origin + this.cells.layout.size) return offset - this.origin;
    const start = this.spec.baseAddress + this.origin;
    const place = `${this.#partitionName} (${hexNumber(start)} to ${hexNumber(start + this.cells.layout.size)})`;
    const address = hexNumber(this.spec.baseAddress + offset);
    throw this.#processor.fault('stray write', `${verb}s ${size} bytes of flash at ${address}, outside ${place}`);
  }

  #begin(verb: keyof typeof FUEL, offset: number, size: number): void {
    this.#processor.spend(FUEL[verb]);
    checkRange(verb, offset, size, this.layout.size, 'the flash');
    this.#processor.spend(size / BYTES_PER_FUEL);
  }
}
