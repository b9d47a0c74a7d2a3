import { hexNumber } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import type { WearForecast, WearRefusal } from '../wear/result.js';
import {
  COMPARISON_HEADINGS,
  caveatsOf,
  comparisonRow,
  describeAmplification,
  describeLife,
  describeSimulation,
  describeStall,
  describeStallWork,
  KEY_HEADINGS,
  keyRow,
  verdictOf,
} from '../wear/wording.js';
import { counted, formatAmount, formatBytes, formatCount } from '../workload/units.js';
import { heatLegend, heatMap, type Segment, strips } from './flash-maps.js';
import { type Content, type Markup, markup } from './markup.js';
import { card, largest, meter, mono, notice, page, table, tiles } from './page.js';

const MOST_KEYS = 50;
const MOST_STRIPS = 64;
const MOST_SEGMENTS = 256;

function wearMap({ pages, lines }: WearForecast): Content {
  const unit = lines ? 'writes a year' : 'erases a year';
  const most = largest(pages.map(({ cyclesPerYear }) => cyclesPerYear));
  const key = heatLegend(most, unit);
  if (!lines || pages.length > MOST_STRIPS) {
    const cells = pages.map(({ offset, cyclesPerYear }) => ({ label: hexNumber(offset), amount: cyclesPerYear }));
    return card('Wear of each page', key, heatMap(cells, unit));
  }
  const rows = pages.map(({ offset, size }) => {
    const step = lines.size * Math.ceil(size / lines.size / MOST_SEGMENTS);
    const segments = Array.from({ length: Math.ceil(size / step) }, (_, index): Segment => {
      const start = index * step;
      const end = Math.min(start + step, size);
      const rate = largest(lines.writesPerYear.slice((offset + start) / lines.size, (offset + end) / lines.size));
      const title = `${hexNumber(offset + start)}: ${formatAmount(rate)} ${unit}`;
      return { start, size: end - start, ink: 'heat', opacity: rate / (most || 1), title };
    });
    return { offset, size, segments };
  });
  return card(`Wear of each ${lines.size}-byte line`, key, strips(rows, 'The writes of each line'));
}

function keyTable({ keys }: WearForecast): Markup {
  const rows = keys.slice(0, MOST_KEYS).map((cost) => {
    const [name = '', ...figures] = keyRow(cost);
    return [mono(name), ...figures, meter(cost.share)];
  });
  const aside = keys.length > MOST_KEYS && `The first ${MOST_KEYS} of ${keys.length}`;
  return card('The keys that cost most', aside, table([...KEY_HEADINGS, ''], rows, [1, 2, 3, 4]));
}

function details(forecast: WearForecast): Content {
  const { longestStall: stall, endurance, simulated } = forecast;
  const isTimed = stall.microseconds > 0;
  return [
    tiles([
      { label: 'Life', figure: describeLife(forecast), note: `at an endurance of ${formatCount(endurance)}` },
      {
        label: 'Write amplification',
        figure: describeAmplification(forecast),
        note: 'flash bytes for each value byte',
      },
      {
        label: 'Longest stall',
        figure: isTimed ? describeStall(stall) : formatBytes(stall.bytesWritten),
        note: describeStallWork(stall),
      },
      {
        label: 'Simulated',
        figure: simulated.isSteady ? 'Steady' : 'Not settled',
        note: describeSimulation(forecast),
        tone: !simulated.isSteady && 'warn',
      },
    ]),
    caveatsOf(forecast).map(notice),
    wearMap(forecast),
    keyTable(forecast),
  ];
}

function comparison(candidates: readonly (WearForecast | WearRefusal)[], longest: number): Markup {
  const rows = candidates.map((one) => {
    const [store, size, life, ...rest] = comparisonRow(one);
    const bar =
      'problem' in one
        ? markup`<span class="bad">${one.problem}</span>`
        : meter((one.years ?? longest) / (longest || 1));
    return [store, size, markup`<b>${life}</b>`, bar, ...rest];
  });
  return card('Side by side', undefined, table(COMPARISON_HEADINGS.toSpliced(3, 0, ''), rows, [1, 2, 4, 5]));
}

/** One self-contained HTML page, for a forecast or a comparison. */
export function wearPage(result: WearForecast | readonly (WearForecast | WearRefusal)[]): string {
  const candidates = 'store' in result ? [result] : result;
  const forecasts = candidates.filter((one) => 'years' in one);
  const [best] = forecasts.toSorted((a, b) => (b.years ?? Infinity) - (a.years ?? Infinity));
  if (best && candidates.length === 1) {
    return page({
      command: 'wear',
      subject: best.title,
      verdict: verdictOf(best),
      chips: [best.flash],
      body: details(best),
    });
  }
  const heading = ({ title, flash }: WearForecast): Markup =>
    markup`<header style="margin:22px 0 0"><h2>${title} <span class="soft">&nbsp;${flash}</span></h2></header>`;
  return page({
    command: 'wear',
    subject: counted(candidates.length, 'candidate'),
    verdict: best
      ? `${best.title} in ${formatBytes(best.partitionBytes)} lasts longest: ${describeLife(best)}`
      : 'No candidate can run this workload',
    chips: [at(candidates, 0).flash.replace(/^[^,]*, /, '')],
    body: [
      comparison(candidates, largest(forecasts.map(({ years }) => years ?? 0))),
      forecasts.map((one) => [heading(one), details(one)]),
    ],
  });
}
