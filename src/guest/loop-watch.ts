// Watches C whose fuel has run out: which of its loops turn, and whether one is proved to be endless.
import type { Frame } from './source-map.js';
import type { LoopKind } from './wasm/loops.js';

/** A loop may go round a few states before it is back at the first. */
const COMPARED_TURNS = 16;

/** The C, as it stands at the start of a turn. Loops go by their offsets in the code. */
export interface RunningCode {
  frames(): Frame[];
  kindOf(loop: number): LoopKind;
  /** The RAM that is in use. Not a copy. */
  ram(): Uint8Array;
  /** How often the flash has been written or erased. */
  flashChanges(): number;
}

class WatchedLoop {
  readonly frames: Frame[];
  isEndless: boolean;
  readonly #code: RunningCode;
  readonly #first: { readonly ram: Uint8Array; readonly flashChanges: number } | undefined;
  #turns = 0;

  constructor(code: RunningCode, loop: number) {
    const kind = code.kindOf(loop);
    this.frames = code.frames();
    this.isEndless = kind === 'closed';
    this.#code = code;
    if (kind === 'in-memory') this.#first = { ram: code.ram().slice(), flashChanges: code.flashChanges() };
  }

  turn(): void {
    if (this.isEndless || !this.#first || ++this.#turns > COMPARED_TURNS) return;
    const { ram, flashChanges } = this.#first;
    this.isEndless = flashChanges === this.#code.flashChanges() && Buffer.compare(ram, this.#code.ram()) === 0;
  }
}

export class LoopWatch {
  /** The fuel that has been used under it. */
  used = 0;
  readonly #code: RunningCode;
  readonly #loops = new Map<number, WatchedLoop>();

  constructor(code: RunningCode) {
    this.#code = code;
  }

  turn(loop: number): void {
    const known = this.#loops.get(loop);
    if (known) known.turn();
    else this.#loops.set(loop, new WatchedLoop(this.#code, loop));
  }

  /** The loop that holds the others: the one with the fewest callers, and of those the first in its function. */
  outermost(): Pick<WatchedLoop, 'frames' | 'isEndless'> {
    const lineOf = ({ frames }: WatchedLoop): number => frames[0]?.line ?? 0;
    const [loop] = [...this.#loops.values()].sort((a, b) => a.frames.length - b.frames.length || lineOf(a) - lineOf(b));
    return loop ?? { frames: this.#code.frames(), isEndless: false };
  }
}
