import { statSync } from 'node:fs';
import { BrownoutError } from '../base/errors.js';

/** Refuses to write over a file that is being read, under whatever name. */
export function checkNotInput(outputs: readonly string[], inputs: readonly unknown[]): void {
  const identityOf = (path: unknown): string | undefined => {
    try {
      const { dev, ino } = statSync(path as string);
      return `${dev}/${ino}`;
    } catch {
      return undefined;
    }
  };
  const read = new Set(inputs.filter((input) => typeof input === 'string').flatMap((input) => identityOf(input) ?? []));
  const clash = outputs.find((output) => read.has(identityOf(output) ?? ''));
  if (clash)
    throw new BrownoutError('BAD_INPUT', `${clash} is an input, and would be overwritten; choose another output`);
}
