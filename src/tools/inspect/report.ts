// From the readings of a dump's stores to the plain objects of the result.

import { hexNumber, toHex } from '../../base/bytes.js';
import { digest } from '../../base/host.js';
import { intersection, type MemoryImage } from '../../images/memory-image.js';
import { Decrypter } from './decrypter.js';
import { isSettingsId } from './formats/id-settings.js';
import { historyOf, historyOfKey } from './history.js';
import type { DeviceLayout } from './layout.js';
import type { EntryReport, FileReport, Inspection, PartitionReport, Problem, SettingReport } from './result.js';
import { openSecrets, type SealedEntry, type Secrets, sealedIn } from './secrets.js';
import {
  compareText,
  contains,
  isAll,
  isVolume,
  type NamedStore,
  type Store,
  type StoredEntry,
  type StoredFile,
} from './store.js';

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

function describeEntry({ key, address, value, ranges }: StoredEntry): EntryReport {
  if (key === undefined) return { address, value: toHex(value), ranges };
  return { id: hexNumber(key), address, value: toHex(value), ranges };
}

function describeStore({ name, plan, reading }: NamedStore, sealed: readonly SealedEntry[]): PartitionReport {
  const { format, address, size } = plan;
  const { settings, entries = [], files, folders } = reading;
  const own = settings && !isVolume(format) ? entries.filter(({ key }) => !isSettingsId(format, Number(key))) : entries;
  const isRaw =
    !isVolume(format) && (settings ? own.length > 0 : entries.length > sealed.length || sealed.length === 0);
  const sizes = new Set(plan.sectors.map((sector) => sector.size));
  const geometry = isVolume(format)
    ? {}
    : { sectorCount: plan.sectors.length, ...(sizes.size === 1 && { sectorSize: size / plan.sectors.length }) };
  const uses = { settings: settings !== undefined, secure: sealed.length > 0, entries: isRaw, files: isVolume(format) };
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
    entries: entries.map(describeEntry),
    files: describeFiles(files ?? []),
    ...(folders && { folders: folders.toSorted(compareText) }),
  };
}

/** The partitions of the layout in which no store lies. */
function otherPartitions(
  image: MemoryImage,
  stores: readonly Store[],
  layout: DeviceLayout | undefined,
): PartitionReport[] {
  return (layout?.partitions ?? [])
    .filter((partition) => !stores.some(({ plan }) => intersection(partition, plan)))
    .map((partition) => {
      const ifErased = image.gaps(partition).length > 0 ? 'missing' : 'erased';
      const format = isAll(image, partition, layout?.spec.eraseValue ?? 0xff) ? ifErased : 'unknown';
      const { name, address, size } = partition;
      return { name, address, size, format, holds: [], parameters: {}, sectors: [], entries: [], files: [] };
    });
}

function describeSettings(stores: readonly Store[]): SettingReport[] {
  return stores
    .flatMap(({ reading }) => [...(reading.settings?.live.values() ?? [])])
    .map(({ key, value, ranges }) => ({ name: key, value: toHex(value), ranges }))
    .sort((a, b) => compareText(a.name, b.name));
}

const problemsOf = ({ name: partition, plan: { address, size }, reading }: NamedStore): Problem[] =>
  reading.problems.map(({ kind, ...rest }) => ({ kind, partition, ranges: [{ address, size }], ...rest }));

interface ReportOptions {
  readonly layout?: DeviceLayout;
  readonly deviceId?: Uint8Array;
  readonly securePrefix?: string;
  readonly history?: boolean | string;
}

interface Report extends Pick<Inspection, 'partitions' | 'settings' | 'files' | 'history'>, Secrets {
  readonly entries: readonly SealedEntry[];
  readonly decrypter: Decrypter;
}

/** What the stores hold, and the damage in them. */
export function report(image: MemoryImage, stores: readonly NamedStore[], options: ReportOptions): Report {
  const { layout, deviceId, securePrefix, history } = options;
  const decrypter = new Decrypter(deviceId);
  const sealed = stores.map((store) => sealedIn(store, securePrefix));
  const secrets = openSecrets(sealed.flat(), decrypter);
  const past = history ? stores.flatMap((store) => historyOf(store, decrypter, securePrefix)) : undefined;
  const reports = stores.map((store, index) => describeStore(store, sealed[index] ?? []));
  return {
    assumptions: [...decrypter.findings, ...secrets.assumptions],
    partitions: [...reports, ...otherPartitions(image, stores, layout)].sort((a, b) => a.address - b.address),
    settings: describeSettings(stores),
    secure: secrets.secure,
    keys: secrets.keys,
    sealed: secrets.sealed,
    files: reports.flatMap(({ files }) => files),
    ...(past && { history: typeof history === 'string' ? historyOfKey(past, history) : past }),
    problems: [...stores.flatMap(problemsOf), ...secrets.problems],
    entries: sealed.flat(),
    decrypter,
  };
}
