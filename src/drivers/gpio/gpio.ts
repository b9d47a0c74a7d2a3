import { BrownoutError } from '../../base/errors.js';
import { type Pin, pinName, resolvePin } from './pins.js';

export const PIN_MODES = ['in', 'in-pull-down', 'in-pull-up', 'out', 'open-drain', 'open-drain-pull-up'] as const;
export type PinMode = (typeof PIN_MODES)[number];
export type Level = 0 | 1;

const REFERENCE_TABLE = [
  'PA3',
  'PA4',
  'PA21',
  'PB4',
  'PHY_RESET_PIN',
  ...Array.from({ length: 10 }, (_, n) => `PD${n}`),
];

export interface GpioOptions {
  /** The pins that an index from outside may reach, in order. By default the reference table of 15. */
  readonly table?: readonly Pin[];
  /** The board's own names for pins. `PHY_RESET_PIN` is PE0 unless it is given. */
  readonly aliases?: Readonly<Record<string, Pin>>;
}

export interface PinState {
  readonly code: number;
  readonly name: string;
  /** None until `init`. */
  readonly mode: PinMode | undefined;
  readonly level: Level;
  /** The UART that has the pin, if any. */
  readonly holder: string | undefined;
}

interface Cell {
  mode?: PinMode;
  output?: Level;
  /** What the outside world drives. */
  input?: Level;
  holder?: string;
}

function toLevel(level: Level | boolean): Level {
  if (level === 0 || level === 1 || typeof level === 'boolean') return level ? 1 : 0;
  throw new BrownoutError('EINVAL', `a level is 0 or 1, not ${String(level)}`);
}

function levelOf({ mode, output = 0, input }: Cell): Level {
  if (mode === 'out') return output;
  if (mode?.startsWith('open-drain') && output === 0) return 0;
  return input ?? (mode?.endsWith('pull-up') ? 1 : 0);
}

/** The pins of a board, and its table of those that an index may reach. */
export class Gpio {
  /** Called when the level of a pin changes. */
  onChange: ((state: PinState) => void) | undefined;
  readonly #aliases: Readonly<Record<string, Pin>>;
  readonly #table: readonly number[];
  readonly #cells = new Map<number, Cell>();

  constructor({ table = REFERENCE_TABLE, aliases }: GpioOptions = {}) {
    this.#aliases = { ...aliases };
    this.#table = table.map((pin) => this.code(pin));
  }

  code(pin: Pin): number {
    return resolvePin(pin, this.#aliases);
  }

  init(pin: Pin, mode: PinMode): void {
    if (!PIN_MODES.includes(mode)) {
      throw new BrownoutError('EINVAL', `a pin's mode is one of ${PIN_MODES.join(', ')}, not ${mode}`);
    }
    this.#change(this.#free(pin), { mode });
  }

  read(pin: Pin): Level {
    return levelOf(this.#cell(this.#free(pin)));
  }

  /** Sets the output latch, which shows on the pin once it is an output. */
  write(pin: Pin, level: Level | boolean): void {
    this.#change(this.#free(pin), { output: toLevel(level) });
  }

  toggle(pin: Pin): void {
    this.write(pin, this.#cell(this.code(pin)).output !== 1);
  }

  /** The outside world drives a pin, or with no level lets it go. */
  drive(pin: Pin, level?: Level | boolean): void {
    this.#change(this.code(pin), { input: level === undefined ? undefined : toLevel(level) });
  }

  state(pin: Pin): PinState {
    const code = this.code(pin);
    const cell = this.#cell(code);
    return { code, name: pinName(code), mode: cell.mode, level: levelOf(cell), holder: cell.holder };
  }

  table(): PinState[] {
    return this.#table.map((code) => this.state(code));
  }

  /** Makes the table's pin an output at this level. */
  setIndex(index: number, level: Level | boolean): void {
    this.#change(this.#free(this.#codeAt(index)), { mode: 'out', output: toLevel(level) });
  }

  getIndex(index: number): Level {
    return this.read(this.#codeAt(index));
  }

  /** Gives a peripheral all of these pins, or none. */
  claim(pins: readonly Pin[], holder: string): void {
    const codes = pins.map((pin) => this.#free(pin, holder));
    for (const code of codes) this.#change(code, { holder, mode: undefined, output: undefined });
  }

  release(holder: string): void {
    for (const [code, cell] of this.#cells) if (cell.holder === holder) this.#change(code, { holder: undefined });
  }

  #codeAt(index: number): number {
    const code = Number.isInteger(index) ? this.#table[index] : undefined;
    if (code !== undefined) return code;
    throw new BrownoutError('EINVAL', `the pin table has ${this.#table.length} entries, so no index ${index}`);
  }

  #cell(code: number): Cell {
    return this.#cells.get(code) ?? {};
  }

  #free(pin: Pin, asker?: string): number {
    const code = this.code(pin);
    const { holder } = this.#cell(code);
    if (holder === undefined || holder === asker) return code;
    throw new BrownoutError('EBUSY', `${pinName(code)} belongs to ${holder} until its deinitPins`);
  }

  #change(code: number, change: Cell): void {
    const before = this.#cell(code);
    const after = { ...before, ...change };
    this.#cells.set(code, after);
    if (levelOf(after) !== levelOf(before)) this.onChange?.(this.state(code));
  }
}
