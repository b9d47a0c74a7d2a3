// An inspection, and a comparison of two, for people.
import { fromHex, hexNumber } from '../base/bytes.js';
import { describeValue } from '../base/printable.js';
import { describeRange } from '../images/memory-image.js';
import type { Difference } from '../tools/inspect/diff.js';
import type { Inspection, PartitionReport, SectorReport } from '../tools/inspect/result.js';
import { table } from './terminal.js';

const MAX_SHOWN_BYTES = 64;
const MAX_SHOWN_REGIONS = 4;
/** Past this many sectors, neighbours in one state share a line. */
const MAX_SINGLE_SECTORS = 32;
const BAR_WIDTH = 20;
const INDENT = '  ';

const FORM_NAMES = {
  binary: 'Raw binary',
  'intel-hex': 'Intel HEX',
  's-record': 'S-records',
  'hex-log': 'Log of hex bytes',
  uf2: 'UF2',
  words: "Debugger's words",
};
const NO_STORE = { erased: 'erased', missing: 'not in the dump', unknown: 'no store' };
const PROBLEM_NAMES = { damage: 'damaged', zephyr: 'warning', missing: 'missing', secret: 'secret' };

function showValue(hex: string): string {
  const shown = describeValue(fromHex(hex));
  if (hex === '') return '(empty)';
  return shown.length > 2 * MAX_SHOWN_BYTES
    ? `${shown.slice(0, 2 * MAX_SHOWN_BYTES)}... (${hex.length / 2} bytes)`
    : shown;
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
    ...block(
      `Files in ${name}`,
      files.map(({ path, size, sha256 }) => [path, `${size} bytes`, `sha256 ${sha256.slice(0, 16)}...`]),
    ),
  ];
}

function secureRows({ sealed, secure, keys }: Inspection): string[][] {
  const plain = new Map([
    ...secure.map(({ api, uid, data }) => [`${api} ${uid}`, showValue(data)] as const),
    ...keys.map(({ id, type, bits, usage, algorithm, material }) => {
      const attributes = `type ${hexNumber(type)}, ${bits} bits, usage ${hexNumber(usage)}, algorithm ${hexNumber(algorithm)}`;
      return [`keys ${id}`, `${showValue(material)} (${attributes})`] as const;
    }),
  ]);
  return sealed.map(({ api, uid, flags }) => [
    api,
    uid,
    `${plain.get(`${api} ${uid}`) ?? '(encrypted)'}${flags & 1 ? '  write-once' : ''}`,
  ]);
}

export function inspectionLines(inspection: Inspection, showsAllEntries: boolean): string[] {
  const { form, regions, assumptions, partitions, settings, history, problems } = inspection;
  const more = regions.length > MAX_SHOWN_REGIONS ? [`and ${regions.length - MAX_SHOWN_REGIONS} more regions`] : [];
  const noStore = ({ format }: PartitionReport): string | undefined => NO_STORE[format as keyof typeof NO_STORE];
  return [
    `${FORM_NAMES[form]}: ${[...regions.slice(0, MAX_SHOWN_REGIONS).map(describeRange), ...more].join(', ')}`,
    ...block(
      'Assumed',
      assumptions.map((assumption) => [assumption]),
    ),
    ...block(
      'Other partitions',
      partitions.filter(noStore).map((each) => [each.name, describeRange(each), noStore(each) ?? '']),
    ),
    ...partitions.filter((each) => !noStore(each)).flatMap((each) => partitionLines(each, showsAllEntries)),
    ...block(
      'Settings',
      settings.map(({ name, value }) => [name, showValue(value)]),
    ),
    ...block('Secure storage', secureRows(inspection)),
    ...block(
      'History, oldest first',
      (history ?? []).map(({ kind, name, fate, address, value }) => [
        kind,
        name,
        fate,
        showAddress(address),
        showValue(value),
      ]),
    ),
    ...block(
      'Problems',
      problems.map(({ kind, address, message }) => [PROBLEM_NAMES[kind], showAddress(address), message]),
    ),
    ...(problems.length === 0 ? ['', 'No damage was found.'] : []),
  ];
}

export function differenceLines(differences: readonly Difference[]): string[] {
  if (differences.length === 0) return ['The dumps hold the same values.'];
  return table(
    differences.map(({ kind, name, change, before, after }) => {
      const values = [before, after].flatMap((hex) =>
        hex === undefined ? [] : kind === 'file' ? `sha256 ${hex.slice(0, 16)}...` : showValue(hex),
      );
      return [change, kind, name, values.join(' -> ')];
    }),
  );
}
