// A forecast in words, the same for the terminal and the page.
import {
  counted,
  formatAmount,
  formatBytes,
  formatCount,
  formatDuration,
  SECONDS_PER_YEAR,
} from '../workload/units.js';
import type { KeyCost, Stall, WearForecast, WearRefusal } from './result.js';

const FIGURE_NAMES: Readonly<Record<string, string>> = {
  endurance: 'endurance',
  programMicroseconds: 'program time',
  eraseMicroseconds: 'erase time',
};

const BY_CHANCE = 'Which blocks littlefs wears most is partly chance here, so this is the median life of many devices.';

export const describeLife = ({ years }: WearForecast): string =>
  years === null ? 'no wear' : formatDuration(years * SECONDS_PER_YEAR);

export const describeAmplification = ({ writeAmplification }: WearForecast): string =>
  writeAmplification === null ? 'none' : `${formatAmount(writeAmplification)}×`;

export const describeStallWork = ({ erases, bytesWritten }: Stall): string =>
  `${erases > 0 ? `${counted(erases, 'erase')}, ` : ''}${counted(bytesWritten, 'byte')} written`;

/** A part with no timings has only the work to show. */
export const describeStall = (stall: Stall): string =>
  stall.microseconds > 0 ? formatDuration(stall.microseconds / 1e6) : describeStallWork(stall);

export function verdictOf(forecast: WearForecast): string {
  if (forecast.years === null) return 'This workload does not wear the flash';
  return `The first ${forecast.lines ? 'line' : 'page'} wears out after ${describeLife(forecast)}`;
}

export const cycleUnitOf = ({ lines }: WearForecast): string =>
  lines ? 'writes a year (most written line)' : 'erases a year';

export function caveatsOf({ assumed, simulated, notes = [], zephyr }: WearForecast): string[] {
  const figures = new Intl.ListFormat('en').format(assumed.map((figure) => FIGURE_NAMES[figure] ?? figure));
  const rough = `The rates had not settled after ${formatCount(simulated.steps)} steps, so this is rough; raise --max-steps.`;
  return [
    ...(assumed.length > 0
      ? [`The part's ${figures} ${assumed.length > 1 ? 'are' : 'is'} assumed; check its data sheet.`]
      : []),
    ...(simulated.isSteady ? [] : [rough]),
    ...(simulated.levelling === 'by chance' ? [BY_CHANCE] : []),
    ...notes,
    ...(zephyr ? [zephyr.description] : []),
  ];
}

export const describeSimulation = ({ simulated: { steps, seconds, cycles } }: WearForecast): string =>
  `${counted(steps, 'step')}, ${formatDuration(seconds)}, ${counted(cycles, 'cycle')}`;

export const KEY_HEADINGS = ['Key', 'Every', 'Value', 'Flash each time', 'Share of wear'];

export function keyRow({ key, op, periodSeconds, valueBytes, flashBytes, share }: KeyCost): string[] {
  const name = op === 'set' ? key : `${op} ${key}`.trim();
  return [name, formatDuration(periodSeconds), `${valueBytes} B`, `${flashBytes} B`, `${(100 * share).toFixed(1)}%`];
}

export const COMPARISON_HEADINGS = ['Store', 'Partition', 'Life', 'Amplification', 'Longest stall'];

export function comparisonRow(one: WearForecast | WearRefusal): string[] {
  const start = [one.title, formatBytes(one.partitionBytes)];
  if ('problem' in one) return [...start, 'cannot run it', '', ''];
  const life = `${one.simulated.isSteady ? '' : 'roughly '}${describeLife(one)}`;
  return [...start, life, describeAmplification(one), describeStall(one.longestStall)];
}
