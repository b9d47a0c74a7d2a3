import { existsSync, statSync } from 'node:fs';
import type { Board } from '../board/board.js';
import { STORAGE_PARTITION } from '../board/layout.js';
import { sizeOf } from '../drivers/flash/spec.js';

/** The file behind `--image`, which keeps the flash between runs. It stays in the form in which it was found. */
export class KeptImage {
  readonly #path: string;
  readonly #sizeFound: number | undefined;
  #savedAfter: number | undefined;

  constructor(path: string) {
    this.#path = path;
    this.#sizeFound = existsSync(path) ? statSync(path).size : undefined;
    this.#savedAfter = this.#sizeFound === undefined ? undefined : 0;
  }

  /** What the board starts from: nothing, if the file is yet to be made. */
  get source(): string | undefined {
    return this.#sizeFound === undefined ? undefined : this.#path;
  }

  /** Saves if the flash has changed. */
  async save(board: Board): Promise<void> {
    const { writes, erases } = board.flash.wear();
    if (this.#savedAfter === writes + erases) return;
    const isWhole = this.#sizeFound === undefined || this.#sizeFound === sizeOf(board.flash.spec.pages);
    await board.saveImage(this.#path, isWhole ? {} : { of: STORAGE_PARTITION });
    this.#savedAfter = writes + erases;
  }
}
