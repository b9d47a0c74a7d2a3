// The options of a sweep that are about a firmware, its journal and its console.
import { refuse } from '../../base/errors.js';
import { type Fields, integer, matching, text } from '../../board/schema.js';
import type { OutputPatterns, Patterns } from './output-checks.js';

const MAX_BOOTS = 10_000;
const MAX_RUN_SECONDS = 1_000_000;

/** A program and its arguments, with `{}` for the path of the flash file. */
export type CommandLine = string | readonly string[];

export interface FirmwareOptions extends OutputPatterns {
  /** A native_sim program, whose own writes are cut. `true` is the `zephyr.exe` of `board.buildDir`. */
  readonly firmware?: true | CommandLine;
  /** Boots after each cut, in place of the firmware. */
  readonly check?: CommandLine;
  /** A file, or bytes, to type into the firmware's console in each boot. */
  readonly input?: string | Uint8Array;
  /** The same for the boots after the cuts. By default `input`. */
  readonly checkInput?: string | Uint8Array;
  /** How many boots are recorded, each on the flash that the last left. By default 1. */
  readonly boots?: number;
  /** The simulated time after which native_sim ends a boot. By default 2, and more for a long input. */
  readonly runSeconds?: number;
  /** A saved journal or a device's log, which takes the place of the recording. */
  readonly journal?: string;
  /** Where to save the recording. */
  readonly saveJournal?: string;
}

const isWords = (value: unknown): boolean =>
  typeof value === 'string' || (Array.isArray(value) && value.every((word) => typeof word === 'string'));

export const commandLine = matching<CommandLine>('a command, or a list of its words', isWords);
const patterns = matching<Patterns>('a regular expression as a string, or a list of them', isWords);
const input = matching<string | Uint8Array>(
  'the path of a file, or a Uint8Array',
  (value) => typeof value === 'string' || value instanceof Uint8Array,
);

export const FIRMWARE_FIELDS: Fields<FirmwareOptions> = {
  firmware: matching('true, a command, or a list of its words', (value) => value === true || isWords(value)),
  check: commandLine,
  input,
  checkInput: input,
  boots: integer(1, MAX_BOOTS),
  runSeconds: matching(
    `above 0 and at most ${MAX_RUN_SECONDS}`,
    (value) => typeof value === 'number' && value > 0 && value <= MAX_RUN_SECONDS,
  ),
  journal: text,
  saveJournal: text,
  failOn: patterns,
  expect: patterns,
  ignore: patterns,
};

/** Each option, and those of which it needs one. */
const NEEDS = [
  ['check', ['firmware']],
  ['input', ['firmware']],
  ['checkInput', ['firmware']],
  ['boots', ['firmware']],
  ['runSeconds', ['firmware']],
  ['saveJournal', ['firmware', 'journal']],
  ['failOn', ['firmware', 'exec']],
  ['expect', ['firmware', 'exec']],
  ['ignore', ['firmware', 'journal', 'exec']],
] as const;

export function checkFirmwareOptions(options: FirmwareOptions & { readonly exec?: CommandLine }): void {
  for (const [name, needed] of NEEDS) {
    if (options[name] !== undefined && needed.every((one) => options[one] === undefined)) {
      refuse(name, `goes only with ${needed.join(' or ')}`);
    }
  }
}
