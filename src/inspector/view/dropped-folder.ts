// Finds the build files in a dropped folder. On a page opened from disk, Chromium refuses the older API of entries.
import { isBuildFile } from '../../images/zephyr/build-files.js';
import type { NamedFile } from '../protocol.js';

/** A sysbuild's version.h lies this far down. */
const MAX_DEPTH = 6;

interface HandleSource extends DataTransferItem {
  getAsFileSystemHandle?(): Promise<FileSystemDirectoryHandle>;
}

async function buildFilesUnder(folder: FileSystemDirectoryHandle, path: string, depth: number): Promise<NamedFile[]> {
  const files: NamedFile[] = [];
  for await (const child of folder.values()) {
    const name = `${path}/${child.name}`;
    if (child instanceof FileSystemFileHandle && isBuildFile(name)) {
      files.push({ name, content: await child.getFile() });
    } else if (child instanceof FileSystemDirectoryHandle && depth < MAX_DEPTH && child.name !== 'CMakeFiles') {
      files.push(...(await buildFilesUnder(child, name, depth + 1)));
    }
  }
  return files;
}

/** Gives nothing where the browser cannot or will not read it. Call it before the drop's handler awaits anything. */
export async function readDroppedFolder(item: HandleSource): Promise<NamedFile[] | undefined> {
  try {
    const folder = await item.getAsFileSystemHandle?.();
    return folder && (await buildFilesUnder(folder, folder.name, 0));
  } catch {
    return undefined;
  }
}
