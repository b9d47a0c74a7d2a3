import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const CLI = path.join(ROOT, 'dist/cli/main.js');

/** Long enough for a slow machine. It turns a hang into a failure, and measures nothing. */
const PATIENCE_MILLISECONDS = 240_000;

export function run(command, args, options = {}) {
  const result = spawnSync(command, args, {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: PATIENCE_MILLISECONDS,
    maxBuffer: 1 << 28,
    ...options,
  });
  if (result.error) throw result.error;
  return result;
}

/** Runs the `brownout` command. */
export const brownout = (args, options = {}) => run(process.execPath, [CLI, ...args], options);

const folders = [];
process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that is removed when the tests end. */
export function scratchFolder() {
  folders.push(mkdtempSync(path.join(tmpdir(), 'brownout-')));
  return folders.at(-1);
}
