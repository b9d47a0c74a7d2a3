import { bytesEqual, hexNumber } from '../base/bytes.js';
import { BrownoutError } from '../base/errors.js';
import { checkRange, copy, type FlashDevice, flatten } from '../drivers/flash/device.js';

export interface AreaOptions {
  readonly offset?: number;
  /** By default, up to the end of the device. */
  readonly size?: number;
  /** For messages; a fixed partition's node label. */
  readonly name?: string;
}

export interface Sector {
  /** From the start of the area. */
  readonly offset: number;
  readonly size: number;
}

export const uniformSectors = (count: number, size: number): Sector[] =>
  Array.from({ length: count }, (_, index) => ({ offset: index * size, size }));

/** A range of a flash device with its own offsets and bounds: Zephyr's `flash_area`. All stores stand on one. */
export class FlashArea {
  readonly device: FlashDevice;
  readonly name: string;
  readonly offset: number;
  readonly size: number;
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  readonly explicitErase: boolean;

  constructor(
    device: FlashDevice,
    { offset = 0, size = device.layout.size - offset, name = 'the area' }: AreaOptions = {},
  ) {
    checkRange('make an area of', offset, size, device.layout.size, 'the flash');
    this.device = device;
    this.name = name;
    this.offset = offset;
    this.size = size;
    this.writeBlockSize = device.spec.writeBlockSize;
    this.eraseValue = device.spec.eraseValue;
    this.explicitErase = device.spec.explicitErase;
  }

  read(offset: number, length: number): Uint8Array {
    return this.device.read(this.#onDevice('read', offset, length), length);
  }

  /** Fills `target`, which spares making an array. */
  readInto(offset: number, target: Uint8Array): void {
    const { length } = target;
    if (!this.device.readInto || !this.#isDirect()) target.set(this.read(offset, length));
    else this.device.readInto(this.#onDevice('read', offset, length), length, target, 0);
  }

  /** Whether a read would give these bytes. */
  holds(offset: number, bytes: Uint8Array): boolean {
    if (!this.device.holds || !this.#isDirect()) return bytesEqual(this.read(offset, bytes.length), bytes);
    return this.device.holds(this.#onDevice('read', offset, bytes.length), bytes);
  }

  /** While a range keeps its stamp, what was parsed from it still holds. Undefined if it must be read each time. */
  stamp(offset: number, length: number): number | undefined {
    return this.#isDirect() ? this.device.stamp?.(this.#onDevice('read', offset, length), length) : undefined;
  }

  write(offset: number, data: Uint8Array): void {
    this.device.write(this.#onDevice('write', offset, data.length), data);
  }

  /** Writes, and tells whether the range then reads back as written. */
  writeAndVerify(offset: number, data: Uint8Array): boolean {
    if (this.device.writeAndVerify && this.#isDirect()) {
      return this.device.writeAndVerify(this.#onDevice('write', offset, data.length), data);
    }
    this.write(offset, data);
    return this.holds(offset, data);
  }

  erase(offset: number, size: number): void {
    this.device.erase(this.#onDevice('erase', offset, size), size);
  }

  /** Erases, or fills with the erase value on memory that has no erase. */
  flatten(offset: number, size: number): void {
    flatten(this.device, this.#onDevice('erase', offset, size), size);
  }

  /** Copies into another area, or another part of this one, without erasing. */
  copy(from: number, target: FlashArea, to: number, size: number): void {
    copy(this.device, this.#onDevice('copy', from, size), target.device, target.#onDevice('copy', to, size), size);
  }

  /** The flash pages that begin inside the area. */
  sectors(): Sector[] {
    return this.device.layout
      .pages(this.offset, this.size)
      .filter((page) => page.offset >= this.offset)
      .map((page) => ({ offset: page.offset - this.offset, size: page.size }));
  }

  /** The device's short cuts would pass by a `read` or `write` that has been overridden, as to count calls. */
  #isDirect(): boolean {
    return this.read === OWN.read && this.write === OWN.write;
  }

  #onDevice(verb: string, offset: number, length: number): number {
    checkRange(verb, offset, length, this.size, this.name);
    // As in Zephyr, even an empty access at the very end is out of bounds.
    if (offset === this.size)
      throw new BrownoutError('EINVAL', `cannot ${verb} at ${hexNumber(offset)}, the end of ${this.name}`);
    return this.offset + offset;
  }
}

/** To tell when a subclass or a spy has replaced them. */
const OWN = { read: FlashArea.prototype.read, write: FlashArea.prototype.write };
