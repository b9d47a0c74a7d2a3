// Gives a C task the terminal, and runs the board's time until the program has nothing left to do.
import type { Readable } from 'node:stream';
import { BrownoutError, hasCode } from '../base/errors.js';
import type { Board } from '../board/board.js';
import { INTERRUPT_PID, type ThreadState } from '../kernel/riot/thread.js';
import { FAILURE_TOPIC, kernelActor } from '../workers/kernel.js';
import { cTaskActor } from '../workers/tasks/c/actor.js';
import { EXIT_TOPIC, type ProgramExit } from '../workers/tasks/c/names.js';

const NEWLINE = 0x0a;
const MAX_BYTES_AT_ONCE = 256;
/** How often the time limit is looked at, for a program whose threads never all block. */
const LIMIT_CHECK_MILLISECONDS = 20;
/** In these a thread waits for another in particular, and so is not just idle. */
const STUCK_STATES: readonly ThreadState[] = ['mutex-blocked', 'send-blocked', 'reply-blocked', 'condition-blocked'];

export interface TerminalOptions {
  readonly task: string;
  /** The port that the input goes to. */
  readonly uart: number;
  /** The board's time at which the run ends. */
  readonly limitMicroseconds: number;
  readonly input: Readable;
  /** Ends the run at once. */
  readonly signal: AbortSignal;
  write(bytes: Uint8Array): void;
}

/** Standard input, a line at a time. It is read only as fast as it is taken. */
class Lines {
  readonly #stream: Readable;
  #chunk: Uint8Array = new Uint8Array(0);
  #onChange: (() => void) | undefined;

  constructor(stream: Readable) {
    this.#stream = stream;
    for (const event of ['readable', 'end', 'error', 'close']) stream.on(event, () => this.#onChange?.());
  }

  get isOpen(): boolean {
    return this.#stream.readable;
  }

  get hasBytes(): boolean {
    if (this.#chunk.length === 0) this.#chunk = this.#stream.read() ?? this.#chunk;
    return this.#chunk.length > 0;
  }

  take(): Uint8Array {
    const line = this.#chunk.subarray(0, Math.min(this.#chunk.indexOf(NEWLINE) + 1 || Infinity, MAX_BYTES_AT_ONCE));
    this.#chunk = this.#chunk.subarray(line.length);
    return line;
  }

  /** Waits for news of the input, at most this long, and gives the microseconds that it waited. */
  async wait(microseconds: number): Promise<number> {
    const start = performance.now();
    let timeout: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onChange = resolve;
      timeout = setTimeout(resolve, Math.min(microseconds / 1000, 2 ** 31 - 1));
    });
    clearTimeout(timeout);
    return Math.min((performance.now() - start) * 1000, microseconds);
  }
}

class Terminal {
  readonly #board: Board;
  readonly #options: TerminalOptions;
  readonly #lines: Lines;

  constructor(board: Board, options: TerminalOptions) {
    this.#board = board;
    this.#options = options;
    this.#lines = new Lines(options.input);
  }

  get timeLeft(): number {
    return this.#options.limitMicroseconds - this.#board.clock.microseconds;
  }

  async run(): Promise<number> {
    for (;;) {
      try {
        await this.#board.tasks.idle();
        while (await this.#step());
        return await this.#status();
      } catch (error) {
        // The program has rebooted the board.
        if (!hasCode(error, 'POWER_LOSS')) throw error;
      }
    }
  }

  /** Feeds a line or lets time pass, and says whether there was anything to wait for. */
  async #step(): Promise<boolean> {
    const { task, uart } = this.#options;
    const board = this.#board;
    if (this.timeLeft <= 0) return false;
    const { readUarts, unreadBytes, isLooping } = await board.actor(cTaskActor, task).status();
    const takesInput = readUarts.includes(uart) && unreadBytes === 0;
    const timer = await board.actor(kernelActor).enter(INTERRUPT_PID, 'microsecondsToNextTimer', []);
    // Nothing may be awaited from here to the wait, or input that came meanwhile would be missed.
    const { hasBytes, isOpen } = this.#lines;
    if (takesInput && hasBytes) {
      await board.uart(uart).inject(this.#lines.take());
      await board.tasks.idle();
      return true;
    }
    const awaitsInput = takesInput && isOpen;
    if (!awaitsInput && (timer === undefined || isLooping)) return false;
    const wait = Math.max(Math.min((timer as number | undefined) ?? Infinity, this.timeLeft), 0);
    // While someone may still type, time follows the wall clock. After that there is no reason to wait.
    await board.tasks.advance(isOpen && !hasBytes ? await this.#lines.wait(wait) : wait);
    return true;
  }

  /** What `main` returned, or 0 if it is still at work or idle. */
  async #status(): Promise<number> {
    const { tasks } = this.#board;
    const { task } = this.#options;
    const threads = await tasks.threads();
    const main = threads.find(({ name }) => name === task);
    if (!main) return tasks.join<number>(task);
    const { readUarts } = await this.#board.actor(cTaskActor, task).status();
    if (this.timeLeft <= 0 || readUarts.length > 0 || !STUCK_STATES.includes(main.state)) return 0;
    const waits = threads.flatMap(({ name, waitsFor }) => (waitsFor ? [`${name} waits for ${waitsFor}`] : []));
    throw new BrownoutError('EDEADLK', `main has not returned, and nothing is left to wake it: ${waits.join('; ')}`);
  }
}

/** Call it as soon as the board has started. Gives the program's exit status, or throws its fault. */
export async function attachTerminal(board: Board, options: TerminalOptions): Promise<number> {
  const terminal = new Terminal(board, options);
  for (const uart of new Set([0, options.uart])) {
    board.uart(uart).onTransmit((bytes) => {
      if (terminal.timeLeft >= 0) options.write(bytes);
    });
  }
  let limitCheck: NodeJS.Timeout | undefined;
  const endedEarly = new Promise<number>((resolve, reject) => {
    board.on<ProgramExit>(EXIT_TOPIC, ({ status }) => resolve(status));
    board.on<Error>(FAILURE_TOPIC, (failure) => {
      const fail = (): void => reject(failure);
      board.actor(kernelActor).forgetFailure().then(fail, fail);
    });
    options.signal.addEventListener('abort', () => resolve(0));
    limitCheck = setInterval(() => terminal.timeLeft < 0 && resolve(0), LIMIT_CHECK_MILLISECONDS);
  });
  try {
    return await Promise.race([endedEarly, terminal.run()]);
  } finally {
    clearInterval(limitCheck);
  }
}
