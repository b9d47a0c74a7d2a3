import { hexNumber } from '../../base/bytes.js';
import type { Inspection, PartitionReport, SectorReport, SectorState } from '../inspect/result.js';
import { type Finding, verdictOf } from '../inspect/verdict.js';
import { emptyFolders, FORM_NAMES, wordsOfValue } from '../inspect/wording.js';
import { counted, formatBytes, formatCount } from '../workload/units.js';
import { heatLegend, heatMap, type Segment, type Strip, strips } from './flash-maps.js';
import { type Content, type Markup, markup } from './markup.js';
import { card, type Ink, largest, legend, mono, notice, page, table, tiles } from './page.js';

const MOST_ROWS = 2000;
const MOST_VALUE_BYTES = 256;
const MOST_STRIPS = 32;

const INKS: Readonly<Record<SectorState, Ink>> = {
  active: 'erase',
  used: 'write',
  erased: 'blank',
  stale: 'stale',
  damaged: 'failure',
  missing: 'stale',
};

const address = (at: number | undefined): Content => at !== undefined && mono(hexNumber(at));

const nameCell = (name: string): Markup => markup`<span class="mono name">${name}</span>`;

/** Its size, and then its content as text or hex or both, with what it means. `name` is a setting's. */
function valueCells(value: string, name?: string): Content[] {
  const { text, hex, meaning } = wordsOfValue(value, name);
  const shortened = (whole: string, most: number): string =>
    whole.length > most ? `${whole.slice(0, most)} …` : whole;
  return [
    formatBytes(value.length / 2),
    [
      text && [mono(shortened(text, MOST_VALUE_BYTES)), ' '],
      hex && markup`<span class="mono soft">${shortened(hex, 2 * MOST_VALUE_BYTES)}</span>`,
      meaning && markup`<br><span class="soft">${meaning}</span>`,
    ],
  ];
}

function listing<Item>(
  title: string,
  headings: readonly string[],
  items: readonly Item[],
  row: (item: Item) => Content[],
): Content {
  const aside =
    items.length > MOST_ROWS
      ? `The first ${formatCount(MOST_ROWS)} of ${formatCount(items.length)}`
      : formatCount(items.length);
  const sizeColumns = [headings.indexOf('Size')];
  return items.length > 0 && card(title, aside, table(headings, items.slice(0, MOST_ROWS).map(row), sizeColumns));
}

function flashMap(partitions: readonly PartitionReport[]): Markup {
  const total = partitions.reduce((sum, { size }) => sum + size, 0);
  const block = ({ name, address: start, size, format, sectors }: PartitionReport): Markup =>
    markup`<div class="${sectors.length > 0 && 'in-use'}" style="flex-grow:${(100 * size) / total}" title="${name}"><b>${name}</b>${address(start)}<span class="soft">${formatBytes(size)}, ${format}</span></div>`;
  return card('Flash map', undefined, markup`<div class="partitions">${partitions.map(block)}</div>`);
}

/** One strip for each sector, or where there are many, several sectors side by side. */
function sectorStrips(sectors: readonly SectorReport[]): Strip[] {
  const perStrip = Math.ceil(sectors.length / MOST_STRIPS);
  return Array.from({ length: Math.ceil(sectors.length / perStrip) }, (_, index) => {
    const row = sectors.slice(index * perStrip, (index + 1) * perStrip);
    const offset = row[0]?.address ?? 0;
    const segments = row.map(({ address: start, size, state, usedBytes }): Segment => {
      const isPartly = state === 'active' || state === 'used';
      const title = `${hexNumber(start)}: ${state}, ${formatCount(usedBytes)} of ${formatCount(size)} bytes used`;
      const opacity = state === 'missing' ? 0.2 : state === 'stale' ? 0.5 : 1;
      return { start: start - offset, size: isPartly ? usedBytes : size, ink: INKS[state], opacity, title };
    });
    return { offset, size: row.reduce((sum, { size }) => sum + size, 0), segments };
  });
}

function partitionCard({ name, format, holds, parameters, sectors }: PartitionReport): Markup {
  const used = sectors.reduce((sum, { usedBytes }) => sum + usedBytes, 0);
  const size = sectors.reduce((sum, sector) => sum + sector.size, 0);
  const facts = [format, ...holds, ...Object.entries(parameters).map(([option, value]) => `${option} ${value}`)];
  const wear = sectors.flatMap(({ address: start, cycles }) =>
    cycles === undefined ? [] : [{ label: hexNumber(start), amount: cycles }],
  );
  const key = legend({
    write: 'used',
    erase: 'being written',
    blank: 'free',
    stale: 'stale or missing',
    failure: 'damaged',
  });
  return card([name, markup` <span class="soft">&nbsp;${Math.round((100 * used) / size)}% used</span>`], key, [
    markup`<ul class="chips">${facts.map((fact) => markup`<li>${fact}</li>`)}</ul>`,
    strips(sectorStrips(sectors), 'How full each sector is'),
    wear.length > 0 && [
      markup`<div class="heading"><h3>Wear</h3><span>${heatLegend(largest(wear.map(({ amount }) => amount)), 'cycles')}</span></div>`,
      heatMap(wear, 'cycles'),
    ],
  ]);
}

