// The details of the selected row, with the other versions of its key.
import { formatCount } from '../../tools/workload/units.js';
import type { Detail, Row } from '../protocol.js';
import { engine } from './connection.js';
import { button, byId, download, element, fill } from './dom.js';
import { contentOf, tagOf } from './row.js';

export interface DetailListener {
  onSelect(id: number): void;
  onShowSecrets(): void;
}

const panel = byId('detail');

function actionOf({ row, fileName }: Detail, listener: DetailListener): HTMLElement | undefined {
  if (row.isHidden) return button('action', listener.onShowSecrets, 'Reveal');
  if (fileName === undefined) return undefined;
  return button('action', async () => download(await engine().contentOf(row.id), fileName), 'Download');
}

function historyOf({ row, versions, versionCount }: Detail, listener: DetailListener): HTMLElement[] {
  if (versions.length === 0) return [];
  const buttonOf = (version: Row): HTMLElement => {
    const fate = version.section === 'history' ? tagOf(version) : element('span', 'tag good', 'current');
    const made = button('', () => listener.onSelect(version.id), fate, contentOf(version));
    made.ariaCurrent = String(version.id === row.id);
    return made;
  };
  const extent =
    versionCount > versions.length ? `the newest ${versions.length} of ${formatCount(versionCount)}` : 'newest first';
  return [element('h3', '', `History, ${extent}`), element('div', 'versions', ...versions.map(buttonOf))];
}

function partsOf(detail: Detail, listener: DetailListener): (HTMLElement | false)[] {
  const { row, kind, facts } = detail;
  const title = element('div', '', element('p', 'kind', kind, ' ', tagOf(row)), element('h2', '', row.name));
  const pairs = facts.flatMap(([label, text]) => [element('dt', '', label), element('dd', '', text)]);
  return [
    element('div', 'heading', title, actionOf(detail, listener)),
    row.meaning !== undefined && element('p', '', row.meaning),
    element('dl', 'facts', ...pairs),
    ...historyOf(detail, listener),
  ];
}

export function showDetail(detail: Detail | undefined, listener: DetailListener): void {
  const hadFocus = panel.contains(document.activeElement);
  if (detail) fill(panel, ...partsOf(detail, listener));
  else fill(panel, element('p', 'soft', 'Select a row to see its bytes, or a byte to see what it belongs to.'));
  panel.scrollTop = 0;
  if (hadFocus) (panel.querySelector<HTMLElement>('[aria-current="true"]') ?? panel).focus();
}
