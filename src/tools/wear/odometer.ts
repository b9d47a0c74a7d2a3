import { at } from '../../base/errors.js';
import type { Flash, FlashOperation } from '../../drivers/flash/flash.js';

/** Counts a flash's wear as it happens, in the units that wear out: pages, or lines where there is no erase. */
export class Odometer {
  readonly cycles: Uint32Array;
  /** The cycles of the most worn unit. */
  most = 0;
  erases = 0;
  bytesWritten = 0;
  bytesErased = 0;
  onOperation: ((operation: FlashOperation) => void) | undefined;
  readonly #flash: Flash;

  constructor(flash: Flash) {
    const { explicitErase, rewriteUnit } = flash.spec;
    this.#flash = flash;
    this.cycles = new Uint32Array(explicitErase ? flash.layout.count : flash.size / rewriteUnit);
    flash.probe = { onOperation: (operation) => this.#count(operation) };
  }

  #count(operation: FlashOperation): void {
    const { spec, layout } = this.#flash;
    const { offset } = operation;
    this.onOperation?.(operation);
    if (operation.kind === 'write') {
      const { length } = operation.data;
      this.bytesWritten += length;
      if (spec.explicitErase) return;
      this.#wear(Math.floor(offset / spec.rewriteUnit), Math.floor((offset + length - 1) / spec.rewriteUnit));
      return;
    }
    const [first, last] = [layout.indexAt(offset), layout.indexAt(offset + operation.size - 1)];
    this.erases += last - first + 1;
    this.bytesErased += operation.size;
    this.#wear(first, last);
  }

  #wear(first: number, last: number): void {
    for (let unit = first; unit <= last; unit++) {
      const cycles = at(this.cycles, unit) + 1;
      this.cycles[unit] = cycles;
      if (cycles > this.most) this.most = cycles;
    }
  }
}
