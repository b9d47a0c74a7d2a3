import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { PageLayout } from './page-layout.js';
import type { FlashSpec } from './spec.js';

/** What everything above a flash driver sees of it. Offsets count from the start of the device. */
export interface FlashDevice {
  readonly spec: FlashSpec;
  readonly layout: PageLayout;
  /** Any alignment. The result is a copy. */
  read(offset: number, length: number): Uint8Array;
  /** Whole write blocks. */
  write(offset: number, data: Uint8Array): void;
  /** Whole pages. */
  erase(offset: number, size: number): void;
  // A device may offer the rest as short cuts.
  /** `read`, into `target` from `start` on. */
  readInto?(offset: number, length: number, target: Uint8Array, start: number): void;
  /** Whether a read would give these bytes. */
  holds?(offset: number, bytes: Uint8Array): boolean;
  /** `write`, and then `holds`. */
  writeAndVerify?(offset: number, data: Uint8Array): boolean;
  /** A number that is the same for as long as a range reads the same. Undefined where that cannot be promised. */
  stamp?(offset: number, length: number): number | undefined;
}

export function checkRange(verb: string, offset: number, length: number, size: number, place: string): void {
  if (Number.isInteger(offset) && Number.isInteger(length) && offset >= 0 && length >= 0 && offset + length <= size)
    return;
  const asked = `cannot ${verb} ${length} bytes at ${typeof offset === 'number' ? hexNumber(offset) : offset}`;
  throw new BrownoutError('EINVAL', `${asked}: ${place} has ${hexNumber(size)} bytes`);
}

/** Writes one value over a range, without erasing. */
export function fill(device: FlashDevice, value: number, offset: number, size: number): void {
  checkInteger('the fill value', value, 0, 0xff);
  checkRange('fill', offset, size, device.layout.size, 'the flash');
  device.write(offset, new Uint8Array(size).fill(value));
}

/** Erases a range, or fills it with the erase value on memory that has no erase and so no page alignment. */
export function flatten(device: FlashDevice, offset: number, size: number): void {
  if (device.spec.explicitErase) device.erase(offset, size);
  else fill(device, device.spec.eraseValue, offset, size);
}

/** Copies without erasing. Ranges on one device must not overlap. */
export function copy(source: FlashDevice, from: number, target: FlashDevice, to: number, size: number): void {
  if (source === target && from < to + size && to < from + size) {
    throw new BrownoutError(
      'EINVAL',
      `cannot copy ${size} bytes from ${hexNumber(from)} to ${hexNumber(to)}: they overlap`,
    );
  }
  target.write(to, source.read(from, size));
}
