// Rows with named columns, from CSV, JSON or YAML as people save them. No message here quotes a cell: it may be a secret.
import { extname } from 'node:path';
import { CsvError, parse } from 'csv-parse/sync';
import { describePlace, type Place, quoted, refuseAt } from '../../images/refusal.js';
import { readText, type TextOptions } from '../../images/text.js';
import { parseYaml, type YamlNode } from '../../images/yaml.js';

export const MAX_ROWS = 100_000;
const MAX_COLUMNS = 1000;
const MAX_TITLE_LINES = 50;
const TREE_EXTENSION = /^\.(json|ya?ml)$/i;
/** More than the YAML reader takes in any encoding, so that a huge file is refused before it is decoded. */
const MAX_TREE_BYTES = 24 * 1024 * 1024;
const DELIMITERS = [',', ';', '\t', '|'];
const NUMBER = /^(\d+|0x[\da-f]+)$/i;
/** What a spreadsheet makes of a long number. */
const SPREADSHEET_NUMBER = /^-?\d([.,]\d+)?E\+\d\d+$|^-?\d[.,]\d+e\+\d+$/;

const SPREADSHEET_ERROR = /^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!|#{4,})$/;
/** What looks like other text, or like none: a no-break space, a separate accent, and characters of no width. */
const INVISIBLE = /[\xa0\u200b\u202f\u2060\ufeff]|\p{Script=Latin}[\u0300-\u036f]/u;

export interface TableRow {
  readonly place: Place;
  /** By column name, as the file spells it. Empty cells are left out. */
  readonly cells: ReadonlyMap<string, string>;
}

export interface TableShape {
  /** Whether a column's name means something to the caller. The header is the line with the most such names. */
  isKnown(column: string): boolean;
  /** Such a name marks the header too, so that the caller gets to say what is wrong with it. */
  isMisspelt?(column: string): boolean;
  /** What the header must hold, for the message when none is found. */
  readonly expected: string;
}

/** One spelling for `Device ID`, `device_id` and `deviceId`. */
export const folded = (word: string): string =>
  word
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]/g, '');

export function cellOf({ cells }: TableRow, column: string): string | undefined {
  return cells.get(column) ?? [...cells].find(([name]) => folded(name) === folded(column))?.[1];
}

function checkNotMangled(text: string, what: string, place: Place): void {
  if (SPREADSHEET_ERROR.test(text)) refuseAt(place, `${what} holds a spreadsheet's error, such as #N/A`);
  if (!SPREADSHEET_NUMBER.test(text)) return;
  refuseAt(
    place,
    `${what} is in scientific notation (like 1.2E+11), so a spreadsheet has dropped digits; format the column as text and enter it again`,
  );
}

const CSV_OPTIONS = { trim: true, relax_column_count: true, relax_quotes: true, record_delimiter: '\n' } as const;

function findHeader(text: string, shape: TableShape): { index: number; delimiter: string } | undefined {
  const isName = (field: string): boolean => shape.isKnown(field) || shape.isMisspelt?.(field) === true;
  const fieldsOf = (line: string, delimiter: string): string[] =>
    line.split(delimiter, MAX_COLUMNS).map((field) => field.trim().replace(/^"(.*)"$/, '$1'));
  const candidates = text.split('\n', MAX_TITLE_LINES).flatMap((line, index) =>
    DELIMITERS.map((delimiter) => {
      const names = [...new Set(fieldsOf(line, delimiter).filter(isName))];
      return { index, delimiter, names: names.length, words: names.filter((name) => !NUMBER.test(name)).length };
    }),
  );
  // A column may be named by an id, but then a row of data may hold such numbers too.
  const [best] = candidates.sort((a, b) => b.words - a.words || b.names - a.names);
  return best?.names ? best : undefined;
}

