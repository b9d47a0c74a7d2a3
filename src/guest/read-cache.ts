import { readU8 } from '../base/bytes.js';
import type { Flash } from '../drivers/flash/flash.js';

const LINE_BYTES = 256;
const MOST_CACHED_BYTES = 16;
const NO_LINE = -1;

/**
 * Keeps the line of flash that was last read, for C that scans it word by word. It never holds faulty cells, nor flash
 * that another thread could change.
 */
export class ReadCache {
  readonly #flash: Flash;
  readonly #isUsable: boolean;
  readonly #line = new Uint8Array(LINE_BYTES);
  #lineStart = NO_LINE;

  constructor(flash: Flash) {
    this.#flash = flash;
    this.#isUsable = !flash.isShared;
  }

  /** To be called whenever the flash may have changed. */
  clear(): void {
    this.#lineStart = NO_LINE;
  }

  readInto(offset: number, length: number, target: Uint8Array, start: number): void {
    const within = offset % LINE_BYTES;
    if (length > MOST_CACHED_BYTES || within + length > LINE_BYTES || !this.#holds(offset - within)) {
      this.#flash.readInto(offset, length, target, start);
      return;
    }
    for (let index = 0; index < length; index++) target[start + index] = readU8(this.#line, within + index);
  }

  #holds(lineStart: number): boolean {
    if (lineStart === this.#lineStart) return true;
    const length = Math.min(LINE_BYTES, this.#flash.size - lineStart);
    if (!this.#isUsable || this.#flash.stamp(lineStart, length) === undefined) return false;
    this.#flash.readInto(lineStart, length, this.#line, 0);
    this.#lineStart = lineStart;
    return true;
  }
}
