// npm run bench -- [--json] [--against FOLDER] [NAME...]
import { Command } from 'commander';
import { partsAgainst } from './against.js';
import { type Budget, measureBudgets } from './budgets.js';
import type { Result } from './measure.js';
import { measureRates, type Rate } from './rates.js';
import { ipcCall, ipcPipelined, spinCrowded } from './rows/ipc.js';
import { flashRead, itsInline, itsThreaded, scaleWrite, settingsThreaded } from './rows/storage.js';
import { sweepPreset, sweepRows, sweepScale } from './rows/sweep.js';
import { sweepC, sweepCGrowth } from './rows/sweep-c.js';
import { sweepFirmware } from './rows/sweep-firmware.js';

type Row = Result | Rate | Budget;

const PARTS: Record<string, () => Promise<Row | Row[]>> = {
  sweeps: sweepRows,
  'sweep-c': sweepC,
  'sweep-firmware': sweepFirmware,
  'sweep-preset': sweepPreset,
  'sweep-scale': sweepScale,
  'ipc-call': ipcCall,
  'ipc-pipelined': ipcPipelined,
  'flash-read': flashRead,
  'settings-threaded': settingsThreaded,
  'its-threaded': itsThreaded,
  'its-inline': itsInline,
  'scale-write': scaleWrite,
  'spin-crowded': spinCrowded,
  rates: measureRates,
  budgets: measureBudgets,
  'sweep-c-growth': sweepCGrowth,
};

const figure = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 3 });

function describe(row: Row): string {
  if ('ratio' in row) {
    const verdict = row.target === undefined ? '' : `${row.ratio >= row.target ? 'meets' : 'MISSES'} ${row.target}`;
    const ratio = `${figure(row.ratio)}x (${row.spread.map(figure).join(' to ')})`;
    return `${ratio.padEnd(26)}${verdict.padEnd(12)}${figure(row.rate)}/s against ${figure(row.baselineRate)}/s`;
  }
  if ('rate' in row) return `${figure(row.rate)} ${row.unit}/s`;
  return `${`${figure(row.value)} ${row.unit}`.padEnd(38)}${row.value < row.limit ? 'within' : 'OVER'} ${row.limit}`;
}

const program = new Command('bench')
  .description('Measures each row beside its baseline, and then the plain rates and the budgets.')
  .argument('[names...]', `only these: ${Object.keys(PARTS).join(', ')}`)
  .option('--json', 'print an array of rows')
  .option('--against <folder>', 'in their place, compare with the built checkout in this folder')
  .parse();
const { against } = program.opts();
const parts = against === undefined ? PARTS : partsAgainst(against);

const unknown = program.args.find((name) => !Object.hasOwn(parts, name));
if (unknown)
  program.error(`There is no benchmark ${unknown}; choose from ${Object.keys(parts).join(', ')}.`, { exitCode: 2 });

const rows: Row[] = [];
for (const name of program.args.length > 0 ? program.args : Object.keys(parts)) {
  for (const row of [await parts[name]()].flat()) {
    rows.push(row);
    if (!program.opts().json) console.log(`${row.name.padEnd(20)}${describe(row)}`);
  }
}
if (program.opts().json) console.log(JSON.stringify(rows, null, 2));
