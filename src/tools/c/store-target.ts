// The user's C store on its partition, and the keys and sizes that it can take.
import { at, refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import type { GuestSetup } from '../../guest/guest.js';
import { BlankStore } from '../workload/blank-store.js';
import { CallFailure, guestOn } from '../workload/c-store.js';
import { fixedValueOf, leavesOf, MAX_VALUE_BYTES, type Operation } from '../workload/operations.js';
import { Random } from '../workload/random.js';
import { randomKeys } from '../workload/steps.js';
import type { SizeRange, StoreTarget } from '../workload/store.js';
import { findPlacement, openPartition, type ResolvedTarget, type TargetOptions } from '../workload/target.js';

const STORE_FUNCTIONS = ['store_mount', 'store_set', 'store_get'];
/** A trial with more keys would more likely find the store full than find a limit. */
const MOST_TRIAL_KEYS = 8;

/** For a store that takes none of the usual sizes. */
const LARGEST_TRIED_SIZE = 256;

export const sizesIn = ([least, most]: SizeRange): number[] =>
  Array.from({ length: most - least + 1 }, (_, index) => least + index);

export async function resolveCStore(
  c: GuestSetup,
  { board = {}, store, itsStore }: TargetOptions,
): Promise<ResolvedTarget> {
  if (store ?? itsStore) refuse(store ? 'store' : 'itsStore', 'does not go with C, which is its own store');
  const { name, functions } = c.program;
  const missing = STORE_FUNCTIONS.filter((one) => !functions.includes(one));
  if (missing.length > 0) refuse(name, `must define ${missing.join(', ')}; "brownout init" writes a file that does`);
  const { spec, image, ...partition } = await openPartition(await findPlacement(board, c.layout.partition.name));
  const target = { store: 'c', itsStore: 'zms', c, spec, image, options: {}, file: {}, secure: {} } as const;
  return { ...partition, target };
}

function statedSize(target: StoreTarget, c: GuestSetup): number | undefined {
  if (!c.program.functions.includes('store_value_size')) return undefined;
  const guest = guestOn(new Flash(target.spec, { isShared: false }), c);
  try {
    guest.boot();
    const size = guest.call('store_value_size');
    if (size >= 1 && size <= MAX_VALUE_BYTES) return size;
    return refuse('store_value_size', `must return 1 to ${MAX_VALUE_BYTES}, not ${size}`);
  } catch (error) {
    if (!(error instanceof GuestFault)) throw error;
    return refuse('store_value_size', `fails: ${error.message}`);
  }
}

/**
 * The size that the store states, or those of the usual sizes for which a blank one returns no error. A crash narrows
 * nothing, since it is what a sweep should find.
 */
export function valueSizeOf(target: StoreTarget, usual: SizeRange): SizeRange {
  const stated = statedSize(target, target.c as GuestSetup);
  if (stated !== undefined) return [stated, stated];
  const blank = new BlankStore(target);
  const random = new Random(0);
  const taken: number[] = [];
  for (const size of sizesIn([1, LARGEST_TRIED_SIZE])) {
    if (size > usual[1] && taken.length > 0) break;
    const refusal = blank.refusalOf([[at(randomKeys(target, 1), 0), random.bytes(size)]]);
    if (refusal instanceof GuestFault && size >= usual[0]) return usual;
    if (!refusal) taken.push(size);
  }
  const most = taken.at(-1);
  if (most === undefined) return usual;
  let least = most;
  while (least > usual[0] && taken.includes(least - 1)) least--;
  return [least, most];
}

/** The most keys, up to the usual count, that a blank store returns no error for. Being full is no error. */
export function keyCountOf(target: StoreTarget, usual: number, size: number): number {
  const blank = new BlankStore(target);
  const random = new Random(0);
  for (let count = usual; count > 0; count--) {
    const refusal = blank.refusalOf(randomKeys(target, count).map((key) => [key, random.bytes(size)]));
    if (!(refusal instanceof CallFailure)) return count;
  }
  return usual;
}

/** The least and the most bytes that a list of operations writes to each key. */
export function listedSizes(operations: readonly Operation[]): Map<string, SizeRange> {
  const sizes = new Map<string, SizeRange>();
  for (const [one] of leavesOf(operations)) {
    if (one.op !== 'set') continue;
    const size = one.size ?? fixedValueOf(one)?.length ?? 0;
    const [least, most] = sizes.get(String(one.key)) ?? [size, size];
    sizes.set(String(one.key), [Math.min(least, size), Math.max(most, size)]);
  }
  return sizes;
}

/** Whether a blank store keeps a value of each of these sizes under each key. */
export function keepsAll(target: StoreTarget, sizes: readonly number[]): boolean {
  const blank = new BlankStore(target);
  const random = new Random(0);
  const keys = target.keys.slice(-MOST_TRIAL_KEYS);
  return sizes.every((size) => blank.keeps(keys.map((key) => [key, random.bytes(size)])));
}
