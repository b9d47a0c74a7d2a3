// A build's storage options, as sections of a board's configuration.
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import { type DevicetreeNode, nameOf } from '../../images/zephyr/devicetree.js';
import type { Kconfig } from '../../images/zephyr/kconfig.js';
import { type UidBytes, uidBytesFor } from '../../storage/secure/identity.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import type { BoardConfig } from '../config.js';
import { STORAGE_PARTITION } from '../layout.js';

export type Sections = Pick<BoardConfig, 'settings' | 'secure' | 'fs' | 'nvs' | 'zms' | 'fcb'>;

/** The first of these that the build has, under whichever of its names. */
function partitionAmong({ partitions }: BuildFolder, ...names: (string | undefined)[]): string | undefined {
  const found = names.map((name) => partitions.find((each) => name && [each.name, ...each.aliases].includes(name)));
  return found.find(Boolean)?.name;
}

const named = (node: DevicetreeNode | undefined): string | undefined => node && nameOf(node);

const isArchitecture = (config: Kconfig, ...names: string[]): boolean =>
  names.some((name) => config.text('ARCH') === name || config.flag(name.toUpperCase()));

function nvsOptions(config: Kconfig): NonNullable<Sections['nvs']> {
  return { dataCrc: config.flag('NVS_DATA_CRC'), initBadMemoryRegion: config.flag('NVS_INIT_BAD_MEMORY_REGION') };
}

function zmsOptions(config: Kconfig): NonNullable<Sections['zms']> {
  return {
    idBits: config.flag('ZMS_ID_64BIT') ? 64 : undefined,
    dataCrc: config.flag('ZMS_DATA_CRC'),
    skipUnchanged: config.flag('ZMS_NO_DOUBLE_WRITE'),
    lookupCacheSize: config.number('ZMS_LOOKUP_CACHE_SIZE'),
    blockSize: config.number('ZMS_CUSTOM_BLOCK_SIZE'),
  };
}

function settingsOf(build: BuildFolder): Sections['settings'] {
  const { config, tree } = build;
  const chosen = build.isManaged ? 'settings_storage' : named(tree.chosen('zephyr,settings-partition'));
  const partition = partitionAmong(build, chosen, STORAGE_PARTITION) ?? STORAGE_PARTITION;
  if (config.flag('SETTINGS_ZMS') || config.flag('SETTINGS_ZMS_LEGACY')) {
    return {
      backend: 'zms',
      partition,
      ...zmsOptions(config),
      sectorSizeMultiplier: config.number('SETTINGS_ZMS_SECTOR_SIZE_MULT'),
      sectorCount:
        config.flag('SETTINGS_ZMS_CUSTOM_SECTOR_COUNT') === false
          ? undefined
          : config.number('SETTINGS_ZMS_SECTOR_COUNT'),
      hash: config.flag('SYS_HASH_FUNC32_CHOICE_DJB2') ? 'djb2' : 'murmur3',
      collisionBits: config.number('SETTINGS_ZMS_MAX_COLLISIONS_BITS'),
      signedChar: !isArchitecture(config, 'arm', 'arm64', 'riscv', 'xtensa', 'arc'),
      forceMount: config.flag('SETTINGS_ZMS_FORCE_MOUNT') || undefined,
      keepListNodes: config.flag('SETTINGS_ZMS_NO_LL_DELETE'),
      loadSubtreePath: config.flag('SETTINGS_ZMS_LOAD_SUBTREE_PATH'),
      lookupCacheForSettings: config.flag('ZMS_LOOKUP_CACHE_FOR_SETTINGS'),
    };
  }
  if (config.flag('SETTINGS_NVS')) {
    return {
      backend: 'nvs',
      partition,
      ...nvsOptions(config),
      sectorSizeMultiplier: config.number('SETTINGS_NVS_SECTOR_SIZE_MULT'),
      sectorCount: config.number('SETTINGS_NVS_SECTOR_COUNT'),
      nameCacheSize: config.number('SETTINGS_NVS_NAME_CACHE_SIZE'),
    };
  }
  if (config.flag('SETTINGS_FCB')) {
    const sectorCount = (config.number('SETTINGS_FCB_NUM_AREAS') ?? 8) + 1;
    return { backend: 'fcb', partition, magic: config.number('SETTINGS_FCB_MAGIC'), sectorCount };
  }
  // SETTINGS_FS is the older name.
  if (!config.flag('SETTINGS_FILE') && !config.flag('SETTINGS_FS')) return undefined;
  return {
    backend: 'file',
    path: config.text('SETTINGS_FILE_PATH') ?? config.text('SETTINGS_FS_FILE'),
    maxLines: config.number('SETTINGS_FILE_MAX_LINES') ?? config.number('SETTINGS_FS_MAX_LINES'),
  };
}

