// An inspection, and a comparison of two, for people.
import { hexNumber } from '../base/bytes.js';
import { describeRange } from '../images/memory-image.js';
import type { Difference } from '../tools/inspect/diff.js';
import type { Inspection, PartitionReport, SectorReport } from '../tools/inspect/result.js';
import { type Verdict, verdictOf } from '../tools/inspect/verdict.js';
import { describeKey, emptyFolders, FORM_NAMES, NO_STORE, wordsOfValue } from '../tools/inspect/wording.js';
import { table } from './terminal.js';

const MAX_SHOWN_BYTES = 64;
const MAX_SHOWN_REGIONS = 4;
/** Past this many sectors, neighbours in one state share a line. */
const MAX_SINGLE_SECTORS = 32;
const BAR_WIDTH = 20;
const INDENT = '  ';

function showValue(hex: string, name?: string): string {
  if (hex === '') return '(empty)';
  const { text, hex: digits, meaning } = wordsOfValue(hex, name);
  const whole = [text, digits].filter(Boolean).join(' = ');
  const isLong = whole.length > 2 * MAX_SHOWN_BYTES;
  const shown = isLong ? `${whole.slice(0, 2 * MAX_SHOWN_BYTES)}... (${hex.length / 2} bytes)` : whole;
  return meaning ? `${shown}  (${meaning})` : shown;
}

const showAddress = (address: number | undefined): string => (address === undefined ? '' : hexNumber(address));

function block(title: string, rows: readonly (readonly string[])[]): string[] {
  return rows.length === 0 ? [] : ['', title, ...table(rows, INDENT)];
}

function sectorRows(sectors: readonly SectorReport[]): string[][] {
  const runs: { first: number; last: number; sector: SectorReport; used: number; size: number }[] = [];
  for (const [index, sector] of sectors.entries()) {
    const run = runs.at(-1);
    if (run?.sector.state === sector.state && sectors.length > MAX_SINGLE_SECTORS) {
      Object.assign(run, { last: index, used: run.used + sector.usedBytes, size: run.size + sector.size });
    } else runs.push({ first: index, last: index, sector, used: sector.usedBytes, size: sector.size });
  }
  return runs.map(({ first, last, sector, used, size }) => [
    first === last ? String(first) : `${first}-${last}`,
    hexNumber(sector.address),
    sector.state,
    `[${'#'.repeat(Math.min(BAR_WIDTH, Math.ceil((BAR_WIDTH * used) / size))).padEnd(BAR_WIDTH, '.')}]`,
    `${Math.round((100 * used) / size)}%`.padStart(4),
    first === last && sector.cycles !== undefined ? `${sector.cycles} cycles` : '',
  ]);
}

function partitionLines(partition: PartitionReport, showsAllEntries: boolean): string[] {
  const { name, format, holds, parameters, sectors, entries, files } = partition;
  const figures = Object.entries(parameters).map(
    ([key, value]) => `${key} ${key === 'eraseValue' ? hexNumber(Number(value)) : value}`,
  );
  const shown = showsAllEntries || holds.includes('entries') ? entries : [];
  return [
    '',
    `${name}: ${format} at ${describeRange(partition)}, with ${holds.join(', ') || 'nothing'}`,
    INDENT + figures.join(', '),
    ...table(sectorRows(sectors), INDENT),
    ...block(
      `Entries in ${name}`,
      shown.map(({ id, address, value }) => [...(id ? [id] : []), `at ${hexNumber(address)}`, showValue(value)]),
    ),
    ...block(`Files in ${name}`, [
      ...files.map(({ path, size, sha256 }) => [path, `${size} bytes`, `sha256 ${sha256.slice(0, 16)}...`]),
      ...emptyFolders(partition).map((path) => [`${path}/`, 'empty folder']),
    ]),
  ];
}

function secureRows({ sealed, secure, keys }: Inspection): string[][] {
  const plain = new Map([
    ...secure.map(({ api, uid, data }) => [`${api} ${uid}`, showValue(data)] as const),
    ...keys.map((key) => [`keys ${key.id}`, `${showValue(key.material)} (${describeKey(key)})`] as const),
  ]);
  return sealed.map(({ api, uid, flags }) => [
    api,
    uid,
    `${plain.get(`${api} ${uid}`) ?? '(encrypted)'}${flags & 1 ? '  write-once' : ''}`,
  ]);
}

function structureRows(structure: Inspection['decoded']['structures'][number]): string[][] {
  const { name, summary, fields } = structure;
  const partitions: readonly string[] = Array.isArray(fields.partitions) ? fields.partitions : [];
  return [[name, describeRange(structure), summary], ...partitions.map((partition) => ['', '', partition])];
}

/** It comes last, where a terminal leaves it in sight. */
function verdictLines({ headline, advice, findings, checked, assumed }: Verdict): string[] {
  const asRows = (sentences: readonly string[]): string[][] => sentences.map((sentence) => [sentence]);
  const problems = findings.flatMap(({ label, address, message }) => {
    const [first = '', ...further] = message.split(/(?<=\.) (?=[A-Z])/);
    return [[label, showAddress(address), first], ...further.map((sentence) => ['', '', sentence])];
  });
  return [
    ...block('Checked', asRows(checked)),
    ...block('Assumed', asRows(assumed)),
    ...block('Problems', problems),
    '',
    `${headline}.`,
    advice,
  ];
}

export function inspectionLines(inspection: Inspection, showsAllEntries: boolean): string[] {
  const { form, regions, partitions, settings, decoded, history } = inspection;
  const verdict = verdictOf(inspection);
  const more = regions.length > MAX_SHOWN_REGIONS ? [`and ${regions.length - MAX_SHOWN_REGIONS} more regions`] : [];
  const noStore = ({ format }: PartitionReport): string | undefined => NO_STORE[format];
  return [
    `${FORM_NAMES[form]}: ${[...regions.slice(0, MAX_SHOWN_REGIONS).map(describeRange), ...more].join(', ')}`,
    ...block(
      'Other partitions',
      partitions.filter(noStore).map((each) => [each.name, describeRange(each), noStore(each) ?? '']),
    ),
    ...block('Firmware', decoded.structures.flatMap(structureRows)),
    ...partitions.filter((each) => !noStore(each)).flatMap((each) => partitionLines(each, showsAllEntries)),
    ...block(
      'Settings',
      settings.map(({ name, value }) => [name, showValue(value, name)]),
    ),
    ...block('Secure storage', secureRows(inspection)),
    ...block(
      'History, oldest first',
      (history ?? []).map(({ kind, name, fate, address, value }) => [
        kind,
        name,
        fate,
        showAddress(address),
        showValue(value, name),
      ]),
    ),
    ...verdictLines(verdict),
  ];
}

export function differenceLines(
  differences: readonly Difference[],
  dumps: readonly [Inspection, Inspection],
): string[] {
  const rows = differences.map(({ kind, name, change, before, after }) => {
    const show = (hex: string): string => (kind === 'file' ? `sha256 ${hex.slice(0, 16)}...` : showValue(hex, name));
    const values = [before, after].filter((hex) => hex !== undefined);
    return [change, kind, name, values.map(show).join(' -> ')];
  });
  const isRead = dumps.every(({ problems }) => problems.length === 0);
  const same = isRead ? 'The dumps hold the same values.' : 'What could be read of the dumps is the same.';
  const { release, description } = dumps[0].zephyr;
  return [...(rows.length > 0 ? table(rows) : [same]), ...(release === undefined ? [] : [description])];
}
