// Puts the readings of a dump's stores together.

import { hexNumber, isFilledWith, toHex } from '../../base/bytes.js';
import { digest } from '../../base/host.js';
import { describeRange, type MemoryImage, type Range } from '../../images/memory-image.js';
import { isSettingsId } from './formats/id-settings.js';
import type { DeviceLayout } from './layout.js';
import type { FileReport, HistoryReport, Inspection, PartitionReport, Placed, Problem } from './result.js';
import { Decrypter, openSecrets, type SealedEntry, sealedInSetting, sealedInZms } from './secrets.js';
import { compareText, counted, type StoredFile, type StorePlan } from './store.js';
import { contains, describePlan, type Store } from './stores.js';
import type { PastVersion } from './versions.js';

export interface NamedStore extends Store {
  readonly name: string;
}

export interface ReportOptions {
  readonly layout?: DeviceLayout;
  readonly deviceId?: Uint8Array;
  readonly securePrefix?: string;
  readonly history?: boolean;
  readonly ranges?: boolean;
}

export function nameStores(stores: readonly Store[], layout: DeviceLayout | undefined): NamedStore[] {
  return stores.map((store) => {
    const partition = layout?.partitions.find((each) => contains(each, store.plan));
    const isAlone = partition && stores.filter(({ plan }) => contains(partition, plan)).length === 1;
    const place = `${partition?.name ?? store.plan.format}@${hexNumber(store.plan.address)}`;
    return { ...store, name: isAlone ? partition.name : place };
  });
}

function describeFiles(files: readonly StoredFile[]): FileReport[] {
  const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
  return files
    .toSorted((a, b) => compareText(folderOf(a.path), folderOf(b.path)) || compareText(a.path, b.path))
    .map(({ path, data, ranges }) => ({ path, size: data.length, sha256: toHex(digest('sha256', data)), ranges }));
}

/** A ZMS store is taken for secure storage's own if the build says so, or if all its values look sealed. */
function sealedIn({ name, plan, reading }: NamedStore, prefix: string | undefined): SealedEntry[] {
  if (reading.settings)
    return [...reading.settings.live.values()].flatMap((setting) => sealedInSetting(setting, name, prefix) ?? []);
  const values = plan.format === 'zms' && plan.use !== 'entries' ? [...(reading.values?.live.values() ?? [])] : [];
  const sealed = values.flatMap((value) => sealedInZms(value, name, plan.use !== 'secure') ?? []);
  return plan.use === 'secure' || sealed.length * 2 > values.length ? sealed : [];
}

function describeStore({ name, plan, reading }: NamedStore, sealed: readonly SealedEntry[]): PartitionReport {
  const { format, address, size } = plan;
  const { settings, entries = [], files } = reading;
  const isVolume = format === 'littlefs' || format === 'fat';
  const own = settings && !isVolume ? entries.filter(({ key }) => !isSettingsId(format, Number(key))) : entries;
  const isRaw = !isVolume && (settings ? own.length > 0 : entries.length > sealed.length || sealed.length === 0);
  const sizes = new Set(plan.sectors.map((sector) => sector.size));
  const geometry = isVolume
    ? {}
    : { sectorCount: plan.sectors.length, ...(sizes.size === 1 && { sectorSize: size / plan.sectors.length }) };
  const uses = { settings: settings !== undefined, secure: sealed.length > 0, entries: isRaw, files: isVolume };
  const holds = (['settings', 'secure', 'entries', 'files'] as const).filter((use) => uses[use]);
  const parameters = { ...geometry, ...reading.parameters } as PartitionReport['parameters'];
  return {
    name,
    address,
    size,
    format,
    holds,
    parameters,
    sectors: reading.sectors,
    entries: entries.map(({ key, address, value, ranges }) => ({
      ...(key !== undefined && { id: hexNumber(key) }),
      address,
      value: toHex(value),
      ranges,
    })),
    files: describeFiles(files ?? []),
  };
}

/** The partitions of the layout in which no store lies. */
function otherPartitions(
  image: MemoryImage,
  stores: readonly Store[],
  layout: DeviceLayout | undefined,
): PartitionReport[] {
  return (layout?.partitions ?? [])
    .filter((partition) => !stores.some(({ plan }) => contains(partition, plan)))
    .map((partition) => {
      const parts = image.within(partition);
      const isErased = parts.every(({ bytes }) => isFilledWith(bytes, layout?.spec.eraseValue ?? 0xff));
      const format = !isErased ? 'unknown' : image.gaps(partition).length > 0 ? 'missing' : 'erased';
      return { ...partition, format, holds: [], parameters: {}, sectors: [], entries: [], files: [] };
    });
}

function missingFrom(image: MemoryImage, range: Range, partition: string): Problem[] {
  const gaps = image.gaps(range);
  const [first] = gaps;
  if (!first) return [];
  const more = gaps.length > 1 ? ` and ${counted(gaps.length - 1, 'more gap')}` : '';
  const bytes = gaps.reduce((sum, { size }) => sum + size, 0);
  const message = `${counted(bytes, 'byte is', 'bytes are')} not in the dump (${describeRange(first)}${more}), so values may be missing or out of date`;
  return [{ kind: 'missing', partition, address: first.address, ranges: gaps, message }];
}

