import { BrownoutError } from '../../base/errors.js';
import type { ActorContext } from '../context.js';

export interface ShellCommand {
  /** Words, then `ARGUMENTS` in capitals and `[OPTIONAL]` ones in brackets. It is matched as well as shown. */
  readonly usage: string;
  readonly summary: string;
  /** Gives the lines to print, if any. The shell makes them safe for a terminal. */
  run(args: readonly string[]): Promise<readonly string[] | unknown>;
}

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
