import { deepStrictEqual } from 'node:assert';

export const VALUE_BYTES = 32;

/** Rewrites 32-byte values under a number of keys in turn. Each value differs from the last under its key. */
export class Rewrites {
  readonly names: readonly string[];
  readonly value = new Uint8Array(VALUE_BYTES).fill(0x5a);
  #written = 0;

  constructor(keys = 32) {
    this.names = Array.from({ length: keys }, (_, key) => `bench/key${key}`);
  }

  /** Puts the next value in `value`, and gives its key. */
  next(): number {
    const serial = this.#written++;
    this.#stamp(this.value, serial);
    return serial % this.names.length;
  }

  /** Checks that each key holds the last value written to it. */
  async verify(read: (key: number) => Promise<Uint8Array | undefined> | Uint8Array | undefined): Promise<void> {
    for (let serial = this.#written - this.names.length; serial < this.#written; serial++) {
      deepStrictEqual(await read(serial % this.names.length), this.#stamp(this.value.slice(), serial));
    }
  }

  #stamp(value: Uint8Array, serial: number): Uint8Array {
    for (let index = 0; index < 4; index++) value[index] = serial >>> (8 * index);
    return value;
  }
}

/** RAM flash of 4 KiB pages, as in Zephyr's figures. */
export const pages = (count: number) => ({ size: count * 4096, pageSize: 4096, writeBlockSize: 4 });
