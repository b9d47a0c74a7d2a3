// With which sectors and options a firmware would mount a store of the dump.
import { defined } from '../../../base/objects.js';
import { intersection } from '../../../images/memory-image.js';
import { traitsOf } from '../../../storage/releases.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import type { Firmware } from '../layout.js';
import type { StoreFormat } from '../result.js';
import { isVolume, type MountOptions, type Store, type StorePlan, USUAL_SECTOR_BYTES } from '../store.js';
import type { Mount } from './compare.js';

/** A volume's own plan, on flash whose pages are its blocks. */
function volumeAsFound({ plan, reading }: Store): StorePlan {
  const { blockSize = USUAL_SECTOR_BYTES, settingsFile } = reading.parameters;
  const pages = { count: Math.floor(plan.size / Number(blockSize)), size: Number(blockSize) };
  return {
    ...plan,
    size: pages.count * pages.size,
    writeBlockSize: 1,
    explicitErase: true,
    flash: { pages: [pages] },
    options: { programSize: 1 },
    settingsPath: settingsFile === undefined ? undefined : String(settingsFile).replace(/\.cmp$/i, ''),
  };
}

/** The store's own plan, with the options that its content shows. */
function asFound(store: Store): StorePlan {
  const { plan, reading } = store;
  if (isVolume(plan.format)) return volumeAsFound(store);
  const { dataCrc, idBits, explicitErase, magic, crcDisabled } = reading.parameters;
  const shown = plan.format === 'fcb' ? { magic: Number(magic), crcDisabled } : { dataCrc, idBits };
  return {
    ...plan,
    explicitErase: plan.explicitErase ?? explicitErase !== false,
    options: { ...plan.options, ...(shown as MountOptions) },
  };
}

/** What a store is for, where that lets a build say that it has moved. */
function roleOf({ use, settingsPath, format }: StorePlan): string | undefined {
  if (settingsPath !== undefined) return 'settings';
  return use ?? (isVolume(format) ? 'files' : undefined);
}

/** The build's plan for a store: the one in its place, or else the one in which the build now expects such data. */
export function statedFor(store: Store, stores: readonly Store[], stated: readonly StorePlan[]): StorePlan | undefined {
  const inPlace = stated.find((plan) => intersection(plan, store.plan));
  const ownRole = store.isAssumed ? undefined : roleOf(store.plan);
  const role = store.reading.settings ? 'settings' : ownRole;
  if (role === undefined || (inPlace && (roleOf(inPlace) === role || role === 'files'))) return inPlace;
  const isTaken = (plan: StorePlan): boolean =>
    stores.some(
      ({ reading, plan: other }) => (reading.entries?.length || reading.files?.length) && intersection(other, plan),
    );
  return stated.find((plan) => roleOf(plan) === role && !isTaken(plan)) ?? inPlace;
}

/** Settings in one FCB sector with a magic of their own may as well have the part's usual one, damaged. */
export function usualFor({ plan, reading, isAssumed }: Store, usual: StorePlan | undefined): StorePlan | undefined {
  const isInPlace = plan.format === 'fcb' && usual?.format === 'fcb' && usual.address === plan.address;
  const isLone = reading.sectors.filter(({ usedBytes }) => usedBytes > 0).length === 1;
  if (!isInPlace || !isAssumed || !isLone || !reading.settings || plan.options?.magic === SETTINGS_FCB_MAGIC)
    return undefined;
  return { ...usual, options: { magic: SETTINGS_FCB_MAGIC } };
}

/** An application chooses its own sectors, but these options of a build hold for every store of a format. */
function sharedOptions(format: StoreFormat, firmware: Firmware | undefined): MountOptions {
  if (isVolume(format)) return { diskVersion: firmware?.release.diskVersion };
  const isOn = (option: string): boolean | undefined => firmware?.build?.config.flag(option.toUpperCase());
  if (format === 'fcb' || !firmware || !(isOn(format) || isOn(`settings_${format}`))) return {};
  const { dataCrc = false, idBits = 32, initBadMemoryRegion }: MountOptions = firmware.usual[format] ?? {};
  return { dataCrc, idBits, initBadMemoryRegion };
}

/** `stated` is the build's plan for the store, if it has one. */
export function mountOf(store: Store, stated: StorePlan | undefined, firmware?: Firmware, zephyr?: string): Mount {
  const found = asFound(store);
  const { format } = stated ?? found;
  const keepsOwn = !stated || (format === found.format && !isVolume(format));
  const options: MountOptions = {
    ...(keepsOwn && found.options),
    ...defined(sharedOptions(format, firmware)),
    ...defined(stated?.options ?? {}),
    ...(zephyr !== undefined && !traitsOf(zephyr).zmsHasIdFormats && { idBits: 32 }),
  };
  // The settings of the nRF Connect SDK before 3.0 have no model here, so only their ZMS is started.
  const isCounted =
    store.reading.parameters.settingsLayout === 'counted' && (!stated || firmware?.obstacles.settings !== undefined);
  const hasSettings = stated ? roleOf(stated) === 'settings' : store.reading.settings !== undefined;
  return { plan: { ...(stated ?? found), options }, hasSettings: hasSettings && !isCounted, zephyr };
}
