import { counted } from '../../tools/workload/units.js';
import type { Overview } from '../protocol.js';
import { button, byId, element, fill } from './dom.js';
import { tagOf } from './row.js';

const SIGNS = { good: '✓', warn: '?', bad: '!' };
const MAX_OPEN_NOTES = 10;

function notes(title: string, items: readonly string[], isOpen: boolean): HTMLElement {
  const list = element('ul', '', ...(items.length > 0 ? items : ['Nothing']).map((item) => element('li', '', item)));
  const details = element('details', '', element('summary', '', `${title} (${items.length})`), list);
  details.open = isOpen && items.length <= MAX_OPEN_NOTES;
  return details;
}

export function showVerdict(overview: Overview, onFinding: (id: number) => void): void {
  const { name, facts, tone, headline, advice, findings, findingCount, checked, assumed } = overview;
  const sign = element('span', 'sign', SIGNS[tone]);
  sign.ariaHidden = 'true';
  const heading = element('h1', '', headline);
  heading.tabIndex = -1;
  const buttons = findings.map((row) =>
    button(
      '',
      () => onFinding(row.id),
      element('span', 'brief', tagOf(row), row.name, ' ', element('span', 'soft', row.meaning)),
    ),
  );
  const unlisted = findingCount - findings.length;
  if (unlisted > 0) buttons.push(button('more', () => onFinding(findings.length), counted(unlisted, 'more problem')));

  // An all-clear is worth only as much as its grounds. Beside a problem they can wait.
  const showsGrounds = findingCount === 0;
  const verdict = byId('verdict');
  verdict.classList.remove(...Object.keys(SIGNS));
  verdict.classList.add(tone);
  fill(
    verdict,
    sign,
    heading,
    element('p', 'subject', [name, ...facts].join(' · ')),
    element('p', 'advice', advice),
    buttons.length > 0 && element('div', 'findings', ...buttons),
    element('div', 'grounds', notes('Checked', checked, showsGrounds), notes('Assumed', assumed, showsGrounds)),
  );
  document.title = `${name}: ${headline}`;
}
