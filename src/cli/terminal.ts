import { printable } from '../base/printable.js';

export const Exit = { success: 0, finding: 1, badInput: 2 } as const;

/** Prints lines on standard output. Text from a user's file cannot act as a control there. */
export function print(...lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** JSON leaves some controls raw, so those are escaped too. Big integers become decimal strings. */
export function printJson(value: unknown): void {
  const json = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? String(item) : item), 2);
  const asEscapes = (character: string): string =>
    character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  process.stdout.write(`${json.replace(/[\u007f-\u009f\p{Cf}\p{Zl}\p{Zp}]/gu, asEscapes)}\n`);
}

export function printError(message: string): void {
  process.stderr.write(`brownout: ${message.split('\n').map(printable).join('\n')}\n`);
}

/** Rows with their columns lined up. */
export function table(rows: readonly (readonly string[])[], indent = ''): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  return cells.map(
    (row) =>
      indent +
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
  );
}
