import { assertThat } from './thread.js';

const MAX_SUBSCRIBERS = 4;

/** The books of RIOT's old transceiver module: who listens to which radios, and which packet buffers are in use. */
export class Multiplexer {
  /** Each subscriber's mask of radios, by PID. */
  readonly #masks = new Map<number, number>();
  /** For each buffer, how many subscribers have yet to release it. */
  readonly #processing: number[];

  constructor(slots: number) {
    this.#processing = new Array<number>(slots).fill(0);
  }

  register(mask: number, pid: number): 1 | 0 {
    if (!this.#masks.has(pid) && this.#masks.size === MAX_SUBSCRIBERS) return 0;
    this.#masks.set(pid, (this.#masks.get(pid) ?? 0) | mask);
    return 1;
  }

  unregister(mask: number, pid: number): 1 | 0 {
    const radios = this.#masks.get(pid);
    if (radios === undefined) return 0;
    if ((radios & ~mask) === 0) this.#masks.delete(pid);
    else this.#masks.set(pid, radios & ~mask);
    return 1;
  }

  subscribersOf(radio: number): number[] {
    return [...this.#masks].filter(([, mask]) => (mask & radio) !== 0).map(([pid]) => pid);
  }

  freeSlot(): number | undefined {
    const slot = this.#processing.indexOf(0);
    return slot < 0 ? undefined : slot;
  }

  hold(slot: number): void {
    this.#processing[slot] = (this.#processing[slot] ?? 0) + 1;
  }

  release(slot: number): void {
    const holders = this.#processing[slot];
    assertThat(holders, `nobody holds the packet buffer ${slot}`);
    this.#processing[slot] = holders - 1;
  }
}
