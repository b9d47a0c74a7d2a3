// Reads a Zephyr build folder from disk.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { refuseAt } from '../refusal.js';
import { readText } from '../text.js';
import { MAX_BUILD_FILE_BYTES } from './build-files.js';
import { type BuildFolder, parseBuildFolder } from './build-folder.js';

/** `folder` is a build folder, its `zephyr` subfolder, or the top folder of a sysbuild. */
export async function readBuildFolder(folder: string): Promise<BuildFolder> {
  if (!existsSync(folder)) refuseAt({ file: folder }, 'there is no such build folder');
  if (!statSync(folder).isDirectory()) refuseAt({ file: folder }, 'it is a file; name the build folder that holds it');
  return parseBuildFolder({
    folders: readdirSync(folder),
    has: (path) => existsSync(join(folder, path)),
    read: (path) => readText(join(folder, path), { asciiOnly: true }, MAX_BUILD_FILE_BYTES),
    nameOf: (path) => (path === undefined ? folder : join(folder, path)),
  });
}
