import { FileSystem, type FileSystemOptions } from '../storage/fs/file-system.js';
import type { DirectoryHandle, OpenMode } from '../storage/fs/handles.js';
import { defineActor } from './context.js';
import { FileTable, HandleTable } from './fs-handles.js';
import { BoardMounts, type MountSetup } from './fs-mounts.js';

const PATH_CALLS = [
  'list',
  'stat',
  'exists',
  'statvfs',
  'mkdir',
  'unlink',
  'rename',
  'readFile',
  'writeFile',
  'appendFile',
] as const;
const MOUNT_CALLS = ['register', 'unregister', 'mount', 'unmount', 'mkfs', 'mounts'] as const;

type PathCall = (path: string, ...rest: unknown[]) => unknown;

function pathCalls(files: FileSystem, mounts: BoardMounts): Pick<FileSystem, (typeof PATH_CALLS)[number]> {
  const calls = PATH_CALLS.map((name): [string, PathCall] => [
    name,
    (path, ...rest) => {
      mounts.prepare(path);
      if (name === 'rename') mounts.prepare(rest[0] as string);
      return (files[name] as PathCall).call(files, path, ...rest);
    },
  ]);
  return Object.fromEntries(calls) as unknown as FileSystem;
}

export const fsActor = defineActor({
  name: 'fs',
  module: import.meta.url,
  async start(context, options: FileSystemOptions & MountSetup) {
    const files = new FileSystem(options);
    const volumes = new BoardMounts(files, context, options);
    await volumes.loadTypes();
    const file = new FileTable();
    const directories = new HandleTable<DirectoryHandle>();
    const prepared = (path: string): string => {
      volumes.prepare(path);
      return path;
    };
    return {
      volumes,
      paths: {
        ...pathCalls(files, volumes),
        open: (path: string, mode?: OpenMode) => file.add(files.open(prepared(path), mode)),
        opendir: (path: string) => directories.add(files.opendir(prepared(path))),
      },
      file,
      directory: {
        read: (token: string) => directories.get(token).read(),
        close: (token: string) => directories.close(token),
      },
    };
  },
  calls: {
    volumes: MOUNT_CALLS,
    paths: [...PATH_CALLS, 'open', 'opendir'],
    file: ['read', 'write', 'seek', 'tell', 'truncate', 'sync', 'close'],
    directory: ['read', 'close'],
  },
});
