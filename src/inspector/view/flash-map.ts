import { hexNumber } from '../../base/bytes.js';
import type { Range } from '../../images/memory-image.js';
import { formatBytes } from '../../tools/workload/units.js';
import type { MapBlock, MapCell } from '../protocol.js';
import { button, byId, element, Toolbar } from './dom.js';

/** `id` is the row for the range, if it has one. */
type RangeListener = (range: Range, id?: number) => void;

const toolbar = new Toolbar(byId('map'));

function cellOf(cell: MapCell, onRange: RangeListener): HTMLElement {
  const { state, usedShare, description } = cell;
  const made = button(`cell ${state}`, () => onRange(cell));
  const isPartly = state === 'used' || state === 'active';
  made.style.setProperty('--used', isPartly ? `max(3px, ${100 * usedShare}%)` : '100%');
  made.title = description;
  return made;
}

function blockOf(block: MapBlock, onRange: RangeListener): HTMLElement {
  const { id, name, address, size, description, kind, hasProblem, cells } = block;
  const place = `${hexNumber(address)} · ${formatBytes(size)}`;
  const lines = [element('b', '', name), element('span', 'soft', place), element('span', '', description)];
  const label = button('', () => onRange(block, id), ...lines);
  label.title = `${name}, ${place}: ${description}${hasProblem ? ', with a problem' : ''}`;
  const sectors = cells.length > 0 && element('div', 'cells', ...cells.map((cell) => cellOf(cell, onRange)));
  const made = element('div', `block ${kind}`, label, sectors);
  made.classList.toggle('troubled', hasProblem);
  // To scale, a store would be a sliver beside the firmware.
  made.style.setProperty('--weight', String(Math.sqrt(size)));
  return made;
}

export function showFlashMap(blocks: readonly MapBlock[], onRange: RangeListener): void {
  toolbar.show(blocks.map((block) => blockOf(block, onRange)));
}
