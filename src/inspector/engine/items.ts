// Everything that an inspection found, as one kind of thing that can be listed, searched and located.
import { hexNumber } from '../../base/bytes.js';
import { describeRange, type Range } from '../../images/memory-image.js';
import type { Meaning } from '../../tools/inspect/decoders/decoder.js';
import type { Examination } from '../../tools/inspect/examine.js';
import { isSettingsId } from '../../tools/inspect/formats/id-settings.js';
import type { HistoryReport, Inspection, PartitionReport } from '../../tools/inspect/result.js';
import { compareText } from '../../tools/inspect/store.js';
import type { Tone, Verdict } from '../../tools/inspect/verdict.js';
import { NO_STORE } from '../../tools/inspect/wording.js';
import { formatBytes } from '../../tools/workload/units.js';
import type { Section } from '../protocol.js';
import { isSecretFile, isSecretName } from './secrets.js';

export interface Item {
  readonly section: Section;
  /** What it is, as a heading. */
  readonly kind: string;
  readonly name: string;
  readonly tag?: string;
  readonly tone?: Tone;
  /** The same for every version of one value. */
  readonly key?: string;
  /** In hex. */
  readonly value?: string;
  /** What the value was, for a difference. */
  readonly before?: string;
  /** A file's content. */
  readonly data?: Uint8Array;
  /** In place of what the decoders make of the value. */
  readonly summary?: string;
  readonly fields?: Meaning['fields'];
  readonly isSecret?: boolean;
  readonly ranges: readonly Range[];
}

/** By the kinds of a history row or a difference. */
const KIND_NAMES = {
  setting: 'Setting',
  its: 'Trusted storage entry',
  ps: 'Protected storage entry',
  keys: 'Key',
  nvs: 'NVS entry',
  zms: 'ZMS entry',
  fcb: 'FCB entry',
  file: 'File',
};
type ValueKind = keyof typeof KIND_NAMES;

const isSecureKind = (kind: ValueKind): boolean => kind === 'its' || kind === 'ps' || kind === 'keys';

/** The part of an item that follows from its kind and its name. */
export function identify(
  kind: ValueKind,
  name: string,
  partition = '',
): Pick<Item, 'kind' | 'name' | 'key' | 'isSecret'> {
  const scope = kind === 'nvs' || kind === 'zms' ? partition : '';
  return {
    kind: KIND_NAMES[kind],
    name: isSecureKind(kind) ? `${kind} ${name}` : name,
    key: `${kind} ${scope} ${name}`,
    isSecret: isSecureKind(kind) || isSecretName(name),
  };
}

function problemItems({ findings }: Verdict): Item[] {
  return findings.map(({ label, tone, message, partition, ranges = [] }) => ({
    section: 'problems',
    kind: 'Problem',
    name: message,
    tag: label,
    tone,
    summary: partition && `(${partition})`,
    ranges,
  }));
}

function settingItems({ settings }: Inspection, sealed: ReadonlySet<string>): Item[] {
  return settings.map(({ name, value, ranges = [] }) => ({
    section: 'settings',
    ...identify('setting', name),
    ...(sealed.has(value) && { isSecret: true, summary: 'a secure entry, as it is stored' }),
    value,
    ranges,
  }));
}

function secureItems({ sealed, secure, keys }: Inspection): Item[] {
  const opened = new Map<string, Pick<Item, 'value' | 'fields'>>();
  for (const { api, uid, data } of secure) opened.set(`${api} ${uid}`, { value: data });
  for (const { id, material, type, bits, usage, algorithm } of keys) {
    const fields = { type: hexNumber(type), bits, usage: hexNumber(usage), algorithm: hexNumber(algorithm) };
    opened.set(`keys ${id}`, { value: material, fields });
  }
  return sealed.map(({ api, uid, flags, stored, decrypted, ranges = [] }) => {
    const { value = stored, fields } = opened.get(`${api} ${uid}`) ?? {};
    return {
      section: 'secure',
      ...identify(api, uid),
      tag: decrypted ? 'decrypted' : 'encrypted',
      summary: decrypted ? undefined : "reading it takes the device's id",
      value,
      fields: { ...fields, writeOnce: (flags & 1) !== 0 },
      ranges,
    };
  });
}

function fileItems({ inspection, volumes }: Examination): Item[] {
  return volumes.flatMap(({ name: partition, files, folders }) => {
    const reports = inspection.partitions.find(({ name }) => name === partition)?.files ?? [];
    const hashes = new Map(reports.map(({ path, sha256 }) => [path, sha256]));
    const items = [
      ...folders.map(
        (path): Item => ({ section: 'files', kind: 'Folder', name: `${path}/`, tag: 'folder', ranges: [] }),
      ),
      ...files.map(
        ({ path, data, ranges = [] }): Item => ({
          section: 'files',
          ...identify('file', path),
          isSecret: isSecretFile(path, data),
          data,
          summary: formatBytes(data.length),
          fields: { partition, sha256: hashes.get(path) ?? '' },
          ranges,
        }),
      ),
    ];
    return items.sort((a, b) => compareText(a.name, b.name));
  });
}

/** Without those that only carry a setting or a secure entry. */
function entryItems({ name: partition, format, holds, entries }: PartitionReport, sealed: ReadonlySet<string>): Item[] {
  if (!holds.includes('entries') || (format !== 'nvs' && format !== 'zms' && format !== 'fcb')) return [];
  const fields = { partition };
  return entries
    .filter(({ id, value }) => !sealed.has(value) && !(holds.includes('settings') && isSettingsId(format, Number(id))))
    .map(({ id, address, value, ranges = [] }) => ({
      section: 'entries',
      ...identify(format, id ?? `at ${hexNumber(address)}`, partition),
      tag: format,
      value,
      fields,
      ranges,
    }));
}

function firmwareItems({ decoded }: Inspection): Item[] {
  return decoded.structures.map(({ name, address, size, summary, fields, damage }) => ({
    section: 'firmware',
    kind: 'Firmware',
    name,
    ...(damage !== undefined && { tag: 'damaged', tone: 'bad' }),
    summary,
    fields,
    ranges: [{ address, size }],
  }));
}

function historyItem({ partition, kind, name, value, fate, ranges = [] }: HistoryReport): Item {
  return { section: 'history', ...identify(kind, name, partition), tag: fate, value, ranges };
}

export function describePartition({ format, holds }: PartitionReport): string {
  return NO_STORE[format] ?? `${format} with ${holds.join(', ') || 'nothing'}`;
}

function partitionItem(partition: PartitionReport): Item {
  const { name, address, size, parameters } = partition;
  return {
    section: 'partitions',
    kind: 'Partition',
    name,
    summary: `${describeRange(partition)}: ${describePartition(partition)}`,
    fields: { size: formatBytes(size), ...parameters },
    ranges: [{ address, size }],
  };
}

export function itemsOf(examination: Examination, verdict: Verdict): Item[] {
  const { inspection } = examination;
  const sealed = new Set(inspection.sealed.map(({ stored }) => stored));
  return [
    ...problemItems(verdict),
    ...settingItems(inspection, sealed),
    ...secureItems(inspection),
    ...fileItems(examination),
    ...inspection.partitions.flatMap((partition) => entryItems(partition, sealed)),
    ...firmwareItems(inspection),
    ...(inspection.history ?? []).map(historyItem).reverse(),
    ...inspection.partitions.map(partitionItem),
  ];
}
