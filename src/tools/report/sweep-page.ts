import { hexNumber } from '../../base/bytes.js';
import type { Evidence } from '../sweep/finding.js';
import { imageNameOf, imageToSave, packImage, unpackImage } from '../sweep/groups.js';
import type { FailureGroup, PageTally, SweepResult } from '../sweep/result.js';
import {
  bootCommandOf,
  conditionsOf,
  type DeviceOutcome,
  describeKnownFault,
  describeSafeResult,
  deviceVerdictOf,
  scopeOf,
  verdictOf,
} from '../sweep/wording.js';
import { counted, formatAmount, formatBytes, formatCount } from '../workload/units.js';
import { heatLegend, heatMap, programmedRuns, type Segment, strips } from './flash-maps.js';
import { type Content, type Markup, markup } from './markup.js';
import { card, largest, legend, meter, mono, notice, type Page, page, table, tiles } from './page.js';
import { timeline } from './timeline.js';

const MOST_STRIPS = 16;
const MOST_PAGE_ROWS = 64;
/** A larger image is offered as gzip, to keep the page small. */
const MOST_PLAIN_IMAGE_BYTES = 128 * 1024;

const labelOf = ({ devices }: SweepResult, { device, offset }: PageTally): string =>
  `${devices.length > 1 ? `${devices[device]?.name} ` : ''}${hexNumber(offset)}`;

/** The pages around the interrupted operation. */
function flashAfter({ range, cut: id }: FailureGroup, image: Uint8Array, result: SweepResult): Content {
  const { device = 0, offset: start = 0, size: length = 0 } = range ?? {};
  const pages = result.pages.filter((one) => one.device === device);
  const middle = pages.findIndex(({ offset, size }) => start < offset + size);
  const first = Math.max(0, Math.min(middle - MOST_STRIPS / 2, pages.length - MOST_STRIPS));
  const rows = pages.slice(first, first + MOST_STRIPS).map(({ offset, size }) => {
    const runs = programmedRuns(image.subarray(offset, offset + size), result.devices[device]?.eraseValue ?? 0xff);
    const [from, to] = [Math.max(start, offset), Math.min(start + length, offset + size)];
    const cut: Segment = { start: from - offset, size: to - from, ink: 'failure', isUnderline: true };
    return { offset, size, segments: to > from ? [...runs, cut] : runs };
  });
  const key = legend({ write: 'programmed', blank: 'erased', failure: 'the interrupted operation' });
  return (
    rows.length > 0 &&
    markup`<figure>${strips(rows, 'The flash after the cut')}</figure><p class="heading"><span>The flash after cut ${mono(id)}</span><span>${key}</span></p>`
  );
}

function download({ cut, image: packed }: FailureGroup, result: SweepResult): Markup {
  const image = imageToSave(result, packed);
  const isPlain = image.length <= MOST_PLAIN_IMAGE_BYTES;
  const name = imageNameOf(cut) + (isPlain ? '' : '.gz');
  const data = isPlain ? Buffer.from(image).toString('base64') : packImage(image);
  return markup`<a download="${name}" href="data:application/octet-stream;base64,${data}">${name}</a> <span class="soft">${formatBytes(image.length)}</span>`;
}

const fact = (term: string, description: Content): Content =>
  description && markup`<dt>${term}</dt><dd>${description}</dd>\n`;

const command = (text: string | undefined): Content => text && markup`<code class="command">${text}</code>`;

function evidenceFacts(evidence: readonly Evidence[] = []): Content {
  return evidence.map(({ title, lines }) =>
    fact(
      title,
      markup`<pre class="command mono scroll" style="margin:0">${lines.map((line) => markup`${line}\n`)}</pre>`,
    ),
  );
}

function scopeCard(result: SweepResult): Content {
  const paragraphs = (sentences: readonly string[]): Content => sentences.map((one) => markup`<p>${one}</p>`);
  const facts = scopeOf(result).map(([heading, sentences]) => fact(heading, paragraphs(sentences)));
  return facts.length > 0 && card('What this verdict covers', '', markup`<dl class="facts">${facts}</dl>`);
}

function replayCard({ replayed }: SweepResult): Content {
  if (!replayed) return false;
  const facts = [fact('The cut', replayed.where), evidenceFacts(replayed.evidence)];
  return card('The replay', mono(replayed.cut), markup`<dl class="facts">${facts}</dl>`);
}

