// Columns of a table that nothing uses. One that is nearly a known one is a slip, which would silently drop its values.
import { quoted, refuseAt } from '../../images/refusal.js';
import { folded, type TableRow } from './table.js';

const SHORTEST_COMPARED = 4;
const LONG_NAME = 8;

/** One letter added, dropped or changed, or two swapped. In a long name, also two in a row changed. */
function isNearly(name: string, known: string): boolean {
  if (known.length < SHORTEST_COMPARED) return false;
  const shared = Math.min(name.length, known.length);
  let [start, end] = [0, 0];
  while (start < shared && name[start] === known[start]) start++;
  while (start + end < shared && name.at(-1 - end) === known.at(-1 - end)) end++;
  const [given, meant] = [name.slice(start, name.length - end), known.slice(start, known.length - end)];
  const differing = Math.max(given.length, meant.length);
  const isSwap = differing === 2 && given === [...meant].reverse().join('');
  const isLongSlip = differing === 2 && known.length >= LONG_NAME && given !== '' && meant !== '';
  return differing <= 1 || isSwap || isLongSlip;
}

export const nearestName = (column: string, names: readonly string[]): string | undefined =>
  names.find((name) => isNearly(folded(column), folded(name)));

/** Refuses a column that is nearly one of `names` which the table lacks, and gives the other unused ones. */
export function unusedColumns(
  table: readonly TableRow[],
  isKnown: (column: string) => boolean,
  names: readonly string[],
): string[] {
  const firstRows = new Map<string, TableRow>();
  for (const row of table) {
    for (const column of row.cells.keys()) if (!firstRows.has(column)) firstRows.set(column, row);
  }
  const unused = [...firstRows].filter(([column]) => !isKnown(column));
  const present = new Set([...firstRows.keys()].map(folded));
  const absent = names.filter((name) => !present.has(folded(name)));
  return unused.map(([column, { place }]) => {
    const meant = nearestName(column, absent);
    if (meant === undefined) return column;
    return refuseAt(
      place,
      `the column ${quoted(column)} is nearly ${quoted(meant)}; correct it, or give it a name of its own`,
    );
  });
}
