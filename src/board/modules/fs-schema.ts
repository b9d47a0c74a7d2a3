// Mounts are checked in the same way in a board's configuration and at run time.
import { SECTOR_SIZES } from '../../storage/fs/fat/fat.js';
import type { MountConfig, VolumeConfig } from '../../workers/fs-mounts.js';
import { isModulePlugin, type ModulePlugin } from '../../workers/plugin.js';
import { partitionKey } from '../module.js';
import { pluginSchema } from '../plugins.js';
import { anything, depending, type Fields, flag, integer, matching, oneOf, section, text } from '../schema.js';

const VOLUME_FIELDS: Fields<VolumeConfig> = {
  type: text,
  partition: partitionKey,
  readOnly: flag,
  format: flag,
  blockSize: integer(1),
  programSize: integer(1),
  cacheSize: integer(1),
  blockCycles: integer(-1),
  diskVersion: matching('the text "2.0" or "2.1"', (value) => value === '2.0' || value === '2.1'),
  sectorSize: oneOf(SECTOR_SIZES),
  rootEntries: integer(1, 32_768),
  options: anything,
};

const mountPoint = matching<string>(
  'a mount point, such as "/lfs"',
  (value) => typeof value === 'string' && /^(\/|(\/[^/\0]+)+)$/.test(value),
);

export const volumeSchema = section<VolumeConfig>(VOLUME_FIELDS);
export const mountSchema = section<MountConfig>({ path: mountPoint, ...VOLUME_FIELDS }, ['path']);

export const modulePluginSchema = depending<ModulePlugin>((value) =>
  isModulePlugin(value) ? pluginSchema([]) : matching('{ module }; an object goes in fs.types', () => false),
);
