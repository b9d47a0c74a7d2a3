import type { Data } from '../../base/bytes.js';
import { moduleUrl } from '../../base/user-module.js';
import type { Client } from '../../kernel/actor.js';
import type { OpenMode } from '../../storage/fs/handles.js';
import type { DirectoryEntry, SeekOrigin } from '../../storage/fs/volume.js';
import type { fsActor } from '../../workers/fs.js';
import type { MountConfig, VolumeConfig } from '../../workers/fs-mounts.js';
import type { ModulePlugin } from '../../workers/plugin.js';
import { modulePluginSchema, mountSchema, volumeSchema } from '../modules/fs-schema.js';
import { check } from '../schema.js';

type Actor = Client<typeof fsActor>;

/** The board's counterpart of `FileHandle`. A reboot closes it without a sync. */
export interface FileClient extends AsyncDisposable {
  readonly path: string;
  read(length?: number): Promise<Uint8Array>;
  write(data: Data): Promise<number>;
  seek(offset: number, origin?: SeekOrigin): Promise<void>;
  tell(): Promise<number>;
  truncate(size: number): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface DirectoryClient extends AsyncDisposable {
  readonly path: string;
  /** Undefined at the end. */
  read(): Promise<DirectoryEntry | undefined>;
  close(): Promise<void>;
}

/** The board's counterpart of `FileSystem`. What is mounted or registered through it lasts until the next reboot. */
export interface FsClient
  extends Omit<Actor['paths'], 'open' | 'opendir'>,
    Pick<Actor['volumes'], 'unregister' | 'unmount' | 'mounts'> {
  /** The module exports a function that gives a `FileSystemType`. */
  register(name: string, plugin: ModulePlugin): Promise<void>;
  /** A path alone names a mount from the board's configuration. */
  mount(mount: MountConfig | string): Promise<void>;
  mkfs(volume: VolumeConfig | string): Promise<void>;
  open(path: string, mode?: OpenMode): Promise<FileClient>;
  opendir(path: string): Promise<DirectoryClient>;
}

export function fsClient({ volumes, paths, file, directory }: Actor): FsClient {
  return {
    ...volumes,
    ...paths,
    async register(name, plugin) {
      check(modulePluginSchema, plugin, 'a type registered at run time');
      await volumes.register(name, { ...plugin, module: moduleUrl(plugin.module) });
    },
    async mount(mount) {
      if (typeof mount !== 'string') check(mountSchema, mount, 'a mount');
      await volumes.mount(mount);
    },
    async mkfs(volume) {
      if (typeof volume !== 'string') check(volumeSchema, volume, 'a volume');
      await volumes.mkfs(volume);
    },
    async open(path, mode) {
      const token = await paths.open(path, mode);
      const close = (): Promise<void> => file.close(token);
      return {
        path,
        read: (length) => file.read(token, length),
        write: (data) => file.write(token, data),
        seek: (offset, origin) => file.seek(token, offset, origin),
        tell: () => file.tell(token),
        truncate: (size) => file.truncate(token, size),
        sync: () => file.sync(token),
        close,
        [Symbol.asyncDispose]: close,
      };
    },
    async opendir(path) {
      const token = await paths.opendir(path);
      const close = (): Promise<void> => directory.close(token);
      return { path, read: () => directory.read(token), close, [Symbol.asyncDispose]: close };
    },
  };
}
