// The rows of a values file, before their values are decoded.
import { dirname } from 'node:path';
import { type Place, quoted, refuseAt } from '../../images/refusal.js';
import type { TextOptions } from '../../images/text.js';
import { VALUE_TYPES } from '../../storage/settings/values.js';
import { unusedColumns } from './columns.js';
import { cellOf, folded, readTable, type TableRow } from './table.js';

const KINDS = ['setting', 'its', 'ps', 'key', 'nvs', 'zms', 'fcb', 'file'] as const;
const ENCODINGS = [...VALUE_TYPES, 'file'] as const;
const ATTRIBUTES = ['flags', 'type', 'usage', 'algorithm'] as const;
const COLUMNS: readonly string[] = ['kind', 'name', 'encoding', 'value', ...ATTRIBUTES];

export type Kind = (typeof KINDS)[number];
export type Encoding = (typeof ENCODINGS)[number];
type Attributes = { readonly [Name in (typeof ATTRIBUTES)[number]]?: string };

/** A row given in a program. It has the columns of a values file. */
export interface ValueInput extends Attributes {
  readonly kind: Kind;
  readonly name?: string | number | bigint;
  /** Not needed for bytes. */
  readonly encoding?: Encoding;
  readonly value?: string | number | bigint | Uint8Array;
}

export interface Row extends Attributes {
  readonly place: Place;
  /** What paths in the value are relative to. */
  readonly folder: string;
  readonly kind: Kind;
  readonly name: string;
  readonly encoding: Encoding;
  readonly value: string;
}

function keyword<Word extends string>(row: TableRow, column: string, words: readonly Word[]): Word {
  const given = cellOf(row, column);
  const word = words.find((candidate) => candidate === folded(given ?? ''));
  return (
    word ?? refuseAt(row.place, `the ${column} ${given ? 'must be' : 'is missing; give'} one of ${words.join(', ')}`)
  );
}

function toRow(row: TableRow, folder: string): Row {
  const { place } = row;
  const columns = [...row.cells.keys()].map(folded);
  const repeated = COLUMNS.find((column) => columns.indexOf(column) !== columns.lastIndexOf(column));
  if (repeated) refuseAt(place, `the column ${quoted(repeated)} is given twice`);
  const kind = keyword(row, 'kind', KINDS);
  const attributes = ATTRIBUTES.map((name) => [name, cellOf(row, name)] as const);
  for (const [name, given] of attributes) {
    const applies = name === 'flags' ? kind === 'its' || kind === 'ps' : kind === 'key';
    if (given !== undefined && !applies) refuseAt(place, `the column ${name} does not apply to the kind ${kind}`);
  }
  const [name = '', value = ''] = [cellOf(row, 'name'), cellOf(row, 'value')];
  const encoding = keyword(row, 'encoding', ENCODINGS);
  return { place, folder, kind, name, encoding, value, ...Object.fromEntries(attributes) };
}

/** Rows of a program's own, as if they were read from a file. */
export function tableOf(objects: readonly object[], subject: string): TableRow[] {
  if (!Array.isArray(objects) || objects.length === 0)
    refuseAt({ file: subject }, 'expected a path, or a list of rows');
  return objects.map((object, index) => {
    const place = { file: `${subject}[${index}]` };
    const cells = Object.entries(object ?? {}).map(([column, value]): [string, string] => {
      if (typeof value === 'number' && !Number.isSafeInteger(value)) {
        refuseAt(place, `${column} is not an exact integer; give it as text or a bigint`);
      }
      return [column, value instanceof Uint8Array ? Buffer.from(value).toString('hex') : String(value ?? '')];
    });
    return { place, cells: new Map(cells.filter(([, value]) => value !== '')) };
  });
}

const isColumn = (column: string): boolean => COLUMNS.includes(folded(column));

async function readValues(source: string | readonly ValueInput[], options: TextOptions): Promise<TableRow[]> {
  if (typeof source !== 'string') {
    const withHex = source?.map?.((row) => (row?.value instanceof Uint8Array ? { ...row, encoding: 'hex' } : row));
    return tableOf(withHex, 'values');
  }
  const table = await readTable(source, { isKnown: isColumn, expected: 'kind, name, encoding and value' }, options);
  const rows = table.filter((row) => !cellOf(row, 'kind')?.startsWith('#'));
  return rows.length > 0 ? rows : refuseAt({ file: source }, 'it has no rows but comments');
}

export async function readRows(source: string | readonly ValueInput[], options: TextOptions): Promise<Row[]> {
  const table = await readValues(source, options);
  for (const column of unusedColumns(table, isColumn, COLUMNS)) {
    options.onNote?.(`the column ${quoted(column)} of the values is not used`);
  }
  return table.map((row) => toRow(row, typeof source === 'string' ? dirname(source) : '.'));
}