/** Blank flash is fine. Anything else must not pass for a dump with no damage. */
function problemsWithoutStore(
  image: MemoryImage,
  partitions: readonly PartitionReport[],
  layout: DeviceLayout | undefined,
): Problem[] {
  const expected = partitions.filter((partition) => layout?.stores.some((store) => contains(partition, store)));
  const missing = expected.flatMap((partition) => missingFrom(image, partition, partition.name));
  const isBlank =
    partitions.some(({ name, format }) => format === 'erased' && /storage/.test(name)) ||
    [0xff, 0].some((value) => image.regions.every(({ bytes }) => isFilledWith(bytes, value)));
  if (missing.length > 0 || isBlank) return missing;
  const causes = 'the dump may lack the partition, or be encrypted or damaged beyond reading';
  return [{ kind: 'missing', message: `no store was recognised; ${causes}` }];
}

function describeFind(plan: StorePlan): string {
  const inferred = `; its write block (${plan.writeBlockSize}) and its erased sectors are inferred`;
  return `a search found ${describePlan(plan)}${plan.sectors.length > 0 ? inferred : ''}`;
}

function historyOf(
  store: NamedStore,
  isSecure: boolean,
  decrypter: Decrypter,
  prefix: string | undefined,
): HistoryReport[] {
  const { name: partition, plan, reading } = store;
  const describe = (
    version: PastVersion<unknown>,
    kind: HistoryReport['kind'],
    name: string,
    sealed?: SealedEntry,
  ): HistoryReport => {
    const data = sealed && decrypter.open(sealed);
    const { fate, address, ranges } = version;
    const what = data ? { kind: sealed.caller, name: hexNumber(sealed.uid) } : { kind, name };
    return {
      partition,
      ...what,
      value: toHex(data ?? version.value),
      fate,
      ...(address !== undefined && { address }),
      ranges,
    };
  };
  const format = plan.format === 'nvs' ? 'nvs' : 'zms';
  const raw = (reading.values?.past ?? []).filter(({ key }) => !reading.settings || !isSettingsId(format, Number(key)));
  return [
    ...(reading.settings?.past ?? []).map((past) =>
      describe(past, 'setting', past.key, sealedInSetting(past, partition, prefix)),
    ),
    ...raw.map((past) =>
      describe(past, format, hexNumber(past.key), isSecure ? sealedInZms(past, partition, true) : undefined),
    ),
  ];
}

type Report = Omit<Inspection, 'form' | 'regions'>;

function withoutRanges(report: Report): Report {
  const bare = <Item extends Placed>(items: readonly Item[]): Item[] =>
    items.map(({ ranges, ...rest }) => rest as Item);
  return {
    ...report,
    partitions: report.partitions.map((each) => ({ ...each, entries: bare(each.entries), files: bare(each.files) })),
    settings: bare(report.settings),
    secure: bare(report.secure),
    keys: bare(report.keys),
    sealed: bare(report.sealed),
    files: bare(report.files),
    ...(report.history && { history: bare(report.history) }),
    problems: bare(report.problems),
  };
}

export function report(image: MemoryImage, stores: readonly NamedStore[], options: ReportOptions): Report {
  const { layout, securePrefix } = options;
  const decrypter = new Decrypter(options.deviceId);
  const sealed = stores.map((store) => sealedIn(store, securePrefix));
  const secrets = openSecrets(sealed.flat(), decrypter);
  const reports = stores.map((store, index) => describeStore(store, sealed[index] ?? []));
  const others = otherPartitions(image, stores, layout);
  const history = options.history
    ? stores.flatMap((store, index) =>
        historyOf(store, !store.reading.settings && (sealed[index] ?? []).length > 0, decrypter, securePrefix),
      )
    : undefined;
  const problems = [
    ...stores.flatMap(({ name, plan, reading }) => [
      ...missingFrom(image, plan, name),
      ...reading.problems.map(({ kind, ...rest }) => ({
        kind,
        partition: name,
        ranges: [{ address: plan.address, size: plan.size }],
        ...rest,
      })),
    ]),
    ...secrets.problems,
    ...(stores.length === 0 ? problemsWithoutStore(image, others, layout) : []),
  ];
  const settings = stores.flatMap(({ reading }) => [...(reading.settings?.live.values() ?? [])]);
  const result = {
    assumptions: [
      ...stores.filter(({ isAssumed }) => isAssumed).map(({ plan }) => describeFind(plan)),
      ...decrypter.findings,
      ...secrets.assumptions,
    ],
    partitions: [...reports, ...others].sort((a, b) => a.address - b.address),
    settings: settings
      .map(({ key, value, ranges }) => ({ name: key, value: toHex(value), ranges }))
      .sort((a, b) => compareText(a.name, b.name)),
    secure: secrets.secure,
    keys: secrets.keys,
    sealed: secrets.sealed,
    files: reports.flatMap(({ files }) => files),
    ...(history && { history }),
    problems,
  };
  return options.ranges ? result : withoutRanges(result);
}
