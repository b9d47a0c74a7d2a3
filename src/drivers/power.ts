import { BrownoutError, checkInteger } from '../base/errors.js';

const STATE = 0;
const OPERATIONS_LEFT = 1;
const State = { on: 0, armed: 1, off: 2 } as const;

export interface PowerCut {
  /** Flash writes and erases that still complete, on all devices together. The power fails during the next one. */
  operations: number;
  /** How much of that next operation reaches the cells, from 0 (the default) to 1, counted from its first byte. */
  partial?: number;
}

/** The board's supply. It is in shared memory, so a cut reaches every thread at once. */
export class Power {
  readonly buffer: SharedArrayBuffer;
  readonly #words: Int32Array;
  readonly #partial: Float64Array;

  constructor(buffer = new SharedArrayBuffer(16)) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, 2);
    this.#partial = new Float64Array(buffer, 8, 1);
  }

  get isOn(): boolean {
    return Atomics.load(this.#words, STATE) !== State.off;
  }

  cut(): void {
    Atomics.store(this.#words, STATE, State.off);
  }

  cutAfter({ operations, partial = 0 }: PowerCut): void {
    checkInteger('operations', operations, 0, 2 ** 31 - 1);
    if (!(partial >= 0 && partial <= 1))
      throw new BrownoutError('EINVAL', `partial must be from 0 to 1, not ${partial}`);
    this.check();
    this.#partial[0] = partial;
    Atomics.store(this.#words, OPERATIONS_LEFT, operations);
    Atomics.store(this.#words, STATE, State.armed);
  }

  /** Switches on, and forgets a cut that has not happened yet. */
  restore(): void {
    Atomics.store(this.#words, STATE, State.on);
  }

  /** The error for whatever is tried while the power is off. */
  outage(): BrownoutError | undefined {
    return this.isOn ? undefined : new BrownoutError('POWER_LOSS', 'the power is off until the next boot');
  }

  check(): void {
    // A plain read costs far less, and is enough to see that all is well.
    if (this.#words[STATE] !== State.off) return;
    const outage = this.outage();
    if (outage) throw outage;
  }

  /** Called as a flash operation begins. If the power fails during it, gives the share of it that is done. */
  draw(): number | undefined {
    if (this.#words[STATE] === State.on) return undefined;
    this.check();
    const left = Atomics.sub(this.#words, OPERATIONS_LEFT, 1);
    if (left > 0) return undefined;
    this.cut();
    return left === 0 ? this.#partial[0] : 0;
  }
}
