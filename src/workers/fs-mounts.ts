// Mounting on a board: partitions by name, types that load on demand, and mounts that wait for their first use.
import { BrownoutError } from '../base/errors.js';
import type { PartitionKey } from '../storage/flash-map.js';
import { loadFat } from '../storage/fs/fat/fat.js';
import { DEFAULT_TYPE, type FileSystem, type MkfsOptions, type MountInfo } from '../storage/fs/file-system.js';
import { isUnder, showPath } from '../storage/fs/paths.js';
import type { FileSystemType } from '../storage/fs/volume.js';
import type { RecoveryOptions } from '../storage/recovery.js';
import type { ActorContext } from './context.js';
import { loadPlugin, type Plugin } from './plugin.js';

export const FAT_TYPE = 'fat';

export interface VolumeConfig extends Omit<MkfsOptions, 'area' | keyof RecoveryOptions> {
  /** For littlefs and FAT it is by default `storage_partition`. A type of your own has none unless it is given. */
  readonly partition?: PartitionKey;
}

export interface MountConfig extends VolumeConfig {
  /** The mount point, such as `/lfs` or `/NAND:`. */
  readonly path: string;
}

export interface MountSetup {
  readonly mounts: readonly MountConfig[];
  readonly types: Readonly<Record<string, Plugin<FileSystemType>>>;
  readonly autoMount: boolean;
  /** The option that gave each partition to another service, by the partition's name. */
  readonly owners: Readonly<Record<string, string>>;
}

export function partitionOf({ type = DEFAULT_TYPE, partition }: VolumeConfig): PartitionKey | undefined {
  return partition ?? (type === DEFAULT_TYPE || type === FAT_TYPE ? 'storage_partition' : undefined);
}

export class BoardMounts {
  readonly #files: FileSystem;
  readonly #context: ActorContext;
  readonly #setup: MountSetup;
  /** Configured, and not yet used since the boot. */
  readonly #due: Map<string, MountConfig>;
  /** FAT counts as registered from the start, but is loaded only when a volume needs it. */
  #isFatUnloaded = true;

  constructor(files: FileSystem, context: ActorContext, setup: MountSetup) {
    this.#files = files;
    this.#context = context;
    this.#setup = setup;
    this.#due = new Map(setup.autoMount ? setup.mounts.map((mount) => [mount.path, mount]) : []);
  }

  async loadTypes(): Promise<void> {
    for (const [name, type] of Object.entries(this.#setup.types)) await this.register(name, type);
    for (const { type } of this.#setup.mounts) await this.#withType(type, () => undefined);
  }

  async register(name: string, plugin: Plugin<FileSystemType>): Promise<void> {
    const type = await loadPlugin(plugin, this.#context);
    await this.#withType(name, () => this.#files.register(name, type));
  }

  unregister(name: string): void {
    if (name === FAT_TYPE && this.#isFatUnloaded) this.#isFatUnloaded = false;
    else this.#files.unregister(name);
  }

  /** A path alone names a mount from the board's configuration. */
  mount(request: MountConfig | string): void | Promise<void> {
    const config = typeof request === 'string' ? this.#configured(request) : request;
    return this.#withType(config.type, () => {
      const options = this.#withArea(config);
      const waiting = [...this.#due.values()].find(
        (other) => other.path !== config.path && options.area && other.partition === options.area.name,
      );
      if (waiting) throw new BrownoutError('EBUSY', `${waiting.partition} is mounted at ${showPath(waiting.path)}`);
      this.#files.mount(options);
      this.#due.delete(config.path);
    });
  }

  unmount(path: string): void {
    if (!this.#due.delete(path)) this.#files.unmount(path);
  }

  /** A path alone names a mount from the board's configuration. */
  mkfs(request: VolumeConfig | string): void | Promise<void> {
    const config = typeof request === 'string' ? this.#configured(request) : request;
    return this.#withType(config.type, () => this.#files.mkfs(this.#withArea(config)));
  }

  /** Those that wait for their first use are included, in the order of the configuration, and not touched. */
  mounts(): MountInfo[] {
    const due = [...this.#due.values()].map(({ path, type = DEFAULT_TYPE, readOnly = false }) => ({
      path,
      type,
      readOnly,
    }));
    const paths = this.#setup.autoMount ? this.#setup.mounts.map(({ path }) => path) : [];
    const rank = ({ path }: MountInfo): number => (paths.includes(path) ? paths.indexOf(path) : paths.length);
    return [...this.#files.mounts(), ...due].sort((one, other) => rank(one) - rank(other));
  }

  /** Mounts what is due for a path. So a volume that fails is reported to its own users, and holds up no other. */
  prepare(path: string): void {
    for (const config of this.#due.values()) {
      if (typeof path !== 'string' || !(path === '/' || isUnder(path, config.path))) continue;
      this.#files.mount(this.#withArea(config));
      this.#due.delete(config.path);
    }
  }

  #configured(path: string): MountConfig {
    const config = this.#setup.mounts.find((mount) => mount.path === path);
    if (!config) throw new BrownoutError('ENOENT', `the board's configuration has no mount at ${showPath(path)}`);
    return config;
  }

  #withType(type: string | undefined, action: () => void): void | Promise<void> {
    if (type !== FAT_TYPE || !this.#isFatUnloaded) return action();
    return loadFat().then((fat) => {
      if (this.#isFatUnloaded) this.#files.register(FAT_TYPE, fat);
      this.#isFatUnloaded = false;
      action();
    });
  }

  #withArea<Config extends VolumeConfig>(config: Config): Config & MkfsOptions {
    const partition = partitionOf(config);
    if (partition === undefined) return config;
    const area = this.#context.flashMap.open(partition);
    const owner = Object.hasOwn(this.#setup.owners, area.name) && this.#setup.owners[area.name];
    if (owner) throw new BrownoutError('EBUSY', `${area.name} belongs to ${owner}; a partition has one owner`);
    return { ...config, area };
  }
}
