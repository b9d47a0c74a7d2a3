// The console command: a board whose shell is on the terminal or a port, and whose flash a file may keep.
import { refuse } from '../base/errors.js';
import { STANDARD_INPUT } from '../base/outputs.js';
import { Board } from '../board/board.js';
import type { BoardConfig } from '../board/config.js';
import { SHELL_TOPIC, type ShellEvent } from '../workers/shell/command.js';
import { type BoardFlags, boardConfigFrom } from './board-options.js';
import { serveTerminal } from './console-terminal.js';
import { KeptImage } from './kept-image.js';
import { storesChangedByMount } from './mount-preview.js';
import { type ListenAddress, parseListenAddress, ShellServer } from './shell-server.js';
import { Exit, print, printError } from './terminal.js';

export interface ConsoleFlags extends BoardFlags {
  readonly listen?: string;
  readonly readOnly?: boolean;
  readonly stopOnError?: boolean;
}

async function serveNetwork(board: Board, afterLine: () => Promise<void>, wanted: ListenAddress): Promise<void> {
  const server = new ShellServer(board.shell, afterLine);
  const { address, family, port } = await server.listen(wanted);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, server.close);
  if (!/^(127\.|::1$)/.test(address)) printError('the shell has no password: whoever can reach this port can use it');
  print(`UART 0 is at ${family === 'IPv6' ? `[${address}]` : address}:${port}. Press Ctrl-C to stop.`);
  await server.serve();
}

/** The image, if it is to keep changes and can. */
async function imageToKeep({ image: path, readOnly }: ConsoleFlags): Promise<KeptImage | undefined> {
  if (path === undefined || readOnly) return undefined;
  const image = await KeptImage.open(path);
  if (typeof image !== 'string') return image;
  printError(`${path} ${image}, so it stays as it is, and changes to the flash are not kept`);
  return undefined;
}

async function warnOfMounts({ path }: KeptImage, config: BoardConfig): Promise<void> {
  const stores = await storesChangedByMount(config);
  if (stores.length === 0) return;
  printError(
    `warning: mounting ${stores.join(' or ')} changes what ${path} holds. Commands that only read leave the file ` +
      'alone, but the first that writes saves those changes too. To keep it as evidence, use --read-only',
  );
}

export async function runConsole(flags: ConsoleFlags): Promise<void> {
  const { listen, stopOnError } = flags;
  const address = listen === undefined ? undefined : parseListenAddress(listen);
  if (flags.image === STANDARD_INPUT && !address) refuse('--image', 'cannot be standard input, which has the commands');
  const image = await imageToKeep(flags);
  const config = boardConfigFrom({ ...flags, image: image?.isNew ? undefined : flags.image });
  if (image && !image.isNew) await warnOfMounts(image, config);

  const board = await Board.start(config);
  // What a mount changed in a dump is not saved until a command that writes has run.
  let isKeeping = image?.isNew ?? false;
  board.on<ShellEvent>(SHELL_TOPIC, (event) => {
    if (event === 'writing') isKeeping = true;
    if (event === 'failed' && stopOnError) process.exitCode = Exit.finding;
  });
  const save = async (): Promise<void> => (isKeeping ? image?.save(board) : undefined);
  try {
    // Saving first finds a path that cannot be written before any work depends on it.
    await save();
    await (address ? serveNetwork(board, save, address) : serveTerminal(board.shell.stream(save, { stopOnError })));
  } finally {
    await board.stop();
  }
}
