/** Virtual time, shared by all threads of a board. It moves only when a device or a timer advances it. */
export class Clock {
  readonly buffer: SharedArrayBuffer;
  readonly #nanoseconds: BigInt64Array;

  constructor(buffer = new SharedArrayBuffer(8)) {
    this.buffer = buffer;
    this.#nanoseconds = new BigInt64Array(buffer);
  }

  /** Since the board was started. Reboots do not reset it. */
  get nanoseconds(): bigint {
    return Atomics.load(this.#nanoseconds, 0);
  }

  get microseconds(): number {
    return Number(this.nanoseconds) / 1000;
  }

  advance(microseconds: number): void {
    if (microseconds > 0) Atomics.add(this.#nanoseconds, 0, BigInt(Math.round(microseconds * 1000)));
  }
}
