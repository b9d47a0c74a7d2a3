import { randomBytes } from '@noble/ciphers/utils.js';
import { copyOf, readU8 } from '../../base/bytes.js';

export interface NonceProvider {
  /** Must never give the same nonce twice for one entry, across boots too. */
  next(nonceBytes: number): Uint8Array;
}

/** Zephyr's provider: a random start after each boot, then a counter with byte 0 least significant. */
export class CounterNonces implements NonceProvider {
  #next: Uint8Array | undefined;

  /** A chosen `first` reproduces a run byte for byte. Reusing one with real secrets gives them away. */
  constructor(first?: Uint8Array) {
    this.#next = first?.slice();
  }

  next(nonceBytes: number): Uint8Array {
    const counter = this.#next ?? randomBytes(nonceBytes);
    const nonce = copyOf(counter, 0, counter.length);
    for (let index = 0; index < counter.length; index++) {
      counter[index] = readU8(counter, index) + 1;
      if (counter[index] !== 0) break;
    }
    this.#next = counter;
    return nonce;
  }
}
