// A ZMS entry begins with its CRC-8, so each way of cutting its write short passes by chance 1 time in 256, and no
// mount can tell. The writer can: it knows the entry and the bytes under it. For the few entries that have such a
// tear, it makes the same bytes in another order, so that the entry becomes valid only when it is whole.
import { bytesEqual, readU8 } from '../../base/bytes.js';
import { crc8 } from '../../base/crc.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import { isValid } from '../key-value/format.js';
import { CYCLE, ENTRY_BYTES, type ZmsFormat } from './format.js';

/** The CRC is linear: this is what each value at each place of an entry adds to it. */
const CONTRIBUTIONS = Uint8Array.from({ length: ENTRY_BYTES * 256 }, (_, index) => {
  const entry = new Uint8Array(ENTRY_BYTES);
  entry[index >> 8] = index & 0xff;
  return crc8(entry, 1, ENTRY_BYTES, 0);
});

/** One flash write, from `offset` in the slot. */
export interface Step {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

export class TearGuard {
  readonly #format: ZmsFormat;
  readonly #mayRewrite: boolean;
  readonly #wordBytes: number;
  readonly #blank: Uint8Array;
  readonly #crcOfBlank: number;

  constructor(format: ZmsFormat, spec: FlashSpec, blank: Uint8Array) {
    const { explicitErase, rewriteLimit, rewriteUnit, writeBlockSize } = spec;
    this.#blank = blank;
    this.#crcOfBlank = crc8(blank, 1, ENTRY_BYTES);
    this.#format = format;
    this.#mayRewrite = !explicitErase || rewriteLimit > 1;
    this.#wordBytes = Math.max(writeBlockSize, rewriteUnit, CYCLE + 1);
  }

  /** Whether writing `entry` over `under` in one go could be cut so as to leave some other valid entry. */
  hasValidTear(entry: Uint8Array, under: Uint8Array, position: number, cycle: number): boolean {
    if (entry === under) return false;
    let error = (under === this.#blank ? this.#crcOfBlank : crc8(under, 1, ENTRY_BYTES)) ^ readU8(entry, 0);
    for (let written = 1; written < ENTRY_BYTES; written++) {
      const difference = readU8(entry, written) ^ readU8(under, written);
      if (error === 0 && difference !== 0 && this.#isValidTear(entry, under, written, position, cycle)) return true;
      error ^= readU8(CONTRIBUTIONS, (written << 8) | difference);
    }
    return false;
  }

  alwaysHasDetour(cycle: number): boolean {
    return this.#mayRewrite && cycle !== this.#format.geometry.eraseValue;
  }

  /** Writes that end in `entry` and have no valid tear, or undefined if the part allows none. */
  detour(entry: Uint8Array, under: Uint8Array, position: number, cycle: number): Step[] | undefined {
    const { explicitErase, eraseValue } = this.#format.geometry;
    const wrongCycle = explicitErase ? eraseValue : cycle ^ 0x80;
    if (wrongCycle === cycle) return undefined;
    if (this.#mayRewrite) {
      const disarmed = entry.slice();
      disarmed.set([readU8(under, 0), wrongCycle]);
      return [disarmed, entry].map((bytes) => ({ offset: 0, bytes }));
    }
    const head = this.#wordBytes;
    const withTail = entry.map((byte, index) => (index < head ? eraseValue : byte));
    if (head >= ENTRY_BYTES || this.hasValidTear(entry, withTail, position, cycle)) return undefined;
    return [
      { offset: head, bytes: entry.slice(head) },
      { offset: 0, bytes: entry.slice(0, head) },
    ];
  }

  #isValidTear(entry: Uint8Array, under: Uint8Array, written: number, position: number, cycle: number): boolean {
    const torn = under.slice();
    for (let index = 0; index < written; index++) torn[index] = readU8(entry, index);
    return !bytesEqual(torn, under) && isValid(this.#format.decode(torn, 0, 0, position, cycle));
  }
}
