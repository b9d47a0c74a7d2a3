// Decides which stores a dump holds, from what the layout expects, what the user says, and what a search finds.

import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, hasCode } from '../../base/errors.js';
import { describeRange, endOf, intersection, type MemoryImage } from '../../images/memory-image.js';
import { uniformSectors } from '../../storage/flash-area.js';
import { type DeviceLayout, figuresOf } from './layout.js';
import type { Problem, StoreFormat } from './result.js';
import { FORMATS, type Found } from './search.js';
import {
  contains,
  describePlan,
  isAll,
  isVolume,
  partitionAt,
  type Store,
  type StorePlan,
  USUAL_SECTOR_BYTES,
} from './store.js';

const MAX_STORES = 256;
const MAX_SECTORS = 2 ** 18;

/** One store, as far as you know it. The rest is found as usual. */
export interface StoreOptions {
  readonly format?: StoreFormat;
  readonly address?: number;
  readonly size?: number;
  readonly sectorSize?: number;
  readonly writeBlockSize?: number;
  readonly eraseValue?: number;
  /** Of an FCB. */
  readonly magic?: number;
}

export async function readStore(plan: StorePlan, image: MemoryImage, isAssumed: boolean): Promise<Store> {
  try {
    return { plan, reading: await FORMATS[plan.format].read(plan, image), isAssumed };
  } catch (error) {
    if (!hasCode(error, 'EINVAL')) throw error;
    const problem: Problem = {
      kind: 'zephyr',
      effect: 'failure',
      address: plan.address,
      message: `there can be no ${describePlan(plan)}: ${error.detail}`,
    };
    return { plan, reading: { parameters: {}, sectors: [], problems: [problem], evidence: 0 }, isAssumed };
  }
}

/** Plans each store that was found, in the room that its partition and its neighbours leave. */
function plansOf(found: readonly Found[], layout: DeviceLayout | undefined): StorePlan[] {
  if (found.length > MAX_STORES) {
    throw new BrownoutError(
      'BAD_INPUT',
      `the dump holds ${found.length} stores, and the limit is ${MAX_STORES}; name one by its address and size`,
    );
  }
  const plans: StorePlan[] = [];
  for (const [index, { sighting, span }] of found.entries()) {
    const partition = layout?.partitions.find((each) => contains(each, sighting));
    const previous = plans.at(-1);
    const address = Math.max((partition ?? span).address, previous ? Math.min(endOf(previous), sighting.address) : 0);
    const end = Math.min(endOf(partition ?? span), found[index + 1]?.sighting.address ?? Infinity);
    plans.push(sighting.planWithin({ address, size: end - address }));
  }
  return plans;
}

/** A store that a search found has the layout's write block and erase value, unless it reads worse with them. */
async function readFound(plan: StorePlan, image: MemoryImage, layout: DeviceLayout | undefined): Promise<Store> {
  if (!layout || !partitionAt(layout, plan.address)) return readStore(plan, image, true);
  const figures = figuresOf(layout.spec);
  const laidOut = await readStore({ ...plan, ...figures }, image, true);
  const isAlike = figures.writeBlockSize === plan.writeBlockSize && figures.eraseValue === plan.eraseValue;
  if (isVolume(plan.format) || isAlike) return laidOut;
  const own = await readStore(plan, image, true);
  const [ours, theirs] = [own.reading, laidOut.reading];
  const isBetter =
    ours.evidence > theirs.evidence ||
    (ours.evidence === theirs.evidence && ours.problems.length < theirs.problems.length);
  return isBetter ? own : laidOut;
}

/** `base` is what is known of that store otherwise. */
function givenPlan(given: StoreOptions, base: StorePlan | undefined, image: MemoryImage): StorePlan {
  const format = given.format ?? base?.format;
  if (!format) throw new BrownoutError('BAD_INPUT', 'no store was recognised there; name its format');
  const address = given.address ?? base?.address ?? image.extent.address;
  const [region] = image.within({ address, size: Infinity });
  if (!region || region.address >= address + (given.size ?? 1)) {
    throw new BrownoutError(
      'BAD_INPUT',
      `the dump has nothing at ${hexNumber(address)}; it runs from ${describeRange(image.extent)}`,
    );
  }
  const room = given.size ?? (base ? endOf(base) - address : region.bytes.length);
  const figures = {
    format,
    address,
    writeBlockSize: given.writeBlockSize ?? base?.writeBlockSize ?? 4,
    eraseValue: given.eraseValue ?? base?.eraseValue ?? 0xff,
    options: { ...base?.options, magic: given.magic ?? base?.options?.magic },
  };
  if (isVolume(format)) return { ...base, ...figures, size: room, sectors: [] };
  const sectorSize = given.sectorSize ?? base?.sectors[0]?.size ?? USUAL_SECTOR_BYTES;
  const count = Math.floor(room / sectorSize);
  if (count < 1 || count > MAX_SECTORS) {
    throw new BrownoutError(
      'BAD_INPUT',
      `${room} bytes make ${count} sectors of ${sectorSize}; a store has 1 to ${MAX_SECTORS}`,
    );
  }
  return { ...base, ...figures, size: count * sectorSize, sectors: uniformSectors(count, sectorSize) };
}