function contents({ partitions, settings, secure, keys, sealed, files, decoded, history = [] }: Inspection): Content {
  const rawStores = partitions.filter(({ holds }) => holds.includes('entries'));
  return [
    listing('Settings', ['Name', 'Size', 'Value'], settings, ({ name, value }) => [
      nameCell(name),
      ...valueCells(value, name),
    ]),
    listing('Secure entries', ['API', 'Uid', 'Size', 'Data'], secure, ({ api, uid, data }) => [
      api,
      mono(uid),
      ...valueCells(data),
    ]),
    listing('Keys', ['Id', 'Type', 'Bits', 'Usage', 'Algorithm', 'Size', 'Material'], keys, (key) => [
      mono(key.id),
      address(key.type),
      key.bits,
      address(key.usage),
      address(key.algorithm),
      ...valueCells(key.material),
    ]),
    listing(
      'Entries that stay sealed',
      ['API', 'Uid', 'Flags', 'Size', 'As stored'],
      sealed.filter(({ decrypted }) => !decrypted),
      (entry) => [entry.api, mono(entry.uid), entry.flags, ...valueCells(entry.stored)],
    ),
    listing('Files', ['Path', 'Size', 'SHA-256'], files, ({ path, size, sha256 }) => [
      nameCell(path),
      formatBytes(size),
      markup`<span class="mono soft">${sha256}</span>`,
    ]),
    listing('Empty folders', ['Path'], partitions.flatMap(emptyFolders), (path) => [nameCell(`${path}/`)]),
    listing('Firmware', ['Address', 'What', 'State'], decoded?.structures ?? [], (structure) => [
      address(structure.address),
      structure.name,
      structure.summary,
    ]),
    rawStores.map(({ name, entries }) =>
      listing(`Entries of ${name}`, ['Address', 'Id', 'Size', 'Value'], entries, (entry) => [
        address(entry.address),
        mono(entry.id ?? ''),
        ...valueCells(entry.value),
      ]),
    ),
    listing('History, oldest first', ['Address', 'Kind', 'Name', 'Fate', 'Size', 'Value'], history, (old) => [
      address(old.address),
      old.kind,
      nameCell(old.name),
      old.fate,
      ...valueCells(old.value, old.name),
    ]),
  ];
}

const findingRow = ({ label, tone, partition, address: place, message }: Finding): Content[] => [
  markup`<b class="${tone} whole">${label}</b>`,
  markup`<span class="whole">${partition}</span>`,
  address(place),
  message,
];

const sentences = (title: string, items: readonly string[]): Content =>
  items.length > 0 && card(title, undefined, markup`<ul>${items.map((item) => markup`<li>${item}</li>`)}</ul>`);

/** One self-contained HTML page. It shows whatever the inspection holds, decrypted secrets included. */
export function inspectPage(inspection: Inspection, title = 'A dump'): string {
  const { form, regions, partitions, settings, sealed, files } = inspection;
  const { headline, advice, tone, findings, checked, assumed } = verdictOf(inspection);
  const stores = partitions.filter(({ sectors }) => sectors.length > 0);
  const entries = partitions.reduce((sum, one) => sum + (one.holds.includes('entries') ? one.entries.length : 0), 0);
  const body = [
    findings.length > 0 && notice(advice),
    tiles([
      { label: 'Settings', figure: formatCount(settings.length) },
      {
        label: 'Secure entries',
        figure: formatCount(sealed.length),
        note: `${formatCount(sealed.filter(({ decrypted }) => decrypted).length)} decrypted`,
      },
      { label: 'Files', figure: formatCount(files.length) },
      { label: 'Other entries', figure: formatCount(entries) },
      { label: 'Problems', figure: formatCount(findings.length), tone },
    ]),
    listing('Problems', ['Kind', 'Partition', 'Address', 'What'], findings, findingRow),
    partitions.length > 0 && flashMap(partitions),
    stores.map(partitionCard),
    contents(inspection),
    sentences('Checked', checked),
    sentences('Assumed', assumed),
  ];
  const chips = [
    FORM_NAMES[form],
    formatBytes(regions.reduce((sum, { size }) => sum + size, 0)),
    counted(partitions.length, 'partition'),
  ];
  return page({
    command: 'inspect',
    subject: title,
    verdict: headline,
    tone,
    chips,
    body,
  });
}
