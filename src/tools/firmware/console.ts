// What one run of a program shows from outside: how it ends, and the lines that it prints.
import { stripVTControlCharacters } from 'node:util';
import { toText } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import type { Evidence } from '../sweep/finding.js';

const LISTED_ERRORS = 3;
const SHOWN_LINES = 20;
const SHOWN_CHARACTERS = 300;
/** Without CONFIG_NATIVE_SIM_REBOOT, sys_reboot prints this and exits with 1. */
const REBOOT_STUB = 'sys_arch_reboot called';

export interface Ending {
  readonly kind: 'success' | 'status' | 'reboot' | 'crash' | 'hang';
  /** Such as "status 1" or "SIGSEGV". Two runs end alike if it is the same. */
  readonly text: string;
}

export interface Run {
  readonly ending: Ending;
  readonly lines: readonly string[];
}

export const isOrderly = ({ kind }: Ending): boolean => kind === 'success' || kind === 'reboot';

export const isCrashOrHang = ({ kind }: Ending): boolean => kind === 'crash' || kind === 'hang';

/** Without colours, and without the blanks at the end of each line. */
export function consoleLines(output: Uint8Array | string): string[] {
  const text = stripVTControlCharacters(typeof output === 'string' ? output : toText(output));
  const lines = text.split('\n').map((line) => line.trimEnd());
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

export function endingWithStatus(status: number, lines: readonly string[]): Ending {
  if (status === 1 && lines.some((line) => line.includes(REBOOT_STUB))) return { kind: 'reboot', text: 'a reboot' };
  return { kind: status === 0 ? 'success' : 'status', text: `status ${status}` };
}

export const shortened = (line: string, length = SHOWN_CHARACTERS): string =>
  line.length > length ? `${line.slice(0, length)}...` : line;

/** The last lines, or those around `focus`. */
export function consoleEvidence(title: string, all: readonly string[], focus?: string): Evidence {
  const lines = all.filter((line) => line !== '');
  const index = focus === undefined ? -1 : lines.indexOf(focus);
  const end = index < 0 ? lines.length : Math.min(lines.length, Math.max(index + SHOWN_LINES / 4, SHOWN_LINES));
  const start = Math.max(0, end - SHOWN_LINES);
  const shown = [
    ...(start > 0 ? ['...'] : []),
    ...lines.slice(start, end).map((line) => shortened(line)),
    ...(end < lines.length ? ['...'] : []),
  ];
  return { title, lines: shown.length > 0 ? shown : ['(nothing)'] };
}

export function describeEnding({ kind, text }: Ending): string {
  if (kind === 'hang') return `never ends (${text})`;
  return `${kind === 'crash' ? 'crashes' : 'ends'} with ${text}`;
}

/** A sentence for a scope's `assumed`, if there are any. */
export function describeNormalErrors(errors: readonly string[]): string[] {
  const listed = errors.slice(0, LISTED_ERRORS).map((error) => `"${shortened(error)}"`);
  const more = errors.length > LISTED_ERRORS ? ` and ${errors.length - LISTED_ERRORS} more` : '';
  return errors.length > 0 ? [`Errors that uncut flash gives too are normal: ${listed.join(', ')}${more}.`] : [];
}

/** native_sim's own farewell does not count. */
export const lastLine = (lines: readonly string[]): string | undefined =>
  lines.findLast((line) => line !== '' && !line.startsWith('Stopped at '));

/** A sentence to append to another, if anything was printed. */
export function describeLastLine(lines: readonly string[]): string {
  const last = lastLine(lines);
  return last === undefined ? '' : ` Its last line is "${shortened(last)}".`;
}

/** No cut can be judged by a program that fails without one. `problem` is a sentence, by default on how it ends. */
export function refuseControl(name: string, { ending, lines }: Run, problem?: string): never {
  const said = problem ?? `It ${describeEnding(ending)}.${describeLastLine(lines)}`;
  refuse(name, `fails its control run, on flash that was not cut. ${said}`);
}
