import { quoted, refuseAt } from '../refusal.js';

const ASSIGNMENT = /^(?:SB_)?CONFIG_(\w+)\s*=\s*(.*)$/;
const UNSET = /^#\s*CONFIG_(\w+) is not set$/;

/** The options in a build's `.config`. Names are given without `CONFIG_`. */
export class Kconfig {
  readonly #file: string;
  readonly #options = new Map<string, { value: string; line: number }>();

  constructor(text: string, file: string) {
    this.#file = file;
    for (const [index, raw] of text.split('\n').entries()) {
      const line = raw.trim();
      const [, name, value = 'n'] = ASSIGNMENT.exec(line) ?? UNSET.exec(line) ?? [];
      // As in Kconfig, the last assignment counts.
      if (name !== undefined) this.#options.set(name, { value, line: index + 1 });
      else if (line !== '' && !line.startsWith('#')) {
        refuseAt({ file, line: index + 1 }, `expected CONFIG_NAME=value or a comment, but found ${quoted(line)}`);
      }
    }
  }

  get isEmpty(): boolean {
    return this.#options.size === 0;
  }

  /** The options that are switched on. */
  get enabled(): string[] {
    return [...this.#options].filter(([, { value }]) => value === 'y').map(([name]) => name);
  }

  has(name: string): boolean {
    return this.#options.has(name);
  }

  /** Undefined if the build has no such option, which tells one Zephyr version from another. */
  flag(name: string): boolean | undefined {
    const value = this.#read(name, /^([ymn])$/i, 'y or n');
    return value === undefined ? undefined : value.toLowerCase() !== 'n';
  }

  number(name: string): number | undefined {
    const value = this.#read(name, /^(-?\d{1,15}|0x[0-9a-f]{1,12})$/i, 'a number');
    return value === undefined ? undefined : Number(value);
  }

  text(name: string): string | undefined {
    return this.#read(name, /^"(.*)"$/, 'text in double quotes')?.replace(/\\(.)/g, '$1');
  }

  /** The options that are set, as the build gives them to C: `CONFIG_NAME=value`. */
  macros(): string[] {
    const set = [...this.#options].filter(([, { value }]) => value !== 'n' && value !== '');
    return set.map(([name, { value }]) => `CONFIG_${name}=${value === 'y' ? 1 : value}`);
  }

  #read(name: string, pattern: RegExp, expected: string): string | undefined {
    const option = this.#options.get(name);
    if (!option) return undefined;
    const value = pattern.exec(option.value)?.[1];
    if (value !== undefined || option.value === 'n' || option.value === '') return value;
    const place = { file: this.#file, line: option.line };
    return refuseAt(place, `CONFIG_${name} must be ${expected}, not ${quoted(option.value)}`);
  }
}