function cause(group: FailureGroup, result: SweepResult): Markup {
  const image = unpackImage(group.image);
  const others = group.cuts.slice(1, 9);
  const more = group.count > others.length + 1 && ' …';
  const facts = markup`<dl class="facts">${[
    fact('The cut', group.where),
    fact('The outcome', group.detail),
    fact('Known fault', group.knownFault && describeKnownFault(group.knownFault)),
    evidenceFacts(group.evidence),
    fact('Replay', command(group.replay ?? `replay: '${group.cut}'`)),
    fact('Image', download(group, result)),
    fact('Boot it', command(bootCommandOf(result, imageNameOf(group.cut)))),
    fact('Likewise', others.length > 0 && markup`<span class="soft">${mono(others.join('  '))}${more}</span>`),
  ]}</dl>`;
  const count = markup`<b class="bad">${counted(group.count, 'cut')}</b>`;
  return card(group.cause, count, [facts, flashAfter(group, image, result)], 'cause');
}

function pageTable(result: SweepResult): Markup {
  const worst = new Set(
    result.pages.toSorted((a, b) => b.failures - a.failures || b.cuts - a.cuts).slice(0, MOST_PAGE_ROWS),
  );
  const most = largest(result.pages.map(({ cuts }) => cuts)) || 1;
  const rows = result.pages
    .filter((one) => worst.has(one))
    .map((one) => [
      mono(labelOf(result, one)),
      formatBytes(one.size),
      ...[one.writes, one.erases, one.cuts].map(formatCount),
      meter(one.cuts / most),
      markup`<b class="${one.failures > 0 ? 'bad' : 'good'}">${formatCount(one.failures)}</b>`,
    ]);
  const aside =
    rows.length < result.pages.length
      ? `The ${rows.length} busiest of ${result.pages.length}`
      : 'Those that the workload changed';
  return card(
    'Pages',
    aside,
    table(['Page', 'Size', 'Writes', 'Erases', 'Cuts', '', 'Failures'], rows, [1, 2, 3, 4, 6]),
  );
}

function pageOf(result: SweepResult): Page {
  const { cuts, failures, groups, operations, pages, timeline: series } = result;
  const erases = series.erases.reduce((sum, { count }) => sum + count, 0);
  const wearUnit = erases > 0 ? 'erases' : 'writes';
  const wear = pages.map((one) => ({ label: labelOf(result, one), amount: one[wearUnit] }));
  const share = `${formatAmount((100 * failures) / Math.max(cuts, 1))}% of the cuts`;
  const key = legend({ write: 'write', erase: 'erase', failure: 'failing cut' });
  const sampled = series.stride > 1 && `One mark for each ${series.stride} operations \u2003`;
  const body = [
    tiles([
      { label: 'Power cuts', figure: formatCount(cuts), note: 'each rebooted and checked' },
      { label: 'Failures', figure: formatCount(failures), note: share, tone: failures > 0 ? 'bad' : 'good' },
      {
        label: 'Causes',
        figure: formatCount(groups.length),
        note: groups.length > 0 ? 'each with a replay' : 'nothing to fix',
      },
      {
        label: 'Flash operations',
        figure: formatCount(operations),
        note: `${counted(operations - erases, 'write')}, ${counted(erases, 'erase')}`,
      },
    ]),
    scopeCard(result),
    replayCard(result),
    pages.length > 0 && card('Timeline', [sampled, key], timeline(result)),
    groups.map((group) => cause(group, result)),
    pages.length > 0 && [
      card(
        'Flash map and wear',
        heatLegend(largest(wear.map(({ amount }) => amount)), wearUnit),
        heatMap(wear, wearUnit),
      ),
      pageTable(result),
    ],
  ];
  const isSafeModel = result.recovery === 'safe' && result.scope?.kind !== 'scenario';
  const passing = isSafeModel ? 'warn' : 'good';
  const tone = failures > 0 ? 'bad' : passing;
  return {
    command: 'sweep',
    subject: result.title,
    verdict: verdictOf(result),
    tone,
    chips: conditionsOf(result),
    body,
  };
}

/** One self-contained HTML page. */
export function sweepPage(result: SweepResult): string {
  return page(pageOf(result));
}

/** The device's result first, and then the safe one that decides the exit code. */
export function bothSweepsPage(device: DeviceOutcome, safe: SweepResult): string {
  const verdict = deviceVerdictOf(device);
  const aside = notice(describeSafeResult(safe).join(' '));
  if ('refusal' in device) return page({ ...pageOf(safe), verdict, tone: 'bad', body: [aside, pageOf(safe).body] });
  const main = pageOf(device);
  const safeCauses = safe.groups.map((group) => cause({ ...group, cause: `Safe recovery: ${group.cause}` }, safe));
  return page({ ...main, verdict, tone: safe.failures > 0 ? 'bad' : main.tone, body: [aside, main.body, safeCauses] });
}