function csvRows(text: string, file: string, shape: TableShape): TableRow[] {
  const found = findHeader(text, shape) ?? refuseAt({ file }, `no header was found; it needs ${shape.expected}`);
  const rows: TableRow[] = [];
  let header: string[] | undefined;
  let nextLine = found.index + 1;
  const take = (fields: string[], lastLine: number): null => {
    const place = { file, line: nextLine };
    nextLine = found.index + lastLine + 1;
    if (fields.length > MAX_COLUMNS) refuseAt(place, `it has more than ${MAX_COLUMNS} columns`);
    if (!header) {
      header = fields;
      const repeated = fields.find((name, index) => name !== '' && fields.indexOf(name) < index);
      if (repeated) refuseAt(place, `the column ${quoted(repeated)} is given twice`);
      return null;
    }
    const columns = header;
    if (fields.every((field, index) => field === '' || field === columns[index])) return null;
    if (fields.some((field, index) => field !== '' && !columns[index])) {
      refuseAt(
        place,
        `it has a field under no column; put a value that contains ${quoted(found.delimiter)} in double quotes`,
      );
    }
    if (rows.length === MAX_ROWS) refuseAt(place, `there are more than ${MAX_ROWS} rows`);
    // ="0012" is how exports keep a spreadsheet from dropping zeros.
    const cells = fields.map((field, index) => [columns[index] ?? '', field.replace(/^="(.*)"$/, '$1')] as const);
    for (const [column, field] of cells)
      if (shape.isKnown(column)) checkNotMangled(field, `the column ${quoted(column)}`, place);
    rows.push({ place, cells: new Map(cells.filter(([, field]) => field !== '')) });
    return null;
  };
  try {
    const body = text.split('\n').slice(found.index).join('\n');
    parse(body, { ...CSV_OPTIONS, delimiter: found.delimiter, on_record: (fields, { lines }) => take(fields, lines) });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED';
    refuseAt(
      { file, line: nextLine },
      isOpen ? 'a double quote is never closed' : 'text follows a closing double quote',
    );
  }
  return rows;
}

function treeRows(root: YamlNode, file: string, shape: TableShape): TableRow[] {
  const lists = root.kind === 'map' ? [...root.fields.values()].filter(({ kind }) => kind === 'list') : [root];
  const [list] = lists;
  if (list?.kind !== 'list' || lists.length > 1) {
    refuseAt({ file, line: root.line }, `expected one list of objects, each with ${shape.expected}`);
  }
  if (list.items.length > MAX_ROWS) refuseAt({ file }, `there are more than ${MAX_ROWS} rows`);
  return list.items.map((item) => {
    const place = { file, line: item.line };
    if (item.kind !== 'map') refuseAt(place, `expected an object with ${shape.expected}`);
    const cells = [...item.fields].flatMap(([column, node]): [string, string][] => {
      if (node.kind !== 'text' && !shape.isKnown(column)) return [];
      if (node.kind !== 'text') refuseAt({ file, line: node.line }, `${quoted(column)} must be text or a number`);
      if (node.isQuoted) return node.text === '' ? [] : [[column, node.text]];
      if (shape.isKnown(column)) checkNotMangled(node.text, quoted(column), { file, line: node.line });
      return /^(|null|~)$/.test(node.text) ? [] : [[column, node.text]];
    });
    return { place, cells: new Map(cells) };
  });
}

/** JSON and YAML are told by their extension, or by their first character. Anything else is CSV. */
function parseTable(saved: string, file: string, shape: TableShape): TableRow[] {
  // Text that was copied from a page may still have its code fence. Its lines are kept, to keep their numbers.
  const text = saved.startsWith('```') ? saved.replace(/^```\w*|```\s*$/g, '') : saved;
  if (text.trim() === '') refuseAt({ file }, 'it is empty');
  const extension = extname(file).toLowerCase();
  const isTree = TREE_EXTENSION.test(extension) || (!/^\.[ct]sv$/.test(extension) && /^\s*[[{-]/.test(text));
  const rows = isTree ? treeRows(parseYaml(text, file, MAX_ROWS), file, shape) : csvRows(text, file, shape);
  if (rows.length === 0) refuseAt({ file }, 'it has no rows');
  return rows;
}

export async function readTable(path: string, shape: TableShape, options: TextOptions): Promise<TableRow[]> {
  const maxBytes = TREE_EXTENSION.test(extname(path)) ? MAX_TREE_BYTES : undefined;
  const rows = parseTable(await readText(path, options, maxBytes), path, shape);
  const odd = rows.find(({ cells }) =>
    [...cells].some(([column, text]) => INVISIBLE.test(text) && shape.isKnown(column)),
  );
  if (odd)
    options.onNote?.(
      `${describePlace(odd.place)}: a no-break space, a separate accent or an invisible character is stored as it is`,
    );
  return rows;
}
