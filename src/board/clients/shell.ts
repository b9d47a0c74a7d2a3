import { Duplex } from 'node:stream';
import { concatBytes, type Data, toBytes, toText } from '../../base/bytes.js';
import { BrownoutError, expectPowerLoss } from '../../base/errors.js';
import { SHELL_TOPIC, type ShellEvent } from '../../workers/shell/command.js';
import { REBOOT_TOPIC } from '../../workers/shell/kernel-commands.js';
import { PROMPT } from '../../workers/shell/shell.js';
import type { BoardLink } from '../module.js';
import type { UartClient } from '../modules/uart.js';

const [LINE_FEED, ENTER] = [0x0a, 0x0d];

/** Splits after each line's end, taking CR LF as one. */
function* linesOf(bytes: Uint8Array): Generator<Uint8Array> {
  let start = 0;
  for (let index = 0; index < bytes.length; index++) {
    const endsLine = bytes[index] === LINE_FEED || (bytes[index] === ENTER && bytes[index + 1] !== LINE_FEED);
    if (!endsLine && index < bytes.length - 1) continue;
    yield bytes.subarray(start, index + 1);
    start = index + 1;
  }
}

/** A terminal on the shell's UART. */
export class ShellClient {
  readonly #uart: UartClient;
  readonly #link: BoardLink;
  #previous: Promise<unknown> = Promise.resolve();
  #rebootsAsked = 0;
  /** What the shell has told of the keys that were typed last. */
  readonly #told = new Set<ShellEvent>();

  constructor(uart: UartClient, link: BoardLink) {
    this.#uart = uart;
    this.#link = link;
    link.events.on(REBOOT_TOPIC, () => this.#rebootsAsked++);
    link.events.on(SHELL_TOPIC, (event: ShellEvent) => this.#told.add(event));
  }

  /** Types one command and gives what the shell answered, without the echo and the prompt. */
  run(command: string): Promise<string> {
    if (/[\r\n]/.test(command)) return Promise.reject(new BrownoutError('EINVAL', 'a command is one line'));
    return this.#inTurn(async () => {
      const received: Uint8Array[] = [];
      const stopListening = this.#uart.onTransmit((bytes) => received.push(bytes));
      await this.#type(`${command}\r`).finally(stopListening);
      return toText(concatBytes(received)).split('\r\n').slice(1, -1).join('\n');
    });
  }

  /**
   * Keystrokes in, the terminal's output out. Input is taken a line at a time, so none is lost across a reboot, and
   * the board is switched on again after a power cut. `afterLine` runs once each line has been carried out, and the
   * answer waits for it. The output ends after `exit`, or with `stopOnError` after a command that fails.
   */
  stream(afterLine?: () => Promise<void>, { stopOnError = false } = {}): Duplex {
    let resume: (() => void) | undefined;
    /** The output of the line in hand. */
    let held: Data[] | undefined;
    let hasEnded = false;
    const end = (): void => {
      stopListening();
      if (!hasEnded) stream.push(null);
      hasEnded = true;
    };
    const stream = new Duplex({
      read: () => resume?.(),
      write: (chunk: Buffer, _encoding, done) => void feed(chunk).then(() => done(), done),
      final: (done) => {
        end();
        done();
      },
      destroy: (error, done) => {
        stopListening();
        resume?.();
        done(error);
      },
    });
    const stopListening = this.#uart.onTransmit((bytes) => (held ?? stream).push(bytes));
    const feed = async (chunk: Uint8Array): Promise<void> => {
      for (const line of linesOf(chunk)) {
        // A reader that has fallen behind holds up the input, so that output cannot pile up without bound.
        if (!hasEnded && stream.readableLength >= stream.readableHighWaterMark)
          await new Promise<void>((resolve) => (resume = resolve));
        if (hasEnded || stream.destroyed) return;
        held = [];
        const banner = await this.#inTurn(() => this.#typeThroughResets(line));
        const isLast = this.#told.has('exit') || (stopOnError && this.#told.has('failed'));
        if (banner) held.push(`*** ${banner} ***\r\n${PROMPT}`);
        await afterLine?.();
        for (const output of held) stream.push(output);
        held = undefined;
        if (isLast) end();
      }
    };
    stream.push(PROMPT);
    return stream;
  }

  #inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.#previous.then(action);
    this.#previous = result.catch(() => undefined);
    return result;
  }

  /** Says whether the keys made the shell reboot the board. */
  async #type(keys: Data): Promise<boolean> {
    const before = this.#rebootsAsked;
    this.#told.clear();
    try {
      await this.#uart.inject(toBytes(keys));
      return false;
    } catch (error) {
      if (this.#rebootsAsked === before) throw error;
      await this.#link.ready();
      return true;
    }
  }

  async #typeThroughResets(keys: Uint8Array): Promise<string | undefined> {
    try {
      return (await this.#type(keys)) ? 'Rebooted' : undefined;
    } catch (error) {
      expectPowerLoss(error);
      await this.#link.ready();
      if (this.#link.hardware.power.isOn) return 'Rebooted';
      await this.#link.reboot();
      return 'The power was cut; rebooted';
    }
  }
}
