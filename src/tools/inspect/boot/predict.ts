// What a firmware would make of a store: its start on a copy, held against what the dump shows.
import { bytesEqual, hexNumber, isFilledWith } from '../../../base/bytes.js';
import { BrownoutError, hasCode } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import type { MemoryImage, Range } from '../../../images/memory-image.js';
import { knownFault } from '../../../storage/known-faults.js';
import { traitsOf } from '../../../storage/releases.js';
import { isSettingsId } from '../formats/id-settings.js';
import type { Problem } from '../result.js';
import { compareText, counted, isVolume, listed, type Store, type StorePlan } from '../store.js';
import { Copy, type Start } from './start.js';

/** How a firmware mounts a store. */
export interface Mount {
  readonly plan: StorePlan;
  /** Whether it loads settings from it. */
  readonly hasSettings: boolean;
  /** Undefined if no release is known. */
  readonly zephyr: string | undefined;
}

type Shown = ReadonlyMap<string, { readonly value: Uint8Array; readonly ranges: readonly Range[] }>;

/** One kind of thing that the dump shows, and what a start gave for it. */
interface Comparison {
  readonly noun: readonly [one: string, many: string];
  readonly shown: Shown;
  readonly start: Start;
}

const SETTINGS = ['setting', 'settings'] as const;
const ENTRIES = ['entry', 'entries'] as const;
const NOTHING: Start = { values: new Map(), erased: [] };

function shownEntries({ plan, reading }: Store, withSettings: boolean): Shown {
  const { format } = plan;
  const own = (reading.entries ?? []).filter(
    ({ key }) => withSettings || isVolume(format) || !isSettingsId(format, Number(key)),
  );
  return new Map(own.map((entry) => [hexNumber(entry.key ?? entry.address), entry]));
}

async function compare(store: Store, mount: Mount, copyOf: () => Promise<Copy>): Promise<Comparison[]> {
  const { settings } = store.reading;
  const { format } = mount.plan;
  const comparisons: Comparison[] = [];
  if (mount.hasSettings) {
    const start = await (await copyOf()).startSettings();
    comparisons.push({ noun: SETTINGS, shown: settings?.live ?? new Map(), start });
  }
  const shown = shownEntries(store, !mount.hasSettings || !settings);
  if (mount.hasSettings && (shown.size === 0 || comparisons[0]?.start.failure)) return comparisons;
  const start = format === store.plan.format || !mount.hasSettings ? await (await copyOf()).startStore() : NOTHING;
  const isOwn = ([id]: [string, Uint8Array]): boolean =>
    isVolume(format) || !mount.hasSettings || !settings || !isSettingsId(format, Number(id));
  return [
    ...comparisons,
    { noun: ENTRIES, shown, start: { ...start, values: new Map([...start.values].filter(isOwn)) } },
  ];
}

function lossIn({ noun, shown, start }: Comparison, when: string): Problem | undefined {
  const lost = [...shown.keys()].filter((name) => !start.values.has(name)).sort(compareText);
  const differs = ([name, value]: [string, Uint8Array]): boolean => {
    const before = shown.get(name);
    return !before || !bytesEqual(before.value, value);
  };
  const changed = [...start.values]
    .filter(differs)
    .map(([name]) => name)
    .sort(compareText);
  if (lost.length + changed.length === 0) return undefined;
  const some = (names: readonly string[]): string => counted(names.length, ...noun);
  const verbs = [
    { names: lost, short: `lose ${some(lost)}` },
    { names: changed, short: `read wrong values for ${some(changed)}` },
  ].filter(({ names }) => names.length > 0);
  return {
    kind: 'zephyr',
    effect: 'loss',
    summary: `The device would ${verbs.map(({ short }) => short).join(' and ')} ${when}`,
    message: verbs.map(({ names, short }) => `${short} (${printable(listed(names))})`).join(', and '),
    lost,
    changed,
    ...(start.fault && { fault: start.fault }),
    ranges: [...lost, ...changed].flatMap((name) => shown.get(name)?.ranges ?? []),
  };
}

function describeFailure({ stage, error }: NonNullable<Start['failure']>): string {
  if (error.code === 'NEVER_RETURNS') return `${error.detail}, so Zephyr's start-up would hang`;
  return `Zephyr's ${stage} would fail with ${error.status > 0 ? `the result ${error.status}` : error.code}: ${error.detail}`;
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
    return !isFilledWith(
      bytes,
      plan.eraseValue,
      0,
      plan.format === 'zms' ? size - Math.max(16, plan.writeBlockSize) : size,
    );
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
  const comparisons = await compare(store, mount, async () => new Copy(mount.plan, image, mount.zephyr));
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
  const collected = async (): Promise<Copy> => {
    // The default profile collects as all of those releases do, and unlike the oldest it can be told to.
    const copy = new Copy(mount.plan, image, undefined);
    await copy.collectEverySector();
    return copy;
  };
  const cause =
    'Zephyr 4.4 or later packed these values, and this release pads them again, so that they overflow a sector';
  const when = 'at its next garbage collections';
  return (await compare(store, mount, collected)).flatMap((comparison) => {
    const loss = lossIn(comparison, when);
    if (!loss) return [];
    const message = `${cause}: after this rollback the store is destroyed ${when}, and Zephyr would ${loss.message}`;
    return [{ ...loss, message, fault: knownFault('nvs-collection-overflows') }];
  });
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
    // No flash or store can have this geometry.
    if (!hasCode(error, 'BAD_INPUT', 'EINVAL', 'ENOTSUP')) throw error;
    const shown = store.reading.settings?.live ?? shownEntries(store, true);
    const start = {
      ...NOTHING,
      failure: { stage: 'mount', error: new BrownoutError('EINVAL', error.detail) },
    } as const;
    return [failureIn({ noun: store.reading.settings ? SETTINGS : ENTRIES, shown, start }, mount) ?? []].flat();
  });
  return problems.map((problem) => ({
    ...problem,
    address,
    ranges: problem.ranges?.length ? problem.ranges : [{ address, size }],
  }));
}
