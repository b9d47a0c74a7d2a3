// What the dump lacks, and what in it was not recognised. Neither must pass for flash with no damage.
import { describeRange, endOf, intersection, type MemoryImage, type Range } from '../../images/memory-image.js';
import { asGuess, type Runner } from './boot/mounts.js';
import { predict } from './boot/predict.js';
import { type DeviceLayout, isForStorage } from './layout.js';
import type { Problem } from './result.js';
import { counted, isAll, isVolume, type NamedStore, type PartitionPlan, partitionAt } from './store.js';

const ALL_ZERO = 'every byte is 0x00, as from a read-protected chip';

function missingFrom(image: MemoryImage, range: Range, partition: string): Problem[] {
  const gaps = image.gaps(range);
  const [first] = gaps;
  if (!first) return [];
  const bytes = gaps.reduce((sum, { size }) => sum + size, 0);
  const more = gaps.length > 1 ? ` and ${counted(gaps.length - 1, 'more gap')}` : '';
  const lack = `${counted(bytes, 'byte is', 'bytes are')} not in the dump (${describeRange(first)}${more}), so values may be missing or out of date`;
  const problem = { kind: 'missing', partition, address: first.address, ranges: gaps, message: lack } as const;
  if (bytes === range.size) return [{ ...problem, summary: `The dump does not hold ${partition}` }];
  const isCutShort = first.address >= endOf(image.extent);
  if (!isCutShort) return [problem];
  return [
    {
      ...problem,
      summary: `The dump is shorter than ${partition}`,
      message: `the dump is shorter than ${partition}: ${lack}`,
    },
  ];
}

/** A store whose sectors were guessed may have more of them, and a raw binary leaves nothing out on purpose. */
export function missingOf(
  store: NamedStore,
  image: MemoryImage,
  layout: DeviceLayout | undefined,
  isRaw: boolean,
): Problem[] {
  const { name, plan, isAssumed } = store;
  const partition = layout && partitionAt(layout, plan.address);
  const needsPartition = partition?.name === name && (isRaw || (isAssumed && !isVolume(plan.format)));
  return missingFrom(image, needsPartition ? partition : plan, name);
}

async function unrecognised(
  partition: PartitionPlan,
  image: MemoryImage,
  { layout, zephyr }: Runner,
): Promise<Problem[]> {
  const { name, address, size } = partition;
  const isZero = isAll(image, partition, 0);
  const place = { partition: name, address, ranges: [{ address, size }] };
  const problem: Problem = {
    kind: 'missing',
    ...place,
    summary: isZero
      ? `${name} reads as all zeros: it was overwritten, or the chip is read-protected`
      : `${name} holds no store that was recognised`,
    message: `${name} is not erased, and holds no store that was recognised${isZero ? `; ${ALL_ZERO}` : ''}`,
  };
  const plan = layout?.usualSettings;
  if (!plan || !intersection(plan, partition) || image.gaps(plan).length > 0) return [problem];
  const reading = { parameters: {}, sectors: [], problems: [], evidence: 0 };
  const atStart = await predict({ plan, reading, isAssumed: true }, { plan, hasSettings: true, zephyr }, image);
  const guess = `that it is meant for settings on ${plan.format}, as is usual on this part`;
  return [problem, ...atStart.map((each) => asGuess({ ...each, ...place }, guess))];
}

/** The partitions for storage in which no store was found, and a dump that has none at all. */
export async function problemsWithoutStore(
  image: MemoryImage,
  stores: readonly NamedStore[],
  runner: Runner,
): Promise<Problem[]> {
  const { layout } = runner;
  const eraseValue = layout?.spec.eraseValue ?? 0xff;
  const vacant = (layout?.partitions ?? []).filter(
    (partition) =>
      layout && isForStorage(partition, layout) && !stores.some(({ plan }) => intersection(plan, partition)),
  );
  const problems: Problem[] = [];
  for (const partition of vacant) {
    const isTouched = image.within(partition).length > 0;
    // Beside a store that was read, another partition may well be in a format of its own, such as TF-M's.
    const isExpected = stores.length === 0 || layout?.usualSettings?.address === partition.address;
    if (isExpected && !isAll(image, partition, eraseValue))
      problems.push(...(await unrecognised(partition, image, runner)));
    if (isTouched || stores.length === 0) problems.push(...missingFrom(image, partition, partition.name));
  }
  if (stores.length > 0) return problems;
  const isErased = (range: Range): boolean => image.within(range).length > 0 && isAll(image, range, eraseValue);
  const storage = vacant.filter((partition) => image.within(partition).length > 0);
  const isAccountedFor = isErased(image.extent) || (storage.length > 0 && storage.every(isErased));
  if (problems.length > 0 || isAccountedFor) return problems;
  if (isAll(image, image.extent, 0)) {
    const summary = 'The dump is all zeros: the chip is probably read-protected';
    return [
      { kind: 'missing', summary, message: `no store was recognised; ${ALL_ZERO}, unless this flash erases to 0x00` },
    ];
  }
  const causes = 'the dump may lack the partition, or be encrypted or damaged beyond reading';
  return [{ kind: 'missing', summary: 'No store was recognised', message: `no store was recognised; ${causes}` }];
}

/** An update cannot be tried on a dump that is not of the flash where the new firmware keeps its settings. */
export function problemsOfUntriedUpdate({ firmware, layout }: Runner): Problem[] {
  const isTried = layout?.stores.some(({ use, settingsPath }) => use === 'settings' || settingsPath !== undefined);
  if (!firmware?.build || isTried || (layout && !firmware.stated.settings)) return [];
  const cause = layout ? 'keeps its settings on another flash' : 'has no flash or partition that fits the dump';
  return [
    {
      kind: 'missing',
      summary: 'The update could not be checked',
      message: `the new firmware ${cause}, so the update could not be checked`,
    },
  ];
}
