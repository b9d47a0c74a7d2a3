import { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { Board } from '../../board/board.js';
import { addBoardOptions, type BoardFlags, boardConfigFrom } from '../board-options.js';
import { KeptImage } from '../kept-image.js';

const END_OF_INPUT = 0x04;

/** The keys typed, up to Ctrl-D on a terminal. A last line without its end is entered too. */
async function* keystrokes(): AsyncGenerator<Buffer> {
  let last: number | undefined;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    const end = process.stdin.isTTY ? chunk.indexOf(END_OF_INPUT) : -1;
    yield end < 0 ? chunk : chunk.subarray(0, end);
    if (end >= 0) return;
    last = chunk.at(-1);
  }
  if (last !== undefined && last !== 0x0a && last !== 0x0d) yield Buffer.from('\n');
}

/** A UART ends lines with CR LF, which a file or a pipe does not want. */
const plainLineEnds = (): Transform =>
  new Transform({
    transform: (chunk: Buffer, _encoding, done) =>
      done(null, process.stdout.isTTY ? chunk : chunk.filter((byte) => byte !== 0x0d)),
  });

async function serveTerminal(board: Board, afterLine: () => Promise<void>): Promise<void> {
  if (process.stdin.isTTY) {
    process.stdout.write('Type help for the commands, and Ctrl-D to leave.\n');
    process.stdin.setRawMode(true);
  }
  await pipeline(keystrokes(), board.shell.stream(afterLine), plainLineEnds(), process.stdout, { end: false });
  process.stdout.write('\n');
}

async function runConsole(flags: BoardFlags): Promise<void> {
  const image = flags.image === undefined ? undefined : new KeptImage(flags.image);
  const board = await Board.start(boardConfigFrom({ ...flags, image: image?.source }));
  const save = async (): Promise<void> => image?.save(board);
  try {
    // Saving first finds a path that cannot be written before any work depends on it.
    await save();
    await serveTerminal(board, save);
  } finally {
    await board.stop();
  }
}

export function addConsoleCommand(program: Command): void {
  addBoardOptions(program.command('console').description("open the board's shell on UART 0"))
    .option('--image <file>', 'keep the flash in this file, which is saved after each command that changes it')
    .action(runConsole);
}
