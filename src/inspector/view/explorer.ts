// Ties the list, the details and the hex view to one selection, which is a row or a byte.
import { hexNumber } from '../../base/bytes.js';
import type { Range } from '../../images/memory-image.js';
import type { Overview, Query } from '../protocol.js';
import { coalesced, engine } from './connection.js';
import { showDetail } from './detail-view.js';
import { byId } from './dom.js';
import { HexView } from './hex-view.js';
import { ListView } from './list-view.js';

/** With an address the cursor is there already. Without an id, the row is whatever the byte belongs to. */
interface Selection {
  readonly id?: number;
  readonly address?: number;
}

const secretsButton = byId('show-secrets');
let selection: Selection = {};
let showsSecrets = false;

const hex = new HexView((address) => select({ address }));
const list = new ListView({
  onSelect: (id) => select({ id }),
  onOpen: (byKeyboard) => {
    byId('inspection').scrollIntoView({ block: 'nearest' });
    if (byKeyboard) byId('detail').focus();
  },
});

const showSelection = coalesced(async () => {
  const { id: chosenId, address } = selection;
  const id = chosenId ?? (address === undefined ? undefined : (await engine().placeOf(address)).id);
  const detail = id === undefined ? undefined : await engine().detail(id);
  showDetail(detail, { onSelect: (other) => select({ id: other }), onShowSecrets: () => setSecretsShown(true) });
  if (chosenId === undefined && address === selection.address) list.mark(id);

  const cursor = address ?? detail?.ranges[0]?.address;
  // A partition's bytes are better read unmarked.
  hex.mark(detail && detail.row.section !== 'partitions' ? detail.ranges : []);
  if (address === undefined && cursor !== undefined) hex.goTo(cursor);
  const place = cursor === undefined ? undefined : await engine().placeOf(cursor);
  byId('place').textContent = place ? `${hexNumber(cursor ?? 0)} · ${place.description}` : '';
});

function select(next: Selection): void {
  selection = next;
  if (next.address === undefined || next.id !== undefined) list.mark(next.id);
  showSelection();
}

async function setSecretsShown(isShown: boolean): Promise<void> {
  showsSecrets = isShown;
  // Even where only a second dump brought some.
  secretsButton.hidden = false;
  secretsButton.textContent = isShown ? 'Hide secrets' : 'Show secrets';
  await engine().showSecrets(isShown);
  await Promise.all([list.refresh(), showSelection()]);
}

export function selectRange({ address }: Range, id?: number): void {
  hex.goTo(address);
  select({ address, id });
  byId('inspection').scrollIntoView({ block: 'nearest' });
}

export async function showSection(section: Query['section'], id?: number): Promise<void> {
  await list.showSection(section);
  select({ id });
  byId('explorer').scrollIntoView({ block: 'nearest' });
  byId('rows').focus({ preventScroll: true });
}

/** The page must be showing it already, since the hex view measures itself. */
export function openExplorer({ regions, firstAddress, hasSecrets }: Overview): void {
  showsSecrets = false;
  secretsButton.textContent = 'Show secrets';
  secretsButton.hidden = !hasSecrets;
  hex.open(regions, firstAddress);
  list.showSection('all');
  select({});
}

secretsButton.addEventListener('click', () => setSecretsShown(!showsSecrets));

byId('go-form').addEventListener('submit', (event) => {
  event.preventDefault();
  // As in the view itself, an address is in hex.
  const digits = /^\s*(?:0x)?([0-9a-f]{1,10})\s*$/i.exec(byId<HTMLInputElement>('go').value)?.[1];
  if (digits === undefined) {
    byId('place').textContent = 'Give an address in hex, such as 0xf8000';
    return;
  }
  selectRange({ address: Number.parseInt(digits, 16), size: 1 });
  byId('hex').focus();
});

document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  const search = byId<HTMLInputElement>('search');
  search.focus();
  search.select();
});