/** From Zephyr 4.3 the identity is one word. Its long form ends in an enum, which bare-metal Arm makes one byte. */
function uidBytesOf(config: Kconfig, zephyr: string | undefined): UidBytes {
  const long = isArchitecture(config, 'arm') || /^nrf.*bsim/.test(config.text('BOARD') ?? '') ? 9 : 12;
  const isLong = config.flag('SECURE_STORAGE_64_BIT_UID');
  if (isLong === undefined) return uidBytesFor(zephyr, long);
  return isLong ? long : 4;
}

function secureOf(build: BuildFolder, zephyr: string | undefined): Sections['secure'] {
  const { config, tree } = build;
  if (!config.flag('SECURE_STORAGE')) return undefined;
  const aead = 'SECURE_STORAGE_ITS_TRANSFORM_AEAD';
  const keyBytes = config.number(`${aead}_KEY_SIZE`);
  const aes = `aes-${keyBytes === 16 || keyBytes === 24 ? ((8 * keyBytes) as 128 | 192) : 256}-gcm` as const;
  const common = {
    maxDataSize: config.number('SECURE_STORAGE_ITS_MAX_DATA_SIZE'),
    uidBytes: uidBytesOf(config, zephyr),
    scheme: config.flag(`${aead}_SCHEME_CHACHA20_POLY1305`) ? 'chacha20-poly1305' : aes,
    keyProvider: config.flag(`${aead}_KEY_PROVIDER_ENTRY_UID_HASH`) ? 'entry-uid' : 'device-id',
    nonceBytes: config.number(`${aead}_NONCE_SIZE`),
    warnInsecureKeys: !config.flag(`${aead}_NO_INSECURE_KEY_WARNING`),
  } as const;
  if (!config.flag('SECURE_STORAGE_ITS_STORE_IMPLEMENTATION_ZMS')) {
    return { ...common, prefix: config.text('SECURE_STORAGE_ITS_STORE_SETTINGS_PREFIX') };
  }
  const chosen = named(tree.chosen('secure_storage_its_partition'));
  const sectorSize = config.number('SECURE_STORAGE_ITS_STORE_ZMS_SECTOR_SIZE');
  return {
    ...common,
    store: 'zms',
    partition: partitionAmong(build, chosen) ?? chosen,
    ...zmsOptions(config),
    sectorSize,
  };
}

function littleFsMount(config: Kconfig, path: string, partition: string, entry?: DevicetreeNode): MountConfig {
  const version = entry?.number('disk-version') ?? config.number('FS_LITTLEFS_DISK_VERSION_NUMBER');
  return {
    type: 'littlefs',
    path,
    partition,
    programSize: entry?.number('prog-size') ?? config.number('FS_LITTLEFS_PROG_SIZE'),
    cacheSize: entry?.number('cache-size') ?? config.number('FS_LITTLEFS_CACHE_SIZE'),
    // In a devicetree, -1 is a cell of all ones.
    blockCycles: Math.max(-1, (entry?.number('block-cycles') ?? config.number('FS_LITTLEFS_BLOCK_CYCLES') ?? 512) | 0),
    diskVersion: version === 0x2_0000 ? '2.0' : undefined,
    readOnly: entry?.has('read-only') || undefined,
    format: entry?.has('no-format') ? false : undefined,
  };
}

function fatMount(config: Kconfig, path: string, partition: string, sectorBytes?: number): MountConfig {
  const sectorSize = sectorBytes as MountConfig['sectorSize'];
  return { type: 'fat', path, partition, sectorSize, rootEntries: config.number('FS_FATFS_MAX_ROOT_ENTRIES') };
}

/** The volumes that the devicetree describes. */
function mountsOf(build: BuildFolder): MountConfig[] {
  const { config, tree } = build;
  return tree.nodes
    .filter(({ isEnabled }) => isEnabled)
    .flatMap((node): MountConfig[] => {
      const stated = node.has('partition') ? named(tree.follow(node, 'partition')) : undefined;
      if (node.isCompatible(/^zephyr,fstab,littlefs$/) && config.flag('FILE_SYSTEM_LITTLEFS')) {
        const partition = partitionAmong(build, build.isManaged ? 'littlefs_storage' : undefined, stated);
        return partition ? [littleFsMount(config, node.text('mount-point') ?? '/lfs', partition, node)] : [];
      }
      const partition = partitionAmong(build, build.isManaged ? 'fatfs_storage' : undefined, stated);
      if (!partition || !node.isCompatible(/^zephyr,flash-disk$/) || !config.flag('FAT_FILESYSTEM_ELM')) return [];
      return [fatMount(config, `/${node.text('disk-name') ?? 'NAND'}:`, partition, node.number('sector-size'))];
    });
}

