// How a firmware would mount a store of the dump, and what follows where its build expects something else.
import { intersection, type MemoryImage } from '../../../images/memory-image.js';
import { traitsOf, type ZephyrProfile } from '../../../storage/releases.js';
import { SETTINGS_FCB_MAGIC } from '../../../storage/settings/fcb-backend.js';
import type { DeviceLayout, Firmware } from '../layout.js';
import type { Problem, StoreFormat } from '../result.js';
import {
  describePlan,
  isVolume,
  type MountOptions,
  partitionAt,
  type Store,
  type StorePlan,
  USUAL_SECTOR_BYTES,
} from '../store.js';
import type { Mount } from './compare.js';
import { predict } from './predict.js';

/** What runs on the device, now or after an update. */
export interface Runner {
  readonly firmware?: Firmware;
  readonly layout?: DeviceLayout;
  /** For the stores' option. Undefined if nothing tells the release. */
  readonly zephyr: string | undefined;
  readonly profile: ZephyrProfile;
}

const holdsSettings = ({ use, settingsPath }: StorePlan): boolean => use === 'settings' || settingsPath !== undefined;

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
  const { dataCrc, idBits, explicitErase, magic } = reading.parameters;
  const shown = plan.format === 'fcb' ? { magic: Number(magic), crcDisabled: !reading.settings } : { dataCrc, idBits };
  return {
    ...plan,
    explicitErase: plan.explicitErase ?? explicitErase !== false,
    options: { ...plan.options, ...(shown as MountOptions) },
  };
}

/** The build's plan for a store: the one in its place, or else the one to which such data has moved. */
function statedFor(store: Store, stores: readonly Store[], layout: DeviceLayout | undefined): StorePlan | undefined {
  const stated = layout?.stores ?? [];
  const inPlace = stated.find((plan) => intersection(plan, store.plan));
  if (inPlace && (holdsSettings(inPlace) || !store.reading.settings || !stated.some(holdsSettings))) return inPlace;
  const isVacant = (plan: StorePlan): boolean =>
    !stores.some((other) => other.reading.settings?.live.size && intersection(other.plan, plan));
  return (store.reading.settings && stated.find((plan) => holdsSettings(plan) && isVacant(plan))) || inPlace;
}

/** Settings in one FCB sector with a magic of their own may as well have the part's usual one, damaged. */
function usualFor({ plan, reading, isAssumed }: Store, layout: DeviceLayout | undefined): StorePlan | undefined {
  const usual = layout?.usualSettings;
  if (
    !isAssumed ||
    !reading.settings ||
    plan.format !== 'fcb' ||
    usual?.format !== 'fcb' ||
    usual.address !== plan.address
  )
    return undefined;
  const isLone = reading.sectors.filter(({ usedBytes }) => usedBytes > 0).length === 1;
  return isLone && plan.options?.magic !== SETTINGS_FCB_MAGIC
    ? { ...usual, options: { magic: SETTINGS_FCB_MAGIC } }
    : undefined;
}

const defined = (options: MountOptions = {}): MountOptions =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/** An application chooses its own sectors, but these options of a build hold for every store of a format. */
function sharedOptions(format: StoreFormat, firmware: Firmware | undefined): MountOptions {
  if (isVolume(format)) return { diskVersion: firmware?.release.diskVersion };
  if (format === 'fcb' || !firmware?.build?.config.flag(format.toUpperCase())) return {};
  const { dataCrc = false, idBits, initBadMemoryRegion }: MountOptions = firmware.usual[format] ?? {};
  return { dataCrc, idBits, initBadMemoryRegion };
}

