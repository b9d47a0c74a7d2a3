import { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { Board } from '../../board/board.js';
import { addBoardOptions, type BoardFlags, boardConfigFrom } from '../board-options.js';
import { KeptImage } from '../kept-image.js';
import { type ListenAddress, parseListenAddress, ShellServer } from '../shell-server.js';
import { print, printError } from '../terminal.js';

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

async function serveNetwork(board: Board, afterLine: () => Promise<void>, wanted: ListenAddress): Promise<void> {
  const server = new ShellServer(board.shell, afterLine);
  const { address, family, port } = await server.listen(wanted);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, server.close);
  if (!/^(127\.|::1$)/.test(address)) printError('the shell has no password: whoever can reach this port can use it');
  print(`UART 0 is at ${family === 'IPv6' ? `[${address}]` : address}:${port}. Press Ctrl-C to stop.`);
  await server.serve();
}

async function runConsole(flags: BoardFlags & { readonly listen?: string }): Promise<void> {
  const address = flags.listen === undefined ? undefined : parseListenAddress(flags.listen);
  const image = flags.image === undefined ? undefined : new KeptImage(flags.image);
  const board = await Board.start(boardConfigFrom({ ...flags, image: image?.source }));
  const save = async (): Promise<void> => image?.save(board);
  try {
    // Saving first finds a path that cannot be written before any work depends on it.
    await save();
    await (address ? serveNetwork(board, save, address) : serveTerminal(board, save));
  } finally {
    await board.stop();
  }
}

export function addConsoleCommand(program: Command): void {
  addBoardOptions(program.command('console').description("open the board's shell on UART 0"))
    .option('--image <file>', 'keep the flash in this file, which is saved after each command that changes it')
    .option('--listen <[host:]port>', 'serve the UART over TCP, on 127.0.0.1 unless a host is given; port 0 picks one')
    .action(runConsole);
}
