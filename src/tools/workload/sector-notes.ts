// Zephyr's settings use as many sectors as Kconfig says, however large their partition is.
import { at } from '../../base/errors.js';
import { sizeOf } from '../../drivers/flash/spec.js';
import { SETTINGS_SECTORS } from '../../storage/settings/backend.js';
import type { SettingsSectorOptions } from '../../storage/settings/key-value-entries.js';
import type { StoreTarget } from './store.js';

type Place = Omit<StoreTarget, 'keys'>;

/** `spare` sectors come on top of the option's value. */
const SECTOR_OPTIONS: Readonly<Record<string, { name: string; usual: number; spare: number }>> = {
  'settings-nvs': { name: 'CONFIG_SETTINGS_NVS_SECTOR_COUNT', usual: SETTINGS_SECTORS.nvs, spare: 0 },
  'settings-zms': { name: 'CONFIG_SETTINGS_ZMS_SECTOR_COUNT', usual: SETTINGS_SECTORS.zms, spare: 0 },
  'settings-fcb': { name: 'CONFIG_SETTINGS_FCB_NUM_AREAS', usual: SETTINGS_SECTORS.fcb, spare: 1 },
};

function sectorsIn({ spec, options }: Place): number {
  const { sectorSizeMultiplier = 1 } = options as SettingsSectorOptions;
  if (sectorSizeMultiplier === 1) return spec.pages.reduce((sum, { count }) => sum + count, 0);
  return Math.floor(sizeOf(spec.pages) / (at(spec.pages, 0).size * sectorSizeMultiplier));
}

/** Says if Kconfig leaves sectors unused, or must be changed for the store to fill a partition that was `resized`. */
export function sectorNotes(configured: Place, resized?: Place): string[] {
  const option = SECTOR_OPTIONS[configured.store === 'its' ? configured.itsStore : configured.store];
  if (!option) return [];
  const { sectorCount = option.usual } = configured.options as SettingsSectorOptions;
  const available = sectorsIn(resized ?? configured);
  if (available <= sectorCount) return [];
  const raised = `${option.name}=${available - option.spare}`;
  if (resized)
    return [`Settings use all ${available} sectors only with ${raised}; as configured they use ${sectorCount}.`];
  return [`Settings use only ${sectorCount} of the partition's ${available} sectors; ${raised} would use them all.`];
}
