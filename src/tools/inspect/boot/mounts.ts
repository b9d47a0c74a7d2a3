// The problems of a firmware's start on a store, each with its cause and with the guess that it rests on.
import type { MemoryImage } from '../../../images/memory-image.js';
import type { ZephyrProfile } from '../../../storage/releases.js';
import type { DeviceLayout, Firmware } from '../layout.js';
import type { Problem } from '../result.js';
import { describePlan, isVolume, partitionAt, type Store, type StorePlan } from '../store.js';
import type { Mount } from './compare.js';
import { mountOf, statedFor, usualFor } from './mount-plan.js';
import { predict } from './predict.js';

/** What runs on the device, now or after an update. */
export interface Runner {
  readonly firmware?: Firmware;
  readonly layout?: DeviceLayout;
  /** For the stores' option. Undefined if nothing tells the release. */
  readonly zephyr: string | undefined;
  readonly profile: ZephyrProfile;
  /** The build does not state the size of the flash's pages. */
  readonly isPageSizeGuessed?: boolean;
}

function describeMount(plan: StorePlan): string {
  const { dataCrc, idBits } = plan.options ?? {};
  if (plan.format === 'zms' && idBits === 64) return `${describePlan(plan)} with 64-bit ids`;
  const hasDataCrc = dataCrc && (plan.format === 'nvs' || plan.format === 'zms');
  return hasDataCrc ? `${describePlan(plan)} with the data CRC` : describePlan(plan);
}

/** How the store was written, if that differs from `mount` and would start with no loss. */
async function originOf(store: Store, mount: Mount, image: MemoryImage): Promise<StorePlan | undefined> {
  const origin = { ...store, plan: store.searched ?? store.plan };
  const own = mountOf(origin, undefined);
  if (store.reading.evidence === 0 || describeMount(own.plan) === describeMount(mount.plan)) return undefined;
  if (!store.searched) return own.plan;
  return (await predict(store, own, image)).some(({ effect }) => effect) ? undefined : own.plan;
}

/** Whether the layout bears out the sectors that a search guessed. */
function fillsPartition({ address, size, sectors }: StorePlan, layout: DeviceLayout | undefined): boolean {
  const partition = layout && partitionAt(layout, address);
  return partition?.address === address && partition.size === size && partition.pageSize === sectors[0]?.size;
}

function guessBehind(
  store: Store,
  stated: StorePlan | undefined,
  runner: Runner,
  image: MemoryImage,
): string | undefined {
  const { plan, isAssumed } = store;
  if (stated && image.gaps(stated).length > 0) return 'that the flash which the dump lacks is erased';
  if (stated) return runner.isPageSizeGuessed ? 'the size of a page, which the build does not state' : undefined;
  if (!isAssumed || isVolume(plan.format) || fillsPartition(plan, runner.layout)) return undefined;
  return `that the firmware uses ${describePlan(plan)}`;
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
  const { firmware, layout, zephyr } = runner;
  const usual = usualFor(store, layout?.usualSettings);
  const stated = statedFor(store, stores, layout?.stores ?? []) ?? usual;
  // FatFs itself has mounted a FAT volume that could be read.
  if (!stated && store.plan.format === 'fat' && store.reading.sectors.length > 0) return [];
  const mount = mountOf(store, stated, firmware, zephyr);
  const problems = await predict(store, mount, image);
  const origin = problems.some(({ effect }) => effect) ? await originOf(store, mount, image) : undefined;
  const who = stated ? 'the layout' : 'this firmware';
  const cause = origin
    ? `${who} calls for ${describeMount(mount.plan)}, but the dump holds ${describeMount(origin)}, so `
    : '';
  const guess = usual ? 'that its settings have the usual magic' : guessBehind(store, stated, runner, image);
  return problems.map((problem) => {
    const explained = { ...problem, message: cause + problem.message };
    return guess ? asGuess(explained, guess) : explained;
  });
}
