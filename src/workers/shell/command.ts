import { BrownoutError } from '../../base/errors.js';
import type { ActorContext } from '../context.js';

export interface ShellCommand {
  /** Words, then `ARGUMENTS` in capitals and `[OPTIONAL]` ones in brackets; `...` allows more. It is matched too. */
  readonly usage: string;
  readonly summary: string;
  /** Gives the lines to print, if any. The shell makes them safe for a terminal. */
  run(args: readonly string[]): Promise<readonly string[] | unknown>;
  /** For Tab: the arguments that might begin like this. */
  suggest?(begun: string): Promise<readonly string[]>;
}

export const nameOf = ({ usage }: ShellCommand): string[] => usage.split(' ').filter((part) => /^[a-z]/.test(part));

/** A failure that is worded as in Zephyr, without `error:` in front. */
export class Refusal extends Error {
  readonly lines: readonly string[];

  constructor(...lines: readonly string[]) {
    super(lines.join('\n'));
    this.lines = lines;
  }
}

/** The shell tells its terminal that a command which may write is about to run, that one failed, or that it should end. */
export const SHELL_TOPIC = 'shell/event';
export type ShellEvent = 'writing' | 'failed' | 'exit';

/** Gives the commands that this board can serve: none, if the actor behind them is not running. */
export type CommandGroup = (context: ActorContext) => ShellCommand[];

/** Splits at spaces, except inside quotes or after a backslash. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < line.length; index++) {
    const character = line.charAt(index);
    if (character === '\\' && quote !== "'") word = (word ?? '') + line.charAt(++index);
    else if (character === quote) quote = undefined;
    else if (!quote && (character === '"' || character === "'")) [quote, word] = [character, word ?? ''];
    else if (quote || character !== ' ') word = (word ?? '') + character;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  if (quote) throw new BrownoutError('EINVAL', `the quote ${quote} is not closed`);
  return word === undefined ? words : [...words, word];
}

/** Decimal, or hex after `0x`. */
export function parseInteger(name: string, text = ''): bigint {
  if (/^(0x[0-9a-f]+|\d+)$/i.test(text)) return BigInt(text);
  throw new BrownoutError('EINVAL', `${name} must be a whole number, such as 42 or 0x2a, not "${text}"`);
}
