// What a build's firmware expects of an image, beyond the options of its stores.
import { statedSections } from '../../board/build-folder/sections.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import { deviceIdBytesOf } from '../../images/zephyr/parts.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import type { StoreFormat } from '../inspect/result.js';

const LONGEST_FAT_NAME = 255;

/** The option without which a firmware cannot read each format. */
export const FORMAT_OPTIONS: Readonly<Record<StoreFormat, string>> = {
  nvs: 'NVS',
  zms: 'ZMS',
  fcb: 'FCB',
  littlefs: 'FILE_SYSTEM_LITTLEFS',
  fat: 'FAT_FILESYSTEM_ELM',
};

/** The Partition Manager names these partitions for what they hold. */
const MANAGED_FORMATS: Readonly<Record<string, StoreFormat>> = {
  nvs_storage: 'nvs',
  zms_storage: 'zms',
  littlefs_storage: 'littlefs',
  fatfs_storage: 'fat',
};

/** What the firmware keeps in a partition. */
export interface Owner {
  readonly format: StoreFormat;
  readonly use: 'settings' | 'secure storage' | 'data';
}

/** Plain data, which can go to another thread. */
export interface Expectations {
  readonly owners: ReadonlyMap<PartitionKey | undefined, Owner>;
  /** Formats that the firmware has no code for. */
  readonly unbuilt: readonly StoreFormat[];
  /** The longest name that its FatFs can open. */
  readonly fatNames?: number | '8.3';
  readonly deviceIdBytes?: number;
  readonly uf2Family?: number;
}

export const formatOf = ({ type }: MountConfig): StoreFormat => (type === 'fat' ? 'fat' : 'littlefs');

function ownersIn(build: BuildFolder): Expectations['owners'] {
  const { settings, secure, fs } = statedSections(build);
  const owners = new Map<PartitionKey | undefined, Owner>();
  for (const [name, format] of Object.entries(build.isManaged ? MANAGED_FORMATS : {})) {
    owners.set(name, { format, use: 'data' });
  }
  for (const mount of fs?.mounts ?? []) owners.set(mount.partition, { format: formatOf(mount), use: 'data' });
  if (secure?.store === 'zms') owners.set(secure.partition, { format: 'zms', use: 'secure storage' });
  if (settings && settings.backend !== 'file') {
    owners.set(settings.partition, { format: settings.backend as StoreFormat, use: 'settings' });
  }
  return owners;
}

export function expectationsOf(build: BuildFolder): Expectations {
  const { config, soc, tree } = build;
  const owners = ownersIn(build);
  const used = [...owners.values()].map(({ format }) => format);
  const formats = config.isEmpty ? [] : (Object.keys(FORMAT_OPTIONS) as StoreFormat[]);
  const longest = config.flag('FS_FATFS_LFN') ? (config.number('FS_FATFS_MAX_LFN') ?? LONGEST_FAT_NAME) : '8.3';
  const controller = tree.chosen('zephyr,flash')?.parent?.texts('compatible').join(' ') ?? '';
  return {
    owners,
    unbuilt: formats.filter((format) => !config.flag(FORMAT_OPTIONS[format]) && !used.includes(format)),
    fatNames: config.flag(FORMAT_OPTIONS.fat) ? longest : undefined,
    deviceIdBytes: deviceIdBytesOf(`${soc} ${controller}`),
    uf2Family: Number(config.text('BUILD_OUTPUT_UF2_FAMILY_ID')) || undefined,
  };
}
