import type { Clock } from '../clock.js';

const MAX_TIMEOUT_MILLISECONDS = 2 ** 31 - 1;

/** Lets virtual time follow real time while the CPU is idle. */
export class Pacer {
  readonly #clock: Clock;
  #rest: { since: number; limit: number; timeout: NodeJS.Timeout | undefined } | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The CPU goes idle, until `onDue` after this long or until something else wakes it. */
  rest(microseconds: number | undefined, onDue: () => void): void {
    const timeout =
      microseconds === undefined
        ? undefined
        : setTimeout(onDue, Math.min(Math.ceil(microseconds / 1000), MAX_TIMEOUT_MILLISECONDS));
    this.#rest = { since: performance.now(), limit: microseconds ?? Infinity, timeout };
  }

  /** Credits the rest to the clock. It stops at the timer that was due, so a slow host skips no period. */
  wake(): void {
    if (!this.#rest) return;
    const { since, limit, timeout } = this.#rest;
    this.#rest = undefined;
    clearTimeout(timeout);
    this.#clock.advance(Math.min((performance.now() - since) * 1000, limit));
  }
}
