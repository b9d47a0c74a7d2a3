// Writes a dump's files into a folder. Their names come from the dump, so nothing about them is trusted.
import { lstat, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { OWNER_ONLY } from '../../base/files.js';
import { printable } from '../../base/printable.js';
import { encodeName } from '../../storage/settings/names.js';
import type { Volume } from './examine.js';

const MAX_NAME_BYTES = 240;
const OWNER_ONLY_FOLDER = 0o700;
/** Separators, what Windows forbids or drops, and the escape character itself. */
const UNSAFE = /[\\/:*?"<>|%\p{Cc}\p{Cf}\p{Cs}]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./giu;

const makeFolder = (path: string): Promise<void> => mkdir(path, { mode: OWNER_ONLY_FOLDER });

function safeName(name: string): string {
  const escaped = name.replace(UNSAFE, (unsafe) =>
    Array.from(encodeName(unsafe), (byte) => `%${byte.toString(16).padStart(2, '0')}`).join(''),
  );
  const characters = [...escaped];
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.pop();
  return characters.join('') || '%';
}

/** Creates something under the first free name, since two names in a dump may be one name on this disk. */
async function createIn(folder: string, name: string, create: (path: string) => Promise<unknown>): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    const path = join(folder, safeName(name) + (attempt > 1 ? `~${attempt}` : ''));
    try {
      await create(path);
      return path;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}

async function writeVolume(root: string, { folders, files }: Volume): Promise<void> {
  // Everything is created anew and exclusively, so no link is ever followed.
  const made = new Map([['', root]]);
  const add = async (path: string, create: (path: string) => Promise<unknown>): Promise<string> => {
    const cut = Math.max(0, path.lastIndexOf('/'));
    return createIn(await folderFor(path.slice(0, cut)), path.slice(cut).replace('/', ''), create);
  };
  const folderFor = async (path: string): Promise<string> => {
    const folder = made.get(path) ?? (await add(path, makeFolder));
    made.set(path, folder);
    return folder;
  };
  for (const path of folders) await folderFor(path);
  for (const { path, data } of files)
    await add(path, (target) => writeFile(target, data, { flag: 'wx', mode: OWNER_ONLY }));
}

/** `folder` must be new or empty, so that nothing of the user's is overwritten. Several volumes get a subfolder each. */
export async function extractVolumes(folder: string, volumes: readonly Volume[]): Promise<void> {
  try {
    if (!(await lstat(folder).catch(() => undefined)))
      await mkdir(folder, { recursive: true, mode: OWNER_ONLY_FOLDER });
    if ((await readdir(folder)).length > 0) throw new Error('it is not empty; name a new or empty folder');
    for (const volume of volumes) {
      await writeVolume(volumes.length > 1 ? await createIn(folder, volume.name, makeFolder) : folder, volume);
    }
  } catch (error) {
    throw new BrownoutError('BAD_INPUT', `cannot extract into ${folder}: ${printable(messageOf(error))}`);
  }
}
