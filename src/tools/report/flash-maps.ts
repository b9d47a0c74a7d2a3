// Pictures of flash: a cell for each page, or a strip for each page with its bytes from left to right.
import { hexNumber } from '../../base/bytes.js';
import { formatAmount } from '../workload/units.js';
import { type Content, type Markup, markup } from './markup.js';
import { type Ink, largest } from './page.js';

const MOST_LABELLED_CELLS = 48;
const MOST_CELLS = 4096;
const STRIP_GAP = 4;
const LEAST_FAILURE_PERCENT = 0.5;

export interface HeatCell {
  readonly label: string;
  readonly amount: number;
}

export function heatLegend(most: number, unit: string): Markup {
  return markup`<span class="legend"><span>0<i class="ramp"></i>${formatAmount(most)} ${unit}</span></span>`;
}

/** With very many, each cell stands for the hottest of several neighbours. */
export function heatMap(all: readonly HeatCell[], unit: string): Markup {
  const stride = Math.ceil(all.length / MOST_CELLS);
  const cells = Array.from({ length: Math.ceil(all.length / stride) }, (_, index) =>
    all.slice(index * stride, (index + 1) * stride).reduce((best, cell) => (cell.amount > best.amount ? cell : best)),
  );
  const most = largest(cells.map(({ amount }) => amount)) || 1;
  const isDense = cells.length > MOST_LABELLED_CELLS;
  const cell = ({ label, amount }: HeatCell): Markup => {
    const text = !isDense && markup`<span>${label}</span><b>${formatAmount(amount)}</b>`;
    return markup`<div style="--level:${amount / most}" title="${label}: ${formatAmount(amount)} ${unit}">${text}</div>`;
  };
  return markup`<div class="heat ${isDense && 'dense'}">${cells.map(cell)}</div>`;
}

/** Part of a strip, with `start` and `size` in the strip's own units. */
export interface Segment {
  readonly start: number;
  readonly size: number;
  readonly ink: Ink | 'heat';
  readonly opacity?: number;
  readonly title?: string;
  /** Along the lower edge, so that what it marks stays visible. */
  readonly isUnderline?: boolean;
}

export interface Strip {
  readonly offset: number;
  readonly size: number;
  readonly segments: readonly Segment[];
}

/** Widths are in percent, so that the strips fit any screen while their labels keep their size. */
export function strips(rows: readonly Strip[], description: string): Markup {
  const height = rows.length > 24 ? 12 : 20;
  const scale = 100 / largest(rows.map(({ size }) => size));
  const draw = ({ offset, size, segments }: Strip, index: number): Content => {
    const top = index * (height + STRIP_GAP);
    const part = ({ start, size: length, ink, opacity = 1, title, isUnderline }: Segment): Markup => {
      const width = ink === 'failure' ? Math.max(length * scale, LEAST_FAILURE_PERCENT) : length * scale;
      const left = Math.min(start * scale, 100 - width);
      const inset = isUnderline ? 0.6 * height : 0;
      const tip = title !== undefined && markup`<title>${title}</title>`;
      return markup`<rect class="is-${ink}" x="${left}%" y="${top + inset}" width="${width}%" height="${height - inset}" opacity="${opacity}">${tip}</rect>`;
    };
    return [
      markup`<text x="-8" y="${top + height / 2 + 4}" text-anchor="end">${hexNumber(offset)}</text>`,
      part({ start: 0, size, ink: 'blank' }),
      segments.map(part),
    ];
  };
  const fullHeight = rows.length * (height + STRIP_GAP) - STRIP_GAP;
  return markup`<svg class="strips" role="img" aria-label="${description}" height="${fullHeight}" shape-rendering="crispEdges">${rows.map(draw)}</svg>`;
}

const CELLS_PER_STRIP = 512;

/** The runs of a page that hold anything but the erase value. */
export function programmedRuns(page: Uint8Array, eraseValue: number): Segment[] {
  const step = Math.ceil(page.length / CELLS_PER_STRIP);
  const runs: Segment[] = [];
  for (let start = 0; start < page.length; start += step) {
    const cell = page.subarray(start, start + step);
    if (cell.every((byte) => byte === eraseValue)) continue;
    const last = runs.at(-1);
    if (last && last.start + last.size === start) runs[runs.length - 1] = { ...last, size: last.size + cell.length };
    else runs.push({ start, size: cell.length, ink: 'write', opacity: 0.55 });
  }
  return runs;
}
