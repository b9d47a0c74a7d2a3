// The workload's operations from left to right, at their addresses from top to bottom, under the failing cuts.
import { hexNumber } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import type { FlashRange, Mark, SweepResult } from '../sweep/result.js';
import { counted, formatCount } from '../workload/units.js';
import { type Content, type Markup, markup } from './markup.js';
import { largest } from './page.js';

const PLOT_HEIGHT = 216;
const FAILURE_BAND = 44;
const AXIS_HEIGHT = 22;
const MOST_PAGE_LABELS = 12;

/** 1, 2 or 5 times a power of ten, for about eight ticks. */
function tickStep(range: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(range / 8, 1)));
  return power * ([1, 2, 5].find((factor) => range / (power * factor) <= 10) ?? 10);
}

export function timeline({ timeline: series, pages, operations }: SweepResult): Markup {
  const top = series.failures.length > 0 ? FAILURE_BAND : 0;
  const bottom = top + PLOT_HEIGHT;
  const laneHeight = PLOT_HEIGHT / pages.length;
  // Across, all is in percent, so that the chart fits any screen.
  const unit = 100 / (operations + 1);
  const width = Math.min(Math.max(unit * series.stride * 0.8, 0.3), 1.4);
  const x = (operation: number): number => (operation + 0.5) * unit;
  const y = (device: number, offset: number): number => {
    const lane = pages.findLastIndex((page) => page.device === device && page.offset <= offset);
    if (lane < 0) return top;
    const page = at(pages, lane);
    return top + (lane + Math.min(1, (offset - page.offset) / page.size)) * laneHeight;
  };
  const span = ({ device, offset, size }: FlashRange): [number, number] => {
    const start = y(device, offset);
    return [start, Math.max(y(device, offset + size - 1) - start, 2.5)];
  };

  const lanes = pages.map(({ offset }, index): Content => {
    if (index % Math.ceil(pages.length / MOST_PAGE_LABELS) !== 0) return undefined;
    const edge = top + index * laneHeight;
    return markup`<line x2="100%" y1="${edge}" y2="${edge}"/><text x="-8" y="${edge + 11}" text-anchor="end">${hexNumber(offset)}</text>`;
  });
  const step = tickStep(operations);
  const ticks = Array.from({ length: Math.floor((0.97 * operations) / step) + 1 }, (_, index) => {
    return markup`<text class="${index % 2 === 1 && 'minor'}" x="${x(index * step)}%" y="${bottom + 17}" text-anchor="middle">${formatCount(index * step)}</text>`;
  });
  const bar = (kind: 'write' | 'erase') => (mark: Mark) => {
    const [start, height] = span(mark);
    const tip = `Operation ${mark.operation}: ${kind} ${mark.size} bytes at ${hexNumber(mark.offset)}`;
    return markup`<rect class="is-${kind}" x="${x(mark.operation) - width / 2}%" y="${start}" width="${width}%" height="${height}" rx="1"><title>${tip}</title></rect>`;
  };
  const worst = largest(series.failures.map(({ count }) => count));
  const guide = ({ operation }: Mark): Markup =>
    markup`<line class="fault" x1="${x(operation)}%" x2="${x(operation)}%" y1="${top}" y2="${bottom}"/>`;
  const failure = (mark: Mark): Markup => {
    const height = 5 + ((FAILURE_BAND - 12) * mark.count) / worst;
    const [start, length] = span(mark);
    const tip = markup`<title>Operation ${mark.operation}: ${counted(mark.count, 'failing cut')}</title>`;
    const dot =
      mark.size > 0 && markup`<circle class="ring" cx="${x(mark.operation)}%" cy="${start + length / 2}" r="3.5"/>`;
    return markup`<g class="is-failure">${tip}<rect x="${x(mark.operation) - width / 2}%" y="${top - 4 - height}" width="${width}%" height="${height}" rx="1"/>${dot}</g>`;
  };

  return markup`<svg class="strips" id="timeline" role="img" aria-label="The flash operations over time, with the failing cuts" height="${bottom + AXIS_HEIGHT}">
${top > 0 && markup`<text x="-8" y="${top - 6}" text-anchor="end">failures</text>`}
${lanes}<line x2="100%" y1="${bottom}" y2="${bottom}"/>${ticks}
${series.failures.map(guide)}${series.erases.map(bar('erase'))}${series.writes.map(bar('write'))}${series.failures.map(failure)}
</svg>`;
}
