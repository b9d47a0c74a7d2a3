// A command that a user gives as one text, such as that of --exec, as the words to start it with.
import { refuse } from '../../base/errors.js';

export const IMAGE_PLACEHOLDER = '{}';
const WORD_PART = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\([\s'"\\])|([^\s'"])|(['"])/gs;

/** Splits at spaces, with quotes and backslashes to keep them. Nothing is expanded. */
export function splitCommand(command: string, option = 'exec'): string[] {
  const words: string[] = [];
  let isInWord = false;
  for (const [, single, double, escaped, plain, unclosed] of command.matchAll(WORD_PART)) {
    if (unclosed) refuse(option, `has a ${unclosed} that is not closed`);
    const part = single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? plain;
    if (part !== undefined) words.push((isInWord ? words.pop() : '') + part);
    isInWord = part !== undefined;
  }
  return words;
}

export function commandWords(command: string | readonly string[], option = 'exec'): readonly string[] {
  const words = typeof command === 'string' ? splitCommand(command, option) : command;
  if (words[0] && words.slice(1).some((word) => word.includes(IMAGE_PLACEHOLDER))) return words;
  return refuse(option, `must be a program and its arguments, with ${IMAGE_PLACEHOLDER} for the image`);
}
