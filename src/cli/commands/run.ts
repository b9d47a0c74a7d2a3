import type { Command } from 'commander';
import { at, BrownoutError, messageOf, refuse } from '../../base/errors.js';
import { defined } from '../../base/objects.js';
import { importModule, moduleUrl } from '../../base/user-module.js';
import type { BoardConfig } from '../../board/config.js';
import { addBoardOptions, boardConfigFrom } from '../board-options.js';
import { addCOptions, type CFlags, cOptionsFrom, isCFile } from '../c-options.js';
import type { CRunFlags } from '../run-c.js';
import { addFlashOptions, type TargetFlags, targetFrom, wholeNumber } from '../target-options.js';
import { Exit, printError } from '../terminal.js';

type RunFlags = TargetFlags & CFlags & CRunFlags;

const C_ONLY = ['partition', 'uart', 'for'] as const;

function flashOf(flags: RunFlags): Pick<BoardConfig, 'flash'> {
  return defined({ flash: targetFrom(flags).board?.flash });
}

async function runScenario(path: string, flags: RunFlags): Promise<void> {
  const { default: scenario, config } = await importModule(moduleUrl(path));
  if (typeof scenario !== 'function') {
    // Commander gives `erase` a value even without --no-erase.
    if (flags.erase && Object.keys(flags).length === 1) return;
    throw new BrownoutError(
      'BAD_INPUT',
      `${path} starts its own board, so flags cannot reach it; export a default function`,
    );
  }
  const { Board } = await import('../../board/board.js');
  const board = await Board.start({ ...boardConfigFrom(flags, config as BoardConfig | undefined), ...flashOf(flags) });
  try {
    await scenario(board);
  } finally {
    await board.stop();
    if (flags.saveImage !== undefined) await board.saveImage(flags.saveImage);
  }
}

async function runFiles(files: readonly string[], flags: RunFlags): Promise<void> {
  const c = cOptionsFrom(files, flags);
  const scenario = files.find((file) => !isCFile(file));
  if (scenario !== undefined && files.length > 1) refuse(scenario, 'is not C, and a scenario runs alone');
  if (!c) {
    const stray = C_ONLY.find((name) => flags[name] !== undefined);
    if (stray) refuse(`--${stray}`, 'is for C, but no .c or .wasm file is given');
    return runScenario(at(files, 0), flags);
  }
  const { runC } = await import('../run-c.js');
  const status = await runC(c, { ...boardConfigFrom(flags), ...flashOf(flags) }, flags);
  if (status === 0) return;
  printError(`the program ended with status ${status}`);
  process.exitCode = Exit.finding;
}

/** What the user's own code needs to find a failure: its message, and its frames in their files. */
function describeFailure(error: unknown): string {
  const frames = (error instanceof Error ? (error.stack ?? '') : '').split('\n').filter((line) => /^\s+at /.test(line));
  const ownFolder = new URL('../..', import.meta.url).pathname;
  const isTheirs = (frame: string): boolean =>
    frame.includes('/') && !/node:|node_modules/.test(frame) && !frame.includes(ownFolder);
  return [messageOf(error), ...frames.filter(isTheirs)].join('\n');
}

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run a TypeScript scenario, or C with a main')
    .argument(
      '<files...>',
      'a .ts or .js script, or one whose default export is given a board; or .c files, or a .wasm',
    );
  addBoardOptions(command)
    .option('--image <file>', 'start from this image, which is not changed')
    .option('--save-image <file>', 'save the flash afterwards, also if the scenario fails');
  addFlashOptions(command);
  addCOptions(command)
    .option('--partition <name>', "the C's partition (default: storage_partition)")
    .option('--uart <index>', 'the port that standard input goes to (default: 0)', wholeNumber)
    .option('--for <time>', "end after this much of the board's time, such as 10s")
    .action(async (files: string[], flags: RunFlags) => {
      try {
        await runFiles(files, flags);
      } catch (error) {
        const isBadInput =
          error instanceof BrownoutError
            ? error.code === 'BAD_INPUT'
            : /^(Transform|Syntax)Error$/.test((error as Error)?.name);
        printError(describeFailure(error));
        // A script that failed may have left its own board running, which would keep the process alive.
        process.stdout.write('', () => process.exit(isBadInput ? Exit.badInput : Exit.finding));
      }
    });
}
