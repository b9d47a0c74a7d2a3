// Which store a workload runs on, and which of a board's or a build's options apply to it.
import { at, refuse } from '../../base/errors.js';
import type { BuildTarget } from '../../board/build-folder/target.js';
import type { BoardConfig } from '../../board/config.js';
import { presetOf } from '../../board/layout.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { DEFAULT_SETTINGS_PATH } from '../../storage/settings/file-backend.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import type { ItsStoreName, StoreName, StoreTarget } from './store.js';

const LEAST_BLOCK_BYTES = 128;
const PLUGIN_PROBLEM = 'is a plug-in, which only a scenario can run';

export interface StoreWishes {
  /** By default settings, on the board's back end. */
  readonly store?: StoreName;
  /** What ITS keeps its entries in. By default what the board's `secure` section says, or ZMS if it has none. */
  readonly itsStore?: ItsStoreName;
  /** The part, build folder, starting image, recovery and storage options, as for `Board.start`. */
  readonly board?: BoardConfig;
}

/** The part of a board's configuration that is about the class that writes the flash. */
interface Section {
  readonly partition?: PartitionKey;
}

export interface StoreChoice extends Pick<StoreTarget, 'store' | 'itsStore' | 'file'> {
  readonly section: Section;
}

const backendOf = ({ config }: BuildTarget): unknown => config.settings?.backend ?? presetOf(config).settingsBackend;

function settingsStoreOf(build: BuildTarget): StoreName & ItsStoreName {
  if (build.obstacles.settings) refuse('store', `must be given, since ${build.obstacles.settings}`);
  const backend = backendOf(build);
  if (typeof backend !== 'string') refuse('settings.backend', PLUGIN_PROBLEM);
  return `settings-${backend}` as StoreName & ItsStoreName;
}

function itsStoreOf(build: BuildTarget): ItsStoreName {
  const { secure } = build.stated;
  if (build.obstacles.secure) refuse('itsStore', `must be given, since ${build.obstacles.secure}`);
  return secure && (secure.store ?? 'settings') === 'settings' ? settingsStoreOf(build) : 'zms';
}

/** With no erase, littlefs takes blocks of 4096 bytes whatever the pages are. Whoever names small pages means blocks. */
function blockSizeOf({ flash = {}, image, buildDir }: BoardConfig): { blockSize?: number } {
  const { pages, pageSize = pages?.length === 1 ? at(pages, 0).size : 0 } = flash;
  return pageSize >= LEAST_BLOCK_BYTES && !image && !buildDir ? { blockSize: pageSize } : {};
}

function littleFsMountOf({ stated, usual }: BuildTarget, settingsFile = ''): Partial<MountConfig> {
  const mounts = stated.fs?.mounts ?? [];
  const isLittleFs = ({ type = 'littlefs' }: MountConfig): boolean => type === 'littlefs';
  const holder = mounts.find(({ path }) => settingsFile.startsWith(`${path}/`));
  if (holder && !isLittleFs(holder)) refuse(settingsFile, 'is not on littlefs, so it needs a scenario');
  const mount = holder ?? mounts.find(isLittleFs) ?? usual.fs?.mounts?.[0] ?? {};
  // The file's own first directory is then the mount point.
  return settingsFile && !holder ? { ...mount, path: undefined } : mount;
}

function sectionOf(store: StoreName, build: BuildTarget, given: BoardConfig, settingsFile: string): Section {
  const { stated, usual } = build;
  if (store === 'fcb' || store === 'nvs' || store === 'zms') return stated[store] ?? usual[store] ?? {};
  if (store === 'littlefs') return { ...blockSizeOf(given), ...littleFsMountOf(build) };
  const place = { partition: stated.settings?.partition };
  if (store === 'settings-file') return { ...place, ...blockSizeOf(given), ...littleFsMountOf(build, settingsFile) };
  // Options for another back end mean nothing to this one, but it would go in the same place.
  return store === `settings-${backendOf(build)}` ? (stated.settings ?? {}) : place;
}

function refusePlugins(options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (typeof value === 'object' && !Array.isArray(value)) refuse(name, PLUGIN_PROBLEM);
  }
}

export function chooseStore(wishes: StoreWishes, build: BuildTarget): StoreChoice {
  const { secure = {}, settings } = build.stated;
  const { store = settingsStoreOf(build), itsStore = store === 'its' ? itsStoreOf(build) : 'zms', board = {} } = wishes;
  const file: StoreTarget['file'] = settings?.backend === 'file' ? settings : {};
  const writer = store === 'its' ? itsStore : store;
  const isOnOwnZms = store === 'its' && itsStore === 'zms';
  const section = isOnOwnZms ? secure : sectionOf(writer, build, board, file.path ?? DEFAULT_SETTINGS_PATH);
  refusePlugins({ ...section, ...(store === 'its' && secure) });
  return { store, itsStore, file, section };
}
