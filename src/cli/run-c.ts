// `brownout run` for C: the board, the signals and the saved image around its terminal.
import { constants } from 'node:os';
import { refuse } from '../base/errors.js';
import { Board } from '../board/board.js';
import type { BoardConfig } from '../board/config.js';
import type { COptions } from '../tools/c/options.js';
import { compileTask } from '../tools/c-task.js';
import { parsePeriod } from '../tools/workload/units.js';
import { attachTerminal } from './c-terminal.js';

export interface CRunFlags {
  readonly partition?: string;
  readonly uart?: number;
  readonly for?: string;
  readonly saveImage?: string;
}

function limitOf(period: string | undefined): number {
  if (period === undefined) return Infinity;
  return (parsePeriod(period) ?? refuse('--for', `must be a time such as 500ms or 2h, not ${period}`)) * 1e6;
}

/** Runs C with a `main` on a board that has nothing else, and gives its exit status. */
export async function runC(c: COptions, config: BoardConfig, flags: CRunFlags): Promise<number> {
  const { partition, uart = 0, saveImage } = flags;
  const limitMicroseconds = limitOf(flags.for);
  const name = 'program';
  const task = await compileTask({ ...c, board: config, partition, name });
  const priorityInheritance = c.defines?.some((macro) => macro.startsWith('MODULE_CORE_MUTEX_PRIORITY_INHERITANCE'));
  const board = await Board.start({
    // The C has threads of its own, and its calls are quickest when the actors that serve them share one.
    threads: [['*']],
    ...config,
    modules: [],
    uart: { ports: { [uart]: {} } },
    tasks: { run: [task], priorityInheritance, patience: Number.MAX_SAFE_INTEGER },
  });
  const stop = new AbortController();
  // The reader of the output has gone, as `head` does.
  process.stdout.once('error', () => stop.abort());
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      process.exitCode = 128 + constants.signals[signal];
      stop.abort();
    });
  }
  try {
    const write = (bytes: Uint8Array): void => void process.stdout.write(bytes);
    return await attachTerminal(board, {
      task: name,
      uart,
      limitMicroseconds,
      input: process.stdin,
      signal: stop.signal,
      write,
    });
  } finally {
    process.stdin.destroy();
    await board.stop();
    if (saveImage !== undefined) await board.saveImage(saveImage);
  }
}
