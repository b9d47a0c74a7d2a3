import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { refuse } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import { shellCommand } from '../../tools/sweep/wording.js';
import { print } from '../terminal.js';

const ADAPTER = new URL('../../../assets/store.c', import.meta.url);
const DEFAULT_NAME = 'store.c';

async function runInit(place: string): Promise<void> {
  const path = /\.c$/i.test(place) ? place : join(place, DEFAULT_NAME);
  const adapter = await readFile(ADAPTER);
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, adapter, { flag: 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') refuse(path, 'exists already, and was left as it is');
    throw fileError('write', path, error);
  }
  const sweep = shellCommand(['brownout', 'sweep', path, '--flash', '4x1k']);
  print(`Wrote ${path}. Sweep it as it stands, then make its functions call your own store:`, '', `  ${sweep}`);
}

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('write a small C adapter to start from; nothing is overwritten')
    .argument('[place]', `a .c file, or a folder for ${DEFAULT_NAME}`, DEFAULT_NAME)
    .action(runInit);
}
