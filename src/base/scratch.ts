// Temporary files, folders and locks. Each is named after the process that made it, so that a later run can tell what a
// killed one left behind, and remove it.
import { rmSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';

const SCRATCH_NAME = /^\.brownout-(?<host>[\w-]*)\.(?<pid>\d+)\.(?:[0-9a-f]{8}\.tmp|(?<locked>.+)\.lock)$/;
/** A process on another machine cannot be asked whether it lives, so its files on a shared disk get this long. */
const ABANDONED_MILLISECONDS = 24 * 60 * 60 * 1000;
const tidied = new Set<string>();

interface Scratch {
  readonly path: string;
  readonly host: string;
  readonly pid: number;
  /** The name of the file, if this is a lock on one. */
  readonly locked: string | undefined;
}

const thisHost = (): string => hostname().replace(/[^\w-]/g, '_');
const ownPath = (folder: string, ending: string): string =>
  join(folder, `.brownout-${thisHost()}.${process.pid}.${ending}`);

async function isRunning(pid: number): Promise<boolean> {
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') return false;
  }
  // In a container without an init process, one that was killed stays for ever as a zombie.
  return !/^State:\s+Z/m.test(await readFile(`/proc/${pid}/status`, 'utf8').catch(() => ''));
}

async function isLeftOver({ path, host, pid }: Scratch): Promise<boolean> {
  if (host === thisHost()) return !(await isRunning(pid));
  const info = await lstat(path).catch(() => undefined);
  return Date.now() - (info?.mtimeMs ?? 0) > ABANDONED_MILLISECONDS;
}

/** Removes what killed runs left in a folder, and gives what living ones have there. */
async function tidy(folder: string): Promise<Scratch[]> {
  const inUse: Scratch[] = [];
  for (const name of await readdir(folder).catch(() => [])) {
    const { host, pid, locked } = SCRATCH_NAME.exec(name)?.groups ?? {};
    if (host === undefined) continue;
    const scratch = { path: join(folder, name), host, pid: Number(pid), locked };
    if (!(await isLeftOver(scratch))) inUse.push(scratch);
    // Another user's leftovers may not be ours to remove.
    else await rm(scratch.path, { recursive: true, force: true }).catch(() => undefined);
  }
  tidied.add(folder);
  return inUse;
}

/** An unused path in `folder`, which is first cleared of what killed runs left there. */
export async function scratchPath(folder: string): Promise<string> {
  if (!tidied.has(folder)) await tidy(folder);
  const unique = Math.floor(Math.random() * 2 ** 32).toString(16);
  return ownPath(folder, `${unique.padStart(8, '0')}.tmp`);
}

/** A new folder that only its owner can enter. The caller removes it; if it is killed, the next run does. */
export async function makeScratchFolder(parent = tmpdir()): Promise<string> {
  const folder = await scratchPath(parent);
  await mkdir(folder, { mode: 0o700 });
  return folder;
}

/**
 * Locks a file, given by its real path, until this process ends; or gives the lock of another process that has it.
 * Each makes a lock of its own and only then looks for others, so no two can both succeed.
 */
export async function lockFile(file: string): Promise<Scratch | undefined> {
  const name = basename(file);
  const own = ownPath(dirname(file), `${name}.lock`);
  await writeFile(own, '', { flag: 'a' });
  process.once('exit', () => rmSync(own, { force: true }));
  return (await tidy(dirname(file))).find(({ path, locked }) => locked === name && path !== own);
}
