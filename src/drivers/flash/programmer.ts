// What a write does to cells: programming only moves bits away from the erased value, and a word takes a limited number
// of writes between erases. The caller holds the locks.
import { hexNumber, isFilledWith, readU8, readU32 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { FlashMemory } from './flash-memory.js';
import type { FlashSpec } from './spec.js';

export class Programmer {
  readonly #spec: FlashSpec;
  readonly #cells: Uint8Array;
  readonly #view: DataView;
  readonly #wordWrites: Uint32Array;
  /** All ones if bits that are 1, or 0, stay so whatever is written. Neither does on memory with no erase. */
  readonly #keepsOnes: number;
  readonly #keepsZeros: number;

  constructor(spec: FlashSpec, { cells, wordWrites }: FlashMemory) {
    this.#spec = spec;
    this.#cells = cells;
    this.#view = new DataView(cells.buffer, cells.byteOffset, cells.length);
    this.#wordWrites = wordWrites;
    this.#keepsOnes = spec.explicitErase && spec.eraseValue === 0 ? -1 : 0;
    this.#keepsZeros = spec.explicitErase && spec.eraseValue !== 0 ? -1 : 0;
  }

  /** True if the cells now hold `data`, as they do unless it needed an erase. */
  program(offset: number, data: Uint8Array): boolean {
    const view = this.#view;
    const keepsOnes = this.#keepsOnes;
    const keepsZeros = this.#keepsZeros;
    const { length } = data;
    let wrongBits = 0;
    let index = 0;
    // Every write of every store comes through here, and four bytes at a time take half as long.
    for (; index + 4 <= length; index += 4) {
      const old = view.getInt32(offset + index, true);
      const wanted = readU32(data, index) | 0;
      const stuck = (old ^ wanted) & ((old & keepsOnes) | (~old & keepsZeros));
      view.setInt32(offset + index, wanted ^ stuck, true);
      wrongBits |= stuck;
    }
    for (; index < length; index++) {
      const old = readU8(this.#cells, offset + index);
      const wanted = readU8(data, index);
      const stuck = (old ^ wanted) & ((old & keepsOnes) | (~old & keepsZeros));
      this.#cells[offset + index] = wanted ^ stuck;
      wrongBits |= stuck;
    }
    if (this.#wordWrites.length > 0) this.#countWrites(offset, data);
    return wrongBits === 0;
  }

  checkLimit(offset: number, data: Uint8Array): void {
    const { explicitErase, rewriteUnit, rewriteLimit, zeroAfterLimit, eraseValue, endurance, failWhenWorn } =
      this.#spec;
    if (!explicitErase && !failWhenWorn) return;
    const limit = explicitErase ? rewriteLimit : endurance;
    for (let word = Math.floor(offset / rewriteUnit); word * rewriteUnit < offset + data.length; word++) {
      if ((this.#wordWrites[word] ?? 0) < limit) continue;
      const name = `the word at ${hexNumber(word * rewriteUnit)}`;
      if (!explicitErase) throw new BrownoutError('EIO', `${name} is worn out after ${limit} writes`);
      if (this.#wordIs(eraseValue, word, offset, data) || (zeroAfterLimit && this.#wordIs(0, word, offset, data)))
        continue;
      throw new BrownoutError('EIO', `cannot program ${name} again: this part allows ${limit} between erases`);
    }
  }

  /** Whether the part of `data` that falls in a word is all `value`. */
  #wordIs(value: number, word: number, offset: number, data: Uint8Array): boolean {
    const start = word * this.#spec.rewriteUnit - offset;
    return isFilledWith(data, value, Math.max(start, 0), Math.min(start + this.#spec.rewriteUnit, data.length));
  }

  #countWrites(offset: number, data: Uint8Array): void {
    const { rewriteUnit, explicitErase, eraseValue } = this.#spec;
    const wordWrites = this.#wordWrites;
    for (let word = Math.floor(offset / rewriteUnit); word * rewriteUnit < offset + data.length; word++) {
      if (!explicitErase || !this.#wordIs(eraseValue, word, offset, data))
        wordWrites[word] = (wordWrites[word] ?? 0) + 1;
    }
  }
}