function mountOf(
  store: Store,
  stated: StorePlan | undefined,
  { firmware, zephyr }: Pick<Runner, 'firmware' | 'zephyr'>,
): Mount {
  const found = asFound(store);
  const { format } = stated ?? found;
  const keepsOwn = !stated || (format === found.format && !isVolume(format));
  const options: MountOptions = {
    ...(keepsOwn && found.options),
    ...defined(sharedOptions(format, firmware)),
    ...defined(stated?.options),
    ...(zephyr !== undefined && !traitsOf(zephyr).zmsHasIdFormats && { idBits: 32 }),
  };
  // The settings of the nRF Connect SDK before 3.0 have no model here, so only their ZMS is started.
  const isCounted =
    store.reading.parameters.settingsLayout === 'counted' && (!stated || firmware?.obstacles.settings !== undefined);
  const hasSettings = stated ? holdsSettings(stated) : store.reading.settings !== undefined;
  return { plan: { ...(stated ?? found), options }, hasSettings: hasSettings && !isCounted, zephyr };
}

const describeMount = (plan: StorePlan): string => {
  const { dataCrc, idBits } = plan.options ?? {};
  const isKeyValue = plan.format === 'nvs' || plan.format === 'zms';
  const traits = [
    isKeyValue && dataCrc && 'the data CRC',
    plan.format === 'zms' && idBits === 64 && '64-bit ids',
  ].filter(Boolean);
  return describePlan(plan) + (traits.length > 0 ? ` with ${traits.join(' and ')}` : '');
};

/** How the store was written, if that differs from `mount` and would start with no loss. */
async function originOf(store: Store, mount: Mount, image: MemoryImage): Promise<StorePlan | undefined> {
  const origin = { ...store, plan: store.searched ?? store.plan };
  const own = mountOf(origin, undefined, { zephyr: undefined });
  if (store.reading.evidence === 0 || describeMount(own.plan) === describeMount(mount.plan)) return undefined;
  if (!store.searched) return own.plan;
  return (await predict(store, own, image)).some(({ effect }) => effect) ? undefined : own.plan;
}

/** Whether the layout bears out the sectors that a search guessed. */
function fillsPartition({ address, size, sectors }: StorePlan, layout: DeviceLayout | undefined): boolean {
  const partition = layout && partitionAt(layout, address);
  return partition?.address === address && partition.size === size && partition.pageSize === sectors[0]?.size;
}

export function asGuess(problem: Problem, guess: string): Problem {
  const summary = problem.summary?.replace(' would ', ' would probably ');
  return {
    ...problem,
    ...(summary && { summary }),
    isGuess: true,
    message: `${problem.message}; this rests on a guess: ${guess}`,
  };
}

/** Whether its start can be predicted. A volume that was found but not read is not Zephyr's. */
export function canStart({ plan, reading, isAssumed }: Store, image: MemoryImage): boolean {
  return image.gaps(plan).length === 0 && !(isAssumed && reading.sectors.length === 0);
}

/** `stores` are all of the dump's. */
export async function startProblems(
  store: Store,
  stores: readonly Store[],
  runner: Runner,
  image: MemoryImage,
): Promise<Problem[]> {
  if (!canStart(store, image)) return [];
  const usual = usualFor(store, runner.layout);
  const stated = statedFor(store, stores, runner.layout) ?? usual;
  // FatFs itself has mounted a FAT volume that could be read.
  if (!stated && store.plan.format === 'fat' && store.reading.sectors.length > 0) return [];
  const mount = mountOf(store, stated, runner);
  const problems = await predict(store, mount, image);
  const origin = problems.some(({ effect }) => effect) ? await originOf(store, mount, image) : undefined;
  const cause =
    origin &&
    `${stated ? 'the layout' : 'this firmware'} calls for ${describeMount(mount.plan)}, but the dump holds ${describeMount(origin)}`;
  const explained = problems.map((problem) =>
    cause ? { ...problem, message: `${cause}, so ${problem.message}` } : problem,
  );
  if (usual) return explained.map((problem) => asGuess(problem, 'that its settings have the usual magic'));
  if (image.gaps(mount.plan).length > 0)
    return explained.map((problem) => asGuess(problem, 'that the flash which the dump lacks is erased'));
  const isGuessed =
    !stated && store.isAssumed && !isVolume(store.plan.format) && !fillsPartition(store.plan, runner.layout);
  const guess = `that the firmware uses ${describePlan(store.plan)}`;
  return isGuessed ? explained.map((problem) => asGuess(problem, guess)) : explained;
}
