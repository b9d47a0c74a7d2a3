// What a firmware would make of a store, at its start and soon after, as problems.
import { hexNumber, isFilledWith } from '../../../base/bytes.js';
import { BrownoutError, hasCode } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import type { MemoryImage } from '../../../images/memory-image.js';
import type { KnownFault } from '../../../storage/known-faults.js';
import { traitsOf } from '../../../storage/releases.js';
import type { Problem } from '../result.js';
import { isVolume, listed, type Store, type StorePlan } from '../store.js';
import { type Comparison, compare, comparisonWithFailure, lossIn, type Mount } from './compare.js';
import { Copy, type Start, TRIAL_ID } from './start.js';

const ZMS_HEADER_BYTES = 16;

function describeFailure({ stage, error }: NonNullable<Start['failure']>): string {
  if (error.code === 'NEVER_RETURNS') return `${error.detail}, so Zephyr's start-up would hang`;
  // A positive result is no errno, and the detail gives it.
  if (error.status > 0) return `the ${stage} would fail: ${error.detail}`;
  return `Zephyr's ${stage} would fail with ${error.code}: ${error.detail}`;
}

function failureIn(comparison: Comparison, { plan }: Mount): Problem | undefined {
  const { failure, fault } = comparison.start;
  if (!failure) return undefined;
  const loss = lossIn(comparison, '');
  const formats = isVolume(plan.format) && failure.stage === 'mount' && plan.options?.format !== false;
  let summary = 'The device would fail to open its storage at start-up';
  if (formats) summary = 'The device would format its file system at start-up, and lose every file';
  if (failure.error.code === 'NEVER_RETURNS') summary = 'The device would hang at start-up';
  const cause = formats
    ? `Zephyr's mount would fail, and then format the partition unless told not to: ${failure.error.detail}`
    : describeFailure(failure);
  const message = printable(cause) + (loss ? `; it would ${loss.message}` : '');
  return { ...loss, kind: 'zephyr', effect: 'failure', summary, message, ...(fault && { fault }) };
}

/** The sectors that a start erased, and that held something. */
function erasedSectors({ erased }: Start, { plan }: Mount, image: MemoryImage): number[] {
  const offsets = new Set(erased);
  const heldSomething = ({ offset, size }: StorePlan['sectors'][number]): boolean => {
    const bytes = image.read({ address: plan.address + offset, size }, plan.eraseValue);
    // ZMS gives an empty sector a header.
    const headerBytes = plan.format === 'zms' ? Math.max(ZMS_HEADER_BYTES, plan.writeBlockSize) : 0;
    return !isFilledWith(bytes, plan.eraseValue, 0, size - headerBytes);
  };
  return plan.sectors.flatMap((sector, index) => (offsets.has(sector.offset) && heldSomething(sector) ? [index] : []));
}

/** Settings on an FCB hide a failed mount: they erase the partition and mount again. */
async function describeErasure(start: Start, mount: Mount, image: MemoryImage): Promise<string | undefined> {
  const { plan, zephyr } = mount;
  const hidden =
    plan.format === 'fcb' && start.erased.length > 0 && (await new Copy(plan, image, zephyr).startStore()).failure;
  if (hidden && hidden.stage === 'mount') {
    return `Zephyr's mount would fail with ${hidden.error.code}, and its settings would then erase the whole partition`;
  }
  const sectors = erasedSectors(start, mount, image);
  return sectors.length > 0
    ? `Zephyr's mount would erase ${sectors.length > 1 ? 'sectors' : 'sector'} ${listed(sectors.map(String))}`
    : undefined;
}

async function atStart(store: Store, mount: Mount, image: MemoryImage): Promise<Problem[]> {
  const comparisons = await compare(store, mount, () => new Copy(mount.plan, image, mount.zephyr));
  const problems: Problem[] = [];
  for (const [index, comparison] of comparisons.entries()) {
    const failure = failureIn(comparison, mount);
    const erasure = index === 0 && !failure ? await describeErasure(comparison.start, mount, image) : undefined;
    const loss = lossIn(comparison, 'at start-up');
    if (failure) problems.push(failure);
    else if (loss)
      problems.push({ ...loss, message: `${erasure ? `${erasure}, and` : 'Zephyr would'} ${loss.message}` });
    else if (erasure) problems.push({ kind: 'zephyr', message: `${erasure}, and lose none of the values shown` });
  }
  return problems;
}

/** An NVS before Zephyr 4.4 pads the packed values again when it copies them, and does not check that they fit. */
async function atNextCollections(store: Store, mount: Mount, image: MemoryImage): Promise<Problem[]> {
  let fault: KnownFault | undefined;
  const collected = async (): Promise<Copy> => {
    // The default profile collects as all of those releases do, and unlike the oldest it can be told to.
    const copy = new Copy(mount.plan, image, undefined);
    fault = await copy.collectEverySector();
    return copy;
  };
  const comparisons = await compare(store, mount, collected);
  if (!fault) return [];
  const when = 'at its next garbage collections';
  const cause = `this release is a rollback from 4.4 or later, which packed the values, so the store would overflow and be destroyed ${when}`;
  const losses = comparisons.flatMap((comparison) => {
    comparison.start.values.delete(hexNumber(TRIAL_ID));
    return lossIn(comparison, when) ?? [];
  });
  const summary = `The device would lose data ${when}`;
  if (losses.length === 0) return [{ kind: 'zephyr', effect: 'loss', summary, message: cause, fault }];
  return losses.map((loss) => ({ ...loss, message: `${cause}, and Zephyr would ${loss.message}`, fault }));
}

/** Whether a value that is written after the start is still there at the next. */
async function atNextWrite({ plan, zephyr }: Mount, image: MemoryImage): Promise<Problem[]> {
  if (await new Copy(plan, image, zephyr).keepsNextWrite()) return [];
  const summary = 'The device would not keep what it saves next';
  return [{ kind: 'zephyr', effect: 'loss', summary, message: 'what Zephyr writes next could not be read back' }];
}

async function run(store: Store, mount: Mount, image: MemoryImage): Promise<Problem[]> {
  const { plan, zephyr } = mount;
  const problems = await atStart(store, mount, image);
  if (problems.some(({ effect }) => effect) || plan.format !== store.plan.format) return problems;
  const undoesPacking = plan.format === 'nvs' && zephyr !== undefined && !traitsOf(zephyr).nvsPacksCollection;
  if (undoesPacking && store.reading.isPacked) problems.push(...(await atNextCollections(store, mount, image)));
  const isDamaged = store.reading.sectors.some(({ state }) => state === 'damaged');
  if (isDamaged && (plan.format === 'nvs' || plan.format === 'zms'))
    problems.push(...(await atNextWrite(mount, image)));
  return problems;
}

export async function predict(store: Store, mount: Mount, image: MemoryImage): Promise<Problem[]> {
  const { address, size } = mount.plan;
  const problems = await run(store, mount, image).catch((error: unknown): Problem[] => {
    // This release lacks the store, or no flash or store can have this geometry.
    if (!hasCode(error, 'BAD_INPUT', 'EINVAL', 'ENOTSUP')) throw error;
    const cause = error.code === 'BAD_INPUT' ? new BrownoutError('EINVAL', error.detail) : error;
    const failure = failureIn(comparisonWithFailure(store, cause), mount);
    return failure ? [failure] : [];
  });
  return problems.map((problem) => ({
    ...problem,
    address,
    ranges: problem.ranges?.length ? problem.ranges : [{ address, size }],
  }));
}
