// The pin table over a serial line, one request and one answer to a line:
//
//   INDEX 0|1   makes the pin an output at that level, and answers `ok`
//   INDEX       answers the pin's level
//
// Anything else is answered with `error: ` and the reason.
import { deviceFailure } from '../../base/errors.js';
import type { Gpio } from './gpio.js';

const MAX_REQUEST_BYTES = 32;
const LINE_ENDS = [0x0a, 0x0d];

export class PinProtocol {
  readonly #gpio: Pick<Gpio, 'setIndex' | 'getIndex'>;
  #request = '';

  constructor(gpio: Pick<Gpio, 'setIndex' | 'getIndex'>) {
    this.#gpio = gpio;
  }

  /** Gives the answers to the requests that these bytes complete. */
  receive(bytes: Uint8Array): string {
    let answers = '';
    for (const byte of bytes) {
      if (LINE_ENDS.includes(byte)) {
        if (this.#request !== '') answers += `${this.#answer(this.#request)}\r\n`;
        this.#request = '';
      } else if (this.#request.length <= MAX_REQUEST_BYTES) {
        this.#request += String.fromCharCode(byte);
      }
    }
    return answers;
  }

  #answer(request: string): string {
    if (request.length > MAX_REQUEST_BYTES) return `error: a request may have ${MAX_REQUEST_BYTES} bytes`;
    const [, index, level] = /^ *(\d+)(?: +([01]))? *$/.exec(request) ?? [];
    if (index === undefined) return 'error: send INDEX, or INDEX and then 0 or 1';
    try {
      if (level === undefined) return String(this.#gpio.getIndex(Number(index)));
      this.#gpio.setIndex(Number(index), level === '1');
      return 'ok';
    } catch (error) {
      return `error: ${deviceFailure(error).detail}`;
    }
  }
}
