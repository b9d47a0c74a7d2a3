import { markup } from './markup.js';

/** The inspector's page has these too. */
export const THEME = markup`
:root {
  color-scheme: light dark;
  --page: #f6f5f1; --card: #fff; --ink: #1d2127; --soft: #5d6672; --line: #e2e0d9; --well: #f0eee8;
  --good: #17794a; --bad: #cd2a3c; --warn: #9a5b00; --write: #2f6fd0; --erase: #e8a020; --heat: #d9480f;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
  --sans: Inter, system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #111418; --card: #1a1e24; --ink: #e8eaed; --soft: #9aa4b1; --line: #2c323b; --well: #232830;
    --good: #52c98b; --bad: #ff6b78; --warn: #f0b44c; --write: #6aa5ff; --erase: #f0b44c; --heat: #ff8a3d;
  }
}
/* Inter would show 0x0 as a product. It is important because each font shorthand resets it. */
* { font-variant-ligatures: none !important; }
`;

export const STYLE = markup`${THEME}
:root { --hot: color-mix(in oklab, var(--heat) 68%, var(--well)); }
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 var(--sans); }
main { max-width: 1080px; margin: 0 auto; padding: 36px 24px 56px; display: grid; gap: 16px; }
main > *, .columns > * { min-width: 0; }
h1, h2, h3, p, ul, dl, dd, figure { margin: 0; }
h1, h2, h3, p, li, dd, .mono { overflow-wrap: anywhere; }
h1 { font-size: 34px; line-height: 1.15; letter-spacing: -.02em; margin: 6px 0 14px; }
h2 { font-size: 17px; letter-spacing: -.01em; }
h3 { font-size: 15px; }
a { color: var(--write); }
code, .mono { font-family: var(--mono); font-size: 13px; }
.good { color: var(--good); } .bad { color: var(--bad); } .warn { color: var(--warn); } .soft { color: var(--soft); }
.kicker { color: var(--soft); font-weight: 600; }
.kicker b { color: var(--heat); }
.chips { display: flex; flex-wrap: wrap; gap: 6px; padding: 0; list-style: none; }
.chips li { padding: 2px 11px; border: 1px solid var(--line); border-radius: 99px; background: var(--card); font-size: 13px; }
header { margin-bottom: 6px; }
.tiles { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); }
.tile, section { background: var(--card); border: 1px solid var(--line); border-radius: 12px; }
.tile { padding: 14px 20px; }
.tile dt, .tile .note { color: var(--soft); font-size: 13px; }
.tile .figure { font-size: 26px; font-weight: 650; letter-spacing: -.02em; line-height: 1.3; }
section { padding: 18px 20px 20px; display: grid; gap: 14px; align-content: start; grid-template-columns: minmax(0, 1fr); }
.heading { display: flex; flex-wrap: wrap; gap: 2px 16px; justify-content: space-between; align-items: baseline; }
.heading > span, figcaption { color: var(--soft); font-size: 13px; }
.columns { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); }
.scroll { overflow: auto; max-height: 640px; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th { color: var(--soft); font-size: 13px; font-weight: 500; white-space: nowrap; position: sticky; top: 0; background: var(--card); }
th, td { padding: 7px 16px 7px 0; text-align: left; vertical-align: baseline; }
td { border-top: 1px solid var(--line); min-width: 5em; }
th:last-child, td:last-child { padding-right: 0; }
.right { text-align: right; white-space: nowrap; }
.name { display: inline-block; min-width: min(14em, 30vw); }
.whole { white-space: nowrap; }
.meter { display: block; min-width: 90px; height: 8px; border-radius: 4px; background: var(--well); }
.meter i { display: block; height: 100%; min-width: 2px; border-radius: 4px; background: var(--heat); }
.legend { display: inline-flex; flex-wrap: wrap; gap: 2px 14px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 3px; }
.legend .ramp { width: 72px; margin: 0 5px; background: linear-gradient(90deg, var(--well), var(--hot)); }
.is-write { fill: var(--write); background: var(--write); }
.is-erase { fill: var(--erase); background: var(--erase); }
.is-failure { fill: var(--bad); background: var(--bad); }
.is-blank { fill: var(--well); background: var(--well); }
.is-stale { fill: var(--soft); background: var(--soft); }
.is-heat { fill: var(--hot); }
svg { display: block; width: 100%; }
svg text { fill: var(--soft); font: 11px var(--mono); }
svg line { stroke: var(--line); }
svg .fault { stroke: var(--bad); opacity: .22; }
svg .ring { stroke: var(--card); }
.strips { width: calc(100% - 76px); margin-left: 76px; overflow: visible; }
.heat { display: grid; gap: 4px; grid-template-columns: repeat(auto-fit, minmax(88px, 1fr)); }
.heat div { padding: 10px 12px; border-radius: 7px; background: color-mix(in oklab, var(--hot) calc(var(--level) * 100%), var(--well)); }
.heat span { display: block; font: 11px/1.6 var(--mono); }
.heat b { font-size: 17px; }
.heat.dense { gap: 2px; grid-template-columns: repeat(auto-fill, minmax(14px, 1fr)); }
.heat.dense div { padding: 0; aspect-ratio: 1; border-radius: 3px; }
.cause { border-left: 4px solid var(--bad); }
.facts { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 8px 18px; align-items: baseline; }
.facts dt { color: var(--soft); font-size: 13px; }
.command { display: block; padding: 8px 12px; border-radius: 7px; background: var(--well); user-select: all; }
.notice { padding: 10px 16px; border-radius: 10px; background: color-mix(in oklab, var(--erase) 16%, var(--card)); }
.partitions { display: flex; gap: 3px; }
.partitions div { min-width: 0; flex-basis: 140px; padding: 10px; border-radius: 7px; background: var(--well); font-size: 13px; }
.partitions div > * { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.partitions .in-use { background: color-mix(in oklab, var(--write) 22%, var(--card)); flex-basis: 170px; }
@media (max-width: 760px) {
  thead, td:empty { display: none; }
  table, tbody { display: block; }
  tr { display: flex; flex-wrap: wrap; gap: 6px 20px; padding: 10px 0; border-top: 1px solid var(--line); }
  td { min-width: 0; max-width: 100%; padding: 0; border: 0; overflow-wrap: anywhere; }
  td.right { text-align: left; white-space: normal; }
  td::before { content: attr(data-label); display: block; color: var(--soft); font-size: 12px; }
  td:has(.meter) { flex-basis: 100%; }
  .name { min-width: 0; }
  .whole { white-space: normal; }
  .partitions { flex-wrap: wrap; }
  svg .minor { display: none; }
  .facts dt:not(:first-child) { margin-top: 8px; }
  .tile, section { padding-inline: 14px; }
  .tile .figure { font-size: 20px; }
}
@media (max-width: 560px) { main { padding: 20px 12px; } h1 { font-size: 26px; } .facts { grid-template-columns: minmax(0, 1fr); gap: 2px; } }
@media print { .scroll { max-height: none; } section { break-inside: avoid; } }
`;
