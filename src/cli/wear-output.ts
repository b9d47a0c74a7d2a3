import { hexNumber } from '../base/bytes.js';
import { at, BrownoutError } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import { wearPage } from '../tools/report/wear-page.js';
import type { WearForecast, WearRefusal } from '../tools/wear/result.js';
import {
  COMPARISON_HEADINGS,
  caveatsOf,
  comparisonRow,
  cycleUnitOf,
  describeAmplification,
  describeSimulation,
  describeStall,
  describeStallWork,
  KEY_HEADINGS,
  keyRow,
  verdictOf,
} from '../tools/wear/wording.js';
import { formatAmount, formatBytes, formatCount } from '../tools/workload/units.js';
import { print, printJson, table } from './terminal.js';

const MOST_PAGES = 16;
const MOST_KEYS = 10;

export interface WearOutputFlags {
  readonly json?: boolean;
  readonly html?: string;
}

function printForecast(forecast: WearForecast): void {
  const { title, flash, endurance, longestStall: stall, pages, keys } = forecast;
  const hottest = new Set(pages.toSorted((a, b) => b.cyclesPerYear - a.cyclesPerYear).slice(0, MOST_PAGES));
  const pageRows = pages
    .filter((page) => hottest.has(page))
    .map(({ offset, cyclesPerYear }) => [hexNumber(offset), formatAmount(cyclesPerYear)]);
  const work = stall.microseconds > 0 ? ` (${describeStallWork(stall)})` : '';
  print(`${title}: ${flash}; endurance ${formatCount(endurance)}`, '', `${verdictOf(forecast)}.`, '');
  print(
    ...table([
      ['Write amplification', describeAmplification(forecast)],
      ['Longest stall', `${describeStall(stall)}${work}, in: ${stall.step}`],
      ['Simulated', describeSimulation(forecast)],
    ]),
  );
  print('', ...table([KEY_HEADINGS, ...keys.slice(0, MOST_KEYS).map(keyRow)]));
  const heading = pages.length > MOST_PAGES ? `Page (the ${MOST_PAGES} most worn)` : 'Page';
  print('', ...table([[heading, cycleUnitOf(forecast)], ...pageRows]));
}

function printCandidates(candidates: readonly (WearForecast | WearRefusal)[]): void {
  const first = at(candidates, 0);
  if (candidates.length === 1 && 'years' in first) printForecast(first);
  else print(...table([COMPARISON_HEADINGS, ...candidates.map(comparisonRow)]));
  const notes = candidates.flatMap((one) =>
    'problem' in one ? [`${one.title} in ${formatBytes(one.partitionBytes)}: ${one.problem}`] : caveatsOf(one),
  );
  if (notes.length > 0) print('', ...new Set(notes));
}

export async function reportWear(
  candidates: readonly (WearForecast | WearRefusal)[],
  flags: WearOutputFlags,
): Promise<void> {
  if (candidates.every((one) => 'problem' in one)) throw new BrownoutError('BAD_INPUT', at(candidates, 0).problem);
  try {
    if (flags.html !== undefined) await writeFileAtomically(flags.html, wearPage(candidates));
  } finally {
    if (flags.json) printJson({ forecasts: candidates });
    else printCandidates(candidates);
  }
}