function managedDisksOf({ config, partitions }: BuildFolder): MountConfig[] {
  if (!config.flag('FAT_FILESYSTEM_ELM')) return [];
  return partitions.flatMap(({ name, disk }) =>
    disk ? fatMount(config, `/${disk.name}:`, name, disk.sectorSize) : [],
  );
}

/** What the build says outright. */
export function statedSections(build: BuildFolder, zephyr?: string): Sections {
  const [settings, secure] = [settingsOf(build), secureOf(build, zephyr)];
  const taken = [settings?.partition, secure?.partition];
  const volumes = [...managedDisksOf(build), ...mountsOf(build)];
  const mounts: MountConfig[] = [];
  for (const volume of volumes) {
    if (!taken.includes(volume.partition)) mounts.push(volume);
    taken.push(volume.partition);
  }
  const path = settings?.backend === 'file' ? (settings.path ?? '/settings/run') : undefined;
  if (path && !mounts.some((mount) => path.startsWith(`${mount.path}/`))) {
    const partition = partitionAmong(build, 'littlefs_storage', STORAGE_PARTITION) ?? STORAGE_PARTITION;
    const point = path.slice(0, path.indexOf('/', 1));
    const mountAt = point.endsWith(':') ? fatMount : littleFsMount;
    mounts.push(mountAt(build.config, point, partition));
  }
  return { settings, secure, fs: mounts.length > 0 ? { mounts } : undefined };
}

/** The stores that an application sets up in C: the options that the build has for them, on their usual partitions. */
export function usualSections(build: BuildFolder): Required<Pick<Sections, 'nvs' | 'zms' | 'fs'>> {
  const { config } = build;
  const usual = (name: string): string => partitionAmong(build, name, STORAGE_PARTITION) ?? STORAGE_PARTITION;
  return {
    nvs: { partition: usual('nvs_storage'), ...nvsOptions(config) },
    zms: { partition: usual('zms_storage'), ...zmsOptions(config) },
    fs: { mounts: [littleFsMount(config, '/lfs', usual('littlefs_storage'))] },
  };
}

/** Why the firmware could not read what Brownout writes for a module, where that is so. */
export function obstaclesOf(
  { config }: BuildFolder,
  { settings, secure }: Sections,
): { settings?: string; secure?: string } {
  const isOn = (...names: string[]): string | undefined => names.find((name) => config.flag(name));
  const unsupported = (option: string | undefined): string | undefined =>
    option && `the build has CONFIG_${option}, whose format Brownout cannot write`;
  const its = 'SECURE_STORAGE_ITS';
  const isCounted =
    settings?.backend === 'zms' &&
    config.flag('SETTINGS_ZMS_NAME_CACHE') !== undefined &&
    config.number('SETTINGS_ZMS_MAX_COLLISIONS_BITS') === undefined;
  const olderLayout = isCounted
    ? "the build has the nRF Connect SDK's older settings on ZMS, which Brownout cannot write"
    : undefined;
  const ofSettings = settings
    ? (unsupported(isOn('SETTINGS_ZMS_LEGACY', 'SETTINGS_USE_BASE64')) ?? olderLayout)
    : 'the build has no settings back end';
  const custom = isOn(
    `${its}_IMPLEMENTATION_CUSTOM`,
    `${its}_TRANSFORM_IMPLEMENTATION_CUSTOM`,
    `${its}_TRANSFORM_AEAD_SCHEME_CUSTOM`,
    `${its}_TRANSFORM_AEAD_KEY_PROVIDER_CUSTOM`,
    `${its}_TRANSFORM_AEAD_KEY_PROVIDER_HUK_LIBRARY`,
    `${its}_STORE_IMPLEMENTATION_CUSTOM`,
    `${its}_STORE_IMPLEMENTATION_NONE`,
    `${its}_STORE_SETTINGS_NAME_CUSTOM`,
  );
  const ofSecure = secure
    ? unsupported(custom)
    : (unsupported(isOn('BUILD_WITH_TFM', 'TRUSTED_STORAGE')) ?? 'the build has no CONFIG_SECURE_STORAGE');
  return { settings: ofSettings, secure: ofSecure };
}
