import type { Command } from 'commander';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { importModule, moduleUrl } from '../../base/user-module.js';
import { Board } from '../../board/board.js';
import type { BoardConfig } from '../../board/config.js';
import { addBoardOptions, type BoardFlags, boardConfigFrom } from '../board-options.js';
import { Exit, printError } from '../terminal.js';

interface RunFlags extends BoardFlags {
  readonly saveImage?: string;
}

async function runScenario(path: string, flags: RunFlags): Promise<void> {
  const { default: scenario, config } = await importModule(moduleUrl(path));
  if (typeof scenario !== 'function') {
    if (Object.keys(flags).length === 0) return;
    throw new BrownoutError(
      'BAD_INPUT',
      `${path} starts its own board, so flags cannot reach it; export a default function`,
    );
  }
  const board = await Board.start(boardConfigFrom(flags, config as BoardConfig | undefined));
  try {
    await scenario(board);
  } finally {
    await board.stop();
    if (flags.saveImage !== undefined) await board.saveImage(flags.saveImage);
  }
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
    .description('run a TypeScript scenario: a script, or a default export that is given a board')
    .argument('<scenario>', 'a .ts or .js file');
  addBoardOptions(command)
    .option('--image <file>', 'start from this image, which is not changed')
    .option('--save-image <file>', 'save the flash afterwards, also if the scenario fails')
    .action(async (path: string, flags: RunFlags) => {
      try {
        await runScenario(path, flags);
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
