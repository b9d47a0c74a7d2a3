// What a pointer of the guest's can reach: RAM, and for reading also flash. Anything else is a fault.
import { copyOf, hexNumber, readU8, readU32, toText, writeU32 } from '../base/bytes.js';
import { deviceFailure } from '../base/errors.js';
import type { Flash } from '../drivers/flash/flash.js';
import type { GuestFault, Processor } from './fault.js';
import { DATA_START, RAM_END } from './layout.js';

/** A member of a null struct is at a small address. */
const NULL_BYTES = 256;
/** How far below the stack an access still counts as its overflow. */
const OVERFLOW_BYTES = 64 * 1024 * 1024;

type MappedFlash = Pick<Flash, 'spec' | 'layout' | 'readInto'>;

/** Addresses and sizes may be given as WebAssembly passes them, with a sign. */
export class GuestMemory {
  /** The linear memory, unchecked. */
  readonly bytes: Uint8Array;
  /** The devices that are mapped at their `baseAddress`. */
  readonly mapped: MappedFlash[];
  readonly #processor: Processor;
  readonly #ramStart: number;

  constructor(processor: Processor, flash: MappedFlash, buffer: ArrayBuffer, ramStart: number) {
    this.bytes = new Uint8Array(buffer);
    this.mapped = [flash];
    this.#processor = processor;
    this.#ramStart = ramStart;
  }

  /** A copy. */
  read(pointer: number, length: number): Uint8Array {
    const address = pointer >>> 0;
    const size = length >>> 0;
    if (size === 0 || this.#isRam(address, size)) return copyOf(this.bytes, address, size);
    const flash = this.#readableAt(address, size);
    const bytes = new Uint8Array(size);
    this.#readFlash(flash, address, size, bytes, 0);
    return bytes;
  }

  /** Copies a few bytes to a place that is not checked. */
  load(pointer: number, size: number, to: number): void {
    const address = pointer >>> 0;
    if (this.#isRam(address, size)) this.bytes.copyWithin(to, address, address + size);
    else this.#readFlash(this.#readableAt(address, size), address, size, this.bytes, to);
  }

  write(pointer: number, data: Uint8Array): void {
    if (data.length === 0) return;
    this.checkWritable(pointer, data.length);
    this.bytes.set(data, pointer >>> 0);
  }

  checkWritable(pointer: number, length: number): void {
    const address = pointer >>> 0;
    const size = length >>> 0;
    if (this.#isRam(address, size)) return;
    if (!this.#flashAt(address, 1)) throw this.#wildAccess('writes', address, size);
    throw this.#processor.fault('stray write', `stores into flash at ${hexNumber(address)} through a pointer`);
  }

  readU32(pointer: number): number {
    return readU32(this.read(pointer, 4), 0);
  }

  writeU32(pointer: number, value: number): void {
    this.checkWritable(pointer, 4);
    writeU32(this.bytes, pointer >>> 0, value);
  }

  /** A C string without its terminator, or its first `most` bytes. */
  string(pointer: number, most = Infinity): Uint8Array {
    const bytes: number[] = [];
    for (let address = pointer >>> 0; bytes.length < most; address++) {
      const byte = this.#isRam(address, 1) ? readU8(this.bytes, address) : readU8(this.read(address, 1), 0);
      if (byte === 0) break;
      bytes.push(byte);
    }
    return Uint8Array.from(bytes);
  }

  text(pointer: number): string {
    return toText(this.string(pointer));
  }

  #isRam(address: number, size: number): boolean {
    return address >= this.#ramStart && address + size <= RAM_END;
  }

  #flashAt(address: number, size: number): MappedFlash | undefined {
    if (address < NULL_BYTES) return undefined;
    for (const flash of this.mapped) {
      const offset = address - flash.spec.baseAddress;
      if (offset >= 0 && offset + size <= flash.layout.size) return flash;
    }
    return undefined;
  }

  #readableAt(address: number, size: number): MappedFlash {
    const flash = this.#flashAt(address, size);
    if (!flash) throw this.#wildAccess('reads', address, size);
    return flash;
  }

  #readFlash(flash: MappedFlash, address: number, size: number, target: Uint8Array, start: number): void {
    try {
      flash.readInto(address - flash.spec.baseAddress, size, target, start);
    } catch (error) {
      throw this.#processor.fault('trap', `takes a bus fault at ${hexNumber(address)}: ${deviceFailure(error).detail}`);
    }
  }

  #wildAccess(verb: string, address: number, size: number): GuestFault {
    if (address < NULL_BYTES) return this.#processor.fault('trap', `${verb} through a null pointer`);
    if (address < this.#ramStart && address >= this.#ramStart - OVERFLOW_BYTES) {
      return this.#processor.fault('stack overflow', `overflows the stack of ${DATA_START - this.#ramStart} bytes`);
    }
    const what = size === 1 ? 'the byte' : `${size} bytes`;
    return this.#processor.fault('trap', `${verb} ${what} at ${hexNumber(address)}, outside RAM and flash`);
  }
}
