import { describeRange, endOf, intersection, type MemoryImage, type Range } from '../../images/memory-image.js';
import { asGuess, canStart, type Runner } from './boot/mounts.js';
import { predict } from './boot/predict.js';
import { type DeviceLayout, isForStorage } from './layout.js';
import type { Problem } from './result.js';
import { counted, describePlan, isAll, isVolume, type NamedStore, type PartitionPlan, partitionAt } from './store.js';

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
    kind: 'damage',
    ...place,
    summary: isZero
      ? `${name} reads as all zeros: it was overwritten, or the chip is read-protected`
      : `${name} holds something that is no store`,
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
    if (!isAll(image, partition, eraseValue)) problems.push(...(await unrecognised(partition, image, runner)));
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

export function checksOf(store: NamedStore, image: MemoryImage, profile: string): string[] {
  const { name, plan, reading } = store;
  if (reading.sectors.length === 0) return [];
  const structure = {
    littlefs: 'its folders, their checksums and the links of its files',
    fat: 'its folders and the clusters of its files',
    nvs: `its sectors, and the checksum of each entry${reading.parameters.dataCrc ? ' and value' : ''}`,
    zms: `its sectors, and the checksum of each entry${reading.parameters.dataCrc ? ' and value' : ''}`,
    fcb: 'its sectors and their order, and the checksum or end marker of each entry',
  }[plan.format];
  const checks = [`${name}: ${structure}`];
  const loads = reading.settings || !isVolume(plan.format);
  if (canStart(store, image) && plan.format !== 'fat') {
    checks.push(`${name}: the mount${loads ? ' and load' : ''} of Zephyr ${profile}, run on a copy`);
  }
  return checks;
}

export function assumptionsOf(store: NamedStore, image: MemoryImage, layout: DeviceLayout | undefined): string[] {
  const { name, plan, reading, isAssumed, note } = store;
  const isLaidOut = layout && partitionAt(layout, plan.address) && layout.spec.writeBlockSize === plan.writeBlockSize;
  const inferred = isLaidOut
    ? 'its erased sectors are inferred'
    : `its write block (${plan.writeBlockSize}) and its erased sectors are inferred`;
  const { dataCrc, magic, settingsLayout } = reading.parameters;
  const sentences = [
    isAssumed && `a search found ${describePlan(plan)}${isVolume(plan.format) ? '' : `; ${inferred}`}`,
    note,
    isAssumed && magic !== undefined && `${name}: the firmware was taken to use the magic ${magic}`,
    dataCrc === false && `${name} was read with no data CRC, so damage inside a value would not show`,
    reading.files?.length && `${name}: the data of files has no checksum, so damage inside it would not show`,
    image.gaps(plan).length > 0 && `${name} is not whole in the dump, so Zephyr's start on it was not tried`,
    settingsLayout === 'counted' &&
      `${name} has the settings of the nRF Connect SDK before 3.0, whose own load was not tried`,
  ];
  return sentences.filter((sentence) => typeof sentence === 'string');
}

/** What lies in no store and is not erased. */
export function assumptionsOfRest(image: MemoryImage, stores: readonly NamedStore[]): string[] {
  const isErased = (address: number, end: number): boolean =>
    [0xff, 0].some((value) => isAll(image, { address, size: end - address }, value));
  const ends = [0, ...stores.map(({ plan }) => endOf(plan))];
  const isUnread = ends.some((end, index) => !isErased(end, stores[index]?.plan.address ?? endOf(image.extent)));
  return isUnread && stores.length > 0
    ? ['the rest of the dump is no store that was recognised, and was not checked']
    : [];
}
