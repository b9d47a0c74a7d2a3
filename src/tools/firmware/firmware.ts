// The two programs of a sweep, as its options name them: the one that is recorded, and the one that boots after a cut.
import { basename } from 'node:path';
import { NO_BYTES } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import { commandWords } from '../sweep/command-line.js';
import type { SweepOptions } from '../sweep/options.js';
import { commandOfBuild, examineProgram, type Program } from './program.js';

const MAX_INPUT_BYTES = 1024 * 1024;
const DEFAULT_RUN_SECONDS = 2;
/** Zephyr's shell polls every 10 ms, and each poll gets a line, or 32 characters of one. This leaves room to spare. */
const SECONDS_PER_INPUT_BURST = 0.05;
const INPUT_BURST = /[^\n]{1,32}\n?|\n/g;

/** A program, with what is typed into it. */
export interface Firmware {
  readonly name: string;
  readonly program: Program;
  readonly input: Uint8Array;
}

async function readInput(input: string | Uint8Array = NO_BYTES): Promise<Uint8Array> {
  return typeof input === 'string' ? readUserFile(input, MAX_INPUT_BYTES) : input;
}

function runSecondsFor(input: Uint8Array): number {
  const bursts = Buffer.from(input).toString('latin1').match(INPUT_BURST)?.length ?? 0;
  return DEFAULT_RUN_SECONDS + Math.ceil(bursts * SECONDS_PER_INPUT_BURST);
}

async function firmwareWords({ firmware, board }: SweepOptions, runSeconds: number): Promise<readonly string[]> {
  if (firmware !== true) return commandWords(firmware ?? [], 'firmware');
  if (board?.buildDir !== undefined) return commandOfBuild(board.buildDir, runSeconds);
  return refuse('--firmware', "needs --build-dir, or a command such as 'PROGRAM --flash={}'");
}

/** `check` is a command that runs in place of the firmware's. */
async function firmwareOf(
  options: SweepOptions,
  typed: SweepOptions['input'],
  check?: SweepOptions['check'],
): Promise<Firmware> {
  const input = await readInput(typed);
  const runSeconds = options.runSeconds ?? runSecondsFor(input);
  const words = check === undefined ? await firmwareWords(options, runSeconds) : commandWords(check, 'check');
  const program = await examineProgram(words, { runSeconds, needsFlashTable: check === undefined });
  return { name: basename(words[0] ?? ''), program, input };
}

export const recordedFirmware = (options: SweepOptions): Promise<Firmware> => firmwareOf(options, options.input);

export const checkingFirmware = (options: SweepOptions): Promise<Firmware> =>
  firmwareOf(options, options.checkInput ?? options.input, options.check);
