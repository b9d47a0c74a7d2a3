// The parts that all pages share. A page has no script and loads nothing, and its policy says so to the browser.
import { type Content, type Markup, markup } from './markup.js';
import { STYLE } from './style.js';

export type Tone = 'good' | 'bad' | 'warn';

export interface Tile {
  readonly label: string;
  readonly figure: string;
  readonly note?: string;
  readonly tone?: Tone | false;
}

export interface Page {
  readonly command: string;
  readonly subject: string;
  readonly verdict: string;
  readonly tone?: Tone;
  readonly chips: readonly string[];
  readonly body: Content;
}

export function page({ command, subject, verdict, tone, chips, body }: Page): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${subject}: ${verdict}</title>
<style>${STYLE}</style>
</head>
<body><main>
<header>
<p class="kicker"><b>brownout ${command}</b> &nbsp;${subject}</p>
<h1 class="${tone}">${verdict}</h1>
<ul class="chips">${chips.map((chip) => markup`<li>${chip}</li>`)}</ul>
</header>
${body}
</main></body>
</html>
`.text;
}

export function tiles(items: readonly Tile[]): Markup {
  const tile = ({ label, figure, note, tone }: Tile): Markup =>
    markup`<div class="tile"><dt>${label}</dt><dd class="figure ${tone}">${figure}</dd><dd class="note">${note}</dd></div>`;
  return markup`<dl class="tiles">${items.map(tile)}</dl>\n`;
}

export function card(title: Content, aside: Content, body: Content, className = ''): Markup {
  return markup`<section class="${className}"><div class="heading"><h2>${title}</h2><span>${aside}</span></div>${body}</section>\n`;
}

export const notice = (text: string): Markup => markup`<p class="notice">${text}</p>\n`;

export const mono = (text: string): Markup => markup`<span class="mono">${text}</span>`;

/** `share` is from 0 to 1. */
export const meter = (share: number): Markup =>
  markup`<span class="meter"><i style="width:${100 * share}%"></i></span>`;

/** The columns whose indexes are in `numeric` are set to the right. On a phone each cell has its own heading. */
export function table(
  headings: readonly string[],
  rows: readonly (readonly Content[])[],
  numeric: readonly number[] = [],
): Markup {
  const align = (column: number): Content => numeric.includes(column) && markup` class="right"`;
  const head = headings.map((heading, column) => markup`<th${align(column)}>${heading}</th>`);
  const cell = (content: Content, column: number): Markup =>
    markup`<td${align(column)} data-label="${headings[column]}">${content}</td>`;
  const body = rows.map((row) => markup`<tr>${row.map(cell)}</tr>\n`);
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export type Ink = 'write' | 'erase' | 'failure' | 'blank' | 'stale';

export function legend(labels: Partial<Record<Ink, string>>): Markup {
  const items = Object.entries(labels).map(([ink, label]) => markup`<span><i class="is-${ink}"></i>${label}</span>`);
  return markup`<span class="legend">${items}</span>`;
}

export const largest = (amounts: readonly number[]): number => amounts.reduce((most, one) => Math.max(most, one), 0);
