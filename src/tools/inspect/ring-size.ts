// Nothing on flash says how many sectors a store has, and Zephyr's start depends on it. This settles it for a store
// that a search found, or says what stays in doubt.

import { hexNumber } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { endOf, intersection, type MemoryImage } from '../../images/memory-image.js';
import { uniformSectors } from '../../storage/flash-area.js';
import { SETTINGS_SECTORS } from '../../storage/settings/backend.js';
import { asGuess, type Runner, startProblems } from './boot/mounts.js';
import { counted, isAll, isVolume, partitionAt, type Store } from './store.js';
import { readStore } from './stores.js';

export function withSectors(store: Store, count: number, image: MemoryImage): Promise<Store> {
  const { size } = at(store.plan.sectors, 0);
  return readStore({ ...store.plan, sectors: uniformSectors(count, size), size: count * size }, image, true);
}

/** An application may use only the first sectors of its room. If it starts well with those alone, it probably does. */
async function withoutUnused(store: Store, runner: Runner, image: MemoryImage): Promise<Store> {
  const { sectors, problems } = store.reading;
  const loses = async (each: Store): Promise<boolean> => (await startProblems(each, [each], runner, image)).length > 0;
  const used = sectors.findLastIndex(({ state }) => state !== 'erased') + 1;
  if (problems.length > 0 || used < 2 || used === sectors.length || !(await loses(store))) return store;
  const smaller = await withSectors(store, used, image);
  if (smaller.reading.problems.length > 0 || (await loses(smaller))) return store;
  const note = `the firmware was taken to use ${used} sectors; with all ${sectors.length}, Zephyr's mount would lose values`;
  return { ...smaller, note };
}

/** Settings take all their room up to a usual count. A ring that is one sector short of that has lost it. */
async function withLostSector(
  store: Store,
  stores: readonly Store[],
  runner: Runner,
  image: MemoryImage,
): Promise<Store> {
  const { plan } = store;
  const room = (runner.layout && partitionAt(runner.layout, plan.address)) ?? image.extent;
  const isAlone = stores.every((other) => other === store || !intersection(other.plan, room));
  if (isVolume(plan.format) || !isAlone) return store;
  const { size } = at(plan.sectors, 0);
  const usual = Math.min(SETTINGS_SECTORS[plan.format], Math.floor(room.size / size));
  if (usual <= plan.sectors.length || endOf(plan) !== plan.address + plan.sectors.length * size) return store;
  if (plan.address !== room.address) {
    const lacksFirst = plan.size + size === room.size && endOf(plan) === endOf(room);
    const isErased = lacksFirst && isAll(image, { address: room.address, size }, plan.eraseValue);
    return isErased ? withSectors({ ...store, plan: { ...plan, address: room.address } }, usual, image) : store;
  }
  if (usual === plan.sectors.length + 1) return withSectors(store, usual, image);
  const note = `the firmware was taken to use ${counted(plan.sectors.length, 'sector')}; if it has the usual ${usual}, the last are lost`;
  return { ...store, note };
}

/** A file's header that is as long as a sector looks just like a first sector that was destroyed. */
export function doubtFirstSector(store: Store, { layout }: Runner): Store {
  const { plan, reading, isAssumed } = store;
  const [first] = reading.sectors;
  const isForeign = first?.address === 0 && first.state === 'damaged' && first.usedBytes === 0;
  if (!isAssumed || layout || isVolume(plan.format) || !isForeign) return store;
  const guess = `that this is no header of the file; if it is, give the store's address, ${hexNumber(first.size)}`;
  const problems = reading.problems.map((problem) => (problem.address === 0 ? asGuess(problem, guess) : problem));
  return { ...store, reading: { ...reading, problems } };
}

export async function settleRingSize(
  store: Store,
  stores: readonly Store[],
  runner: Runner,
  image: MemoryImage,
): Promise<Store> {
  const { plan, reading, isAssumed } = store;
  if (!isAssumed || isVolume(plan.format) || runner.layout?.stores.some((stated) => intersection(stated, plan)))
    return store;
  if (reading.settings) return withLostSector(store, stores, runner, image);
  // A dump of just the store was made by someone who knew its size.
  return plan.format === 'fcb' || plan.size === image.extent.size ? store : withoutUnused(store, runner, image);
}
