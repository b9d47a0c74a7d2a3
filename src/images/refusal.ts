import { BrownoutError } from '../base/errors.js';
import { printable } from '../base/printable.js';

const MAX_QUOTED = 60;

/** Where something stands in a user's file. */
export interface Place {
  readonly file: string;
  readonly line?: number;
}

export const describePlace = ({ file, line }: Place): string => (line === undefined ? file : `${file}, line ${line}`);

/** The number of the line that holds an index of the text. */
export function lineAt(text: string, index: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end >= 0 && end < index; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

export function refuseAt(place: Place, problem: string): never {
  throw new BrownoutError('BAD_INPUT', `${describePlace(place)}: ${problem}`);
}

/** A user's text inside a message: short, and unable to act as a control. */
export function quoted(text: string): string {
  return `"${printable(text.slice(0, MAX_QUOTED))}${text.length > MAX_QUOTED ? '...' : ''}"`;
}
