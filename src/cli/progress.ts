const BAR_WIDTH = 30;
const REDRAW_MILLISECONDS = 100;

/** A progress bar on standard error, shown only on a terminal. */
export class Progress {
  readonly #unit: string;
  #drawnAt = 0;

  constructor(unit: string) {
    this.#unit = unit;
  }

  readonly update = (done: number, total: number): void => {
    if (!process.stderr.isTTY || (done < total && performance.now() - this.#drawnAt < REDRAW_MILLISECONDS)) return;
    this.#drawnAt = performance.now();
    const filled = Math.floor(BAR_WIDTH * Math.min(1, done / Math.max(total, 1)));
    process.stderr.write(`\r\x1b[K[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ${done} / ${total} ${this.#unit}`);
  };

  clear(): void {
    if (this.#drawnAt > 0) process.stderr.write('\r\x1b[K');
  }
}
