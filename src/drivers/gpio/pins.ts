// A pin code is one byte: the port in bits 7:5 and the pin's number in bits 4:0.
import { BrownoutError, checkInteger } from '../../base/errors.js';

const PORT_LETTERS = 'ABCDEFGH';
const PINS_PER_PORT = 32;
const PIN_COUNT = PORT_LETTERS.length * PINS_PER_PORT;

/** A code, a name such as `PB4`, or one of the board's aliases. */
export type Pin = number | string;

/** The usual C macro masks its parts, which makes pin 32 an alias of pin 0. This checks them instead. */
export function pinCode(port: number, pin: number): number {
  checkInteger('the port', port, 0, PORT_LETTERS.length - 1);
  checkInteger("the pin's number", pin, 0, PINS_PER_PORT - 1);
  return port * PINS_PER_PORT + pin;
}

export function pinName(code: number): string {
  checkInteger('a pin code', code, 0, PIN_COUNT - 1);
  return `P${PORT_LETTERS.charAt(Math.floor(code / PINS_PER_PORT))}${code % PINS_PER_PORT}`;
}

export function resolvePin(pin: Pin, boardAliases?: Readonly<Record<string, Pin>>): number {
  const aliases: Record<string, Pin> = { PHY_RESET_PIN: 'PE0', ...boardAliases };
  const meant = Object.hasOwn(aliases, pin) ? aliases[pin] : pin;
  if (typeof meant === 'number') {
    checkInteger('a pin code', meant, 0, PIN_COUNT - 1);
    return meant;
  }
  const [, letter, number] = /^P([A-H])([12]?\d|3[01])$/.exec(String(meant)) ?? [];
  if (letter) return pinCode(PORT_LETTERS.indexOf(letter), Number(number));
  const choices = ['a code', 'a name from PA0 to PH31', ...Object.keys(aliases).filter((alias) => alias !== pin)];
  throw new BrownoutError('EINVAL', `a pin is ${choices.join(' or ')}, not ${String(meant)}`);
}
