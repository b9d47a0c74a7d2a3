// Temporary files and folders. Each is named after the process that made it, so that a later run can tell what a
// killed one left behind, and remove it.
import { lstat, mkdir, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

const SCRATCH_NAME = /^\.brownout-(?<host>[\w-]*)\.(?<pid>\d+)\.[0-9a-f]{8}\.tmp$/;
/** A process on another machine cannot be asked whether it lives, so its files on a shared disk get this long. */
const ABANDONED_MILLISECONDS = 24 * 60 * 60 * 1000;
const tidied = new Set<string>();

export const thisHost = (): string => hostname().replace(/[^\w-]/g, '_');

export function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

async function removeLeftovers(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const maker = SCRATCH_NAME.exec(name)?.groups;
    if (!maker) continue;
    const path = join(folder, name);
    const isLeftOver =
      maker.host === thisHost()
        ? !isRunning(Number(maker.pid))
        : Date.now() - (await lstat(path)).mtimeMs > ABANDONED_MILLISECONDS;
    // Another user's leftovers are not ours to remove.
    if (isLeftOver) await rm(path, { recursive: true, force: true }).catch(() => undefined);
  }
}

/** An unused path in `folder`, which is first cleared of what killed runs left there. */
export async function scratchPath(folder: string): Promise<string> {
  if (!tidied.has(folder)) await removeLeftovers(folder).catch(() => undefined);
  tidied.add(folder);
  const unique = Math.floor(Math.random() * 2 ** 32).toString(16);
  return join(folder, `.brownout-${thisHost()}.${process.pid}.${unique.padStart(8, '0')}.tmp`);
}

/** A new folder that only its owner can enter. The caller removes it; if it is killed, the next run does. */
export async function makeScratchFolder(parent = tmpdir()): Promise<string> {
  const folder = await scratchPath(parent);
  await mkdir(folder, { mode: 0o700 });
  return folder;
}