function readGiven(
  given: StoreOptions,
  image: MemoryImage,
  found: readonly Found[],
  layout?: DeviceLayout,
): Promise<Store> {
  const isMeant = (plan: StorePlan): boolean =>
    plan.format === (given.format ?? plan.format) &&
    (given.address === undefined ||
      intersection(plan, { address: given.address, size: given.size ?? 1 }) !== undefined);
  const stated = layout?.stores.find(isMeant);
  const near = found.filter(({ sighting }) => endOf(sighting) > (given.address ?? 0)).slice(0, MAX_STORES);
  const searched = plansOf(near, layout).find(isMeant);
  const figures = searched && layout && partitionAt(layout, searched.address) && figuresOf(layout.spec);
  const plan = givenPlan(given, stated ?? (searched && { ...searched, ...figures }), image);
  return readStore(plan, image, !stated && searched !== undefined && given.size === undefined);
}

/** Whether what a search found explains the dump better than what the layout expects. */
function outdoes(found: Store, expected: Store, image: MemoryImage): boolean {
  const lead = found.reading.evidence - expected.reading.evidence;
  if (lead > 0) return true;
  if (found.reading.problems.length > 0 || found.reading.evidence * 2 <= expected.reading.evidence) return false;
  // The dump may be all of a store that has since been given more room.
  if (image.gaps(expected.plan).length > 0) return lead === 0 && image.gaps(found.plan).length === 0;
  // Fewer sectors of the same kind only leave the damaged ones out.
  const kindOf = ({ plan, reading }: Store): string =>
    `${plan.format} ${plan.sectors[0]?.size ?? plan.size} ${reading.parameters.dataCrc}`;
  return expected.reading.problems.length > 0 && kindOf(found) !== kindOf(expected);
}

/** The expected store, unless what was found in its place reads better. */
async function settleExpected(
  expected: StorePlan,
  rivals: readonly StorePlan[],
  image: MemoryImage,
  layout?: DeviceLayout,
): Promise<Store[]> {
  if (isAll(image, expected, expected.eraseValue)) return [];
  const store = await readStore(expected, image, false);
  const isSameVolume = (plan: StorePlan): boolean =>
    isVolume(plan.format) && describePlan(plan) === describePlan(expected);
  const others = await Promise.all(
    rivals.filter((plan) => !isSameVolume(plan)).map((plan) => readFound(plan, image, layout)),
  );
  const [best] = others.toSorted((a, b) => b.reading.evidence - a.reading.evidence);
  if (!best) return [store];
  if (outdoes(best, store, image)) return others;
  return [{ ...store, searched: best.plan }];
}

export async function readStores(
  image: MemoryImage,
  found: readonly Found[],
  layout?: DeviceLayout,
  given?: StoreOptions,
): Promise<Store[]> {
  if (given) return [await readGiven(given, image, found, layout)];
  const expected = layout?.stores ?? [];
  const plans = plansOf(found, layout);
  // Only the sectors that were recognised count here, and not the erased ones beside them.
  const overlapsOf = (index: number): StorePlan[] =>
    expected.filter((store) => intersection(store, found[index]?.sighting ?? store));
  const rivalsOf = (store: StorePlan): StorePlan[] =>
    plans.filter((_, index) => overlapsOf(index).length === 1 && overlapsOf(index).includes(store));
  const unexpected = plans.filter((_, index) => overlapsOf(index).length === 0);
  const stores = await Promise.all([
    ...expected.map((store) => settleExpected(store, rivalsOf(store), image, layout)),
    ...unexpected.map((plan) => readFound(plan, image, layout)),
  ]);
  // A boot sector in a firmware image is no volume.
  const real = stores
    .flat()
    .filter(({ plan, reading, isAssumed }) => !isAssumed || plan.format !== 'fat' || reading.evidence > 0);
  return real.sort((a, b) => a.plan.address - b.plan.address);
}
