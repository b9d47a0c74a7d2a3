import { concatBytes, NO_BYTES } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { FileSystem } from '../../storage/fs/file-system.js';
import type { LittleFsOptions } from '../../storage/fs/littlefs/littlefs.js';
import { DEFAULT_SETTINGS_PATH, FileBackend } from '../../storage/settings/file-backend.js';
import type { Change, Contents, Mount, StoreStep, StoreTarget } from './store.js';

const DEFAULT_MOUNT_POINT = '/lfs';
const DEFAULT_BLOCK_CYCLES = 512;

const optionsOf = ({ options }: StoreTarget): LittleFsOptions & { readonly path?: string } => options;

/** The erases after which littlefs moves a directory. 0 for other stores, and where it never does. */
export function blockCyclesOf(target: StoreTarget): number {
  const isOnLittleFs = ['littlefs', 'settings-file'].includes(target.store === 'its' ? target.itsStore : target.store);
  return isOnLittleFs ? Math.max(0, optionsOf(target).blockCycles ?? DEFAULT_BLOCK_CYCLES) : 0;
}

function mountLittleFs(area: FlashArea, target: StoreTarget, path: string): FileSystem {
  const fs = new FileSystem(target.options);
  fs.mount({ ...target.options, path, area });
  return fs;
}

export function fileBackend(area: FlashArea, target: StoreTarget): FileBackend {
  const { path = DEFAULT_SETTINGS_PATH } = target.file;
  const point = optionsOf(target).path ?? path.slice(0, path.indexOf('/', 1));
  return new FileBackend(mountLittleFs(area, target, point), { ...target.file, recovery: target.options.recovery });
}

/** A key is a file's path within the volume, with or without the mount point before it. */
function keysByPath(keys: readonly string[], point: string): Map<string, string> {
  const paths = new Map<string, string>();
  for (const key of keys) {
    const path = key.startsWith(`${point}/`) ? key : `${point}/${key.replace(/^\//, '')}`;
    if (/\/\.{0,2}(\/|$)/.test(path))
      throw new BrownoutError('BAD_INPUT', `the key ${key} is not the plain path of a file`);
    if (paths.has(path))
      throw new BrownoutError('BAD_INPUT', `the keys ${paths.get(path)} and ${key} are one file; choose one`);
    paths.set(path, key);
  }
  return paths;
}

export function littleFs(target: StoreTarget): Mount {
  const point = optionsOf(target).path ?? DEFAULT_MOUNT_POINT;
  const keys = keysByPath(target.keys, point);
  const paths = new Map([...keys].map(([path, key]) => [key, path]));
  const pathOf = (key: string): string => paths.get(key) ?? key;
  return (area) => {
    const fs = mountLittleFs(area, target, point);
    const readInto = (contents: Contents, directory: string): Contents => {
      for (const { name, kind } of fs.list(directory)) {
        const path = `${directory}/${name}`;
        if (kind === 'directory') readInto(contents, path);
        else contents.set(keys.get(path) ?? path, fs.readFile(path));
      }
      return contents;
    };
    const withParents = (key: string, contents: Contents): string => {
      const path = pathOf(key);
      if (!contents.has(key)) fs.mkdir(path.slice(0, path.lastIndexOf('/')), { recursive: true });
      return path;
    };
    const perform = (step: StoreStep, contents: Contents): Change[] => {
      const { key } = step;
      const old = contents.get(key);
      switch (step.op) {
        case 'set':
          fs.writeFile(withParents(key, contents), step.value);
          return [{ key, value: step.value }];
        case 'append':
          fs.appendFile(withParents(key, contents), step.value);
          return [{ key, value: concatBytes([old ?? NO_BYTES, step.value]) }];
        case 'delete':
          if (old) fs.unlink(pathOf(key));
          return [{ key, value: undefined }];
        case 'rename':
          if (!old) throw new BrownoutError('ENOENT', `there is no file ${key}`);
          fs.rename(pathOf(key), withParents(step.to, contents));
          return key === step.to
            ? []
            : [
                { key, value: undefined },
                { key: step.to, value: old },
              ];
      }
    };
    return { read: () => readInto(new Map(), point), perform };
  };
}
