// Damage can make a store look like a smaller one that is sound, or like two. Nothing on flash tells that from a dump
// which really holds those, so where a search leaves the doubt, the other reading is tried and named.
import { at, hasCode } from '../../base/errors.js';
import type { MemoryImage } from '../../images/memory-image.js';
import { type Runner, startProblems } from './boot/mounts.js';
import { MAX_SECTORS } from './layout.js';
import { withSectors } from './ring-size.js';
import { counted, isVolume, type Store } from './store.js';

/** A dump of more sectors is taken for that of a chip, unless the stores fill half of it. */
const SMALL_DUMP_SECTORS = 16;

/** For a dump in which no problem was found: says so if it has one when it is read as a single store. */
export async function doubtsOfWholeDump(
  stores: readonly Store[],
  runner: Runner,
  image: MemoryImage,
): Promise<string[]> {
  const [first] = stores;
  const { address, size } = image.extent;
  if (!first || runner.layout || first.plan.size === size || isVolume(first.plan.format)) return [];
  const { format, sectors } = first.plan;
  const sectorSize = at(sectors, 0).size;
  const isOfOneKind = stores.every(({ plan, isAssumed }) => isAssumed && plan.format === format);
  const count = size / sectorSize;
  const mayBePartition =
    count <= SMALL_DUMP_SECTORS || 2 * stores.reduce((sum, { plan }) => sum + plan.size, 0) >= size;
  const linesUp = Number.isInteger(count) && (first.plan.address - address) % sectorSize === 0;
  if (!isOfOneKind || !mayBePartition || !linesUp || count > MAX_SECTORS[format]) return [];
  const whole = await withSectors({ ...first, plan: { ...first.plan, address } }, count, image).catch((error) => {
    // Stores that are each within the limit of entries may pass it together.
    if (!hasCode(error, 'BAD_INPUT')) throw error;
  });
  if (!whole) return [];
  const problems = [...whole.reading.problems, ...(await startProblems(whole, [whole], runner, image))];
  if (problems.length === 0) return [];
  const one = `one ${format} of ${counted(count, 'sector')}`;
  return [
    `the dump was taken not to be ${one}; if it is, it has a problem, which a build folder or a stated size would show`,
  ];
}
