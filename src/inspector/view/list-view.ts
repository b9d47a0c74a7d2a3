// The list of what the dump holds, a page at a time, with its search and its filter.
import { formatCount } from '../../tools/workload/units.js';
import { type ListPage, PAGE_ROWS, type Query, type Row, SECTIONS } from '../protocol.js';
import { coalesced, engine } from './connection.js';
import { button, byId, element, fill, onKeys, Toolbar } from './dom.js';
import { contentOf, tagOf } from './row.js';

const FILTERS = { all: 'All', ...SECTIONS };
const ROWS_PER_LEAP = 10;

export interface ListListener {
  onSelect(id: number): void;
  /** The user wants to go on to the selected row's details. */
  onOpen(byKeyboard: boolean): void;
}

export class ListView {
  readonly #listener: ListListener;
  readonly #rows = byId('rows');
  readonly #search = byId<HTMLInputElement>('search');
  readonly #filters = new Toolbar(byId('sections'));
  #section: Query['section'] = 'all';
  #shown: ListPage = { counts: {}, page: 0, total: 0, rows: [] };
  #wanted: { readonly page: number; readonly around?: number } = { page: 0 };
  #selected: number | undefined;

  constructor(listener: ListListener) {
    this.#listener = listener;
    this.#search.addEventListener('input', () => this.#turnTo(0));
    byId('previous-page').addEventListener('click', () => this.#turnTo(Math.max(0, this.#shown.page - 1)));
    byId('next-page').addEventListener('click', () => this.#turnTo(this.#shown.page + 1));
    const enterRows = async (): Promise<void> => {
      this.#rows.focus();
      await this.refresh();
      await this.#moveTo(0);
    };
    onKeys(this.#search, { ArrowDown: enterRows, Enter: enterRows });
    onKeys(this.#rows, {
      ArrowUp: () => this.#moveBy(-1),
      ArrowDown: () => this.#moveBy(1),
      PageUp: () => this.#moveBy(-ROWS_PER_LEAP),
      PageDown: () => this.#moveBy(ROWS_PER_LEAP),
      Home: () => this.#moveTo(0),
      End: () => this.#moveTo(Infinity),
      Enter: () => listener.onOpen(true),
    });
  }

  readonly refresh = coalesced(async () => {
    const { page, around } = this.#wanted;
    const shown = await engine().list({ section: this.#section, search: this.#search.value }, page, around);
    if (shown.page !== this.#shown.page || shown.total !== this.#shown.total) this.#rows.scrollTop = 0;
    this.#shown = shown;
    this.#drawFilters();
    this.#drawRows();
    this.#drawPager();
  });

  /** Clears the search. */
  showSection(section: Query['section']): Promise<void> {
    this.#section = section;
    this.#search.value = '';
    return this.#turnTo(0);
  }

  /** Marks a row, and turns to its page if the filter and the search let it through. */
  async mark(id: number | undefined): Promise<void> {
    this.#selected = id;
    if (id === undefined || this.#shown.rows.some((row) => row.id === id)) return this.#drawSelection();
    this.#wanted = { page: this.#shown.page, around: id };
    await this.refresh();
  }

  #turnTo(page: number): Promise<void> {
    this.#wanted = { page };
    return this.refresh();
  }

  #moveBy(step: number): Promise<void> {
    const index = this.#shown.rows.findIndex(({ id }) => id === this.#selected);
    return this.#moveTo(this.#shown.page * PAGE_ROWS + (index === -1 ? 0 : index + step));
  }

  async #moveTo(wantedPlace: number): Promise<void> {
    const place = Math.max(0, Math.min(wantedPlace, this.#shown.total - 1));
    const page = Math.floor(place / PAGE_ROWS);
    if (page !== this.#shown.page) await this.#turnTo(page);
    const row = this.#shown.rows[place % PAGE_ROWS];
    if (row) this.#listener.onSelect(row.id);
  }

  #drawFilters(): void {
    const { counts } = this.#shown;
    const sections = (Object.keys(FILTERS) as Query['section'][]).filter((section) => section in counts);
    const buttons = sections.map((section) => {
      const choose = (): void => {
        this.#section = section;
        this.#turnTo(0);
      };
      const made = button('', choose, FILTERS[section], element('span', '', formatCount(counts[section] ?? 0)));
      made.ariaPressed = String(section === this.#section);
      return made;
    });
    this.#filters.show(buttons, Math.max(0, sections.indexOf(this.#section)));
  }

  #optionOf(row: Row): HTMLElement {
    const option = element('div', `row ${row.section}`, element('span', 'name', row.name, tagOf(row)), contentOf(row));
    option.id = `row-${row.id}`;
    option.role = 'option';
    option.addEventListener('click', () => {
      this.#listener.onSelect(row.id);
      this.#listener.onOpen(false);
    });
    return option;
  }

  #drawRows(): void {
    const { rows } = this.#shown;
    const groups = [...new Set(rows.map(({ section }) => section))].map((section) => {
      const heading = this.#section === 'all' && element('div', 'group', SECTIONS[section]);
      const options = rows.filter((row) => row.section === section).map((row) => this.#optionOf(row));
      const group = element('div', '', heading, ...options);
      group.role = 'group';
      group.ariaLabel = SECTIONS[section];
      return group;
    });
    fill(this.#rows, ...groups);
    this.#drawSelection();
  }

  #drawSelection(): void {
    const selected = document.getElementById(`row-${this.#selected}`);
    for (const option of this.#rows.querySelectorAll('.row')) option.ariaSelected = String(option === selected);
    this.#rows.setAttribute('aria-activedescendant', selected?.id ?? '');
    if (!selected) return;
    // scrollIntoView would move the whole page too, away from the byte that was just selected.
    const [inner, outer] = [selected.getBoundingClientRect(), this.#rows.getBoundingClientRect()];
    this.#rows.scrollTop += Math.min(0, inner.top - outer.top) || Math.max(0, inner.bottom - outer.bottom);
  }

  #drawPager(): void {
    const { page, total, rows } = this.#shown;
    const [start, end] = [page * PAGE_ROWS, page * PAGE_ROWS + rows.length];
    const none = this.#search.value === '' ? 'Nothing was found' : 'Nothing here matches';
    byId('row-count').textContent =
      total === 0 ? none : `${formatCount(start + 1)} to ${formatCount(end)} of ${formatCount(total)}`;
    for (const [id, isPossible] of [
      ['previous-page', page > 0],
      ['next-page', end < total],
    ] as const) {
      byId(id).hidden = total <= PAGE_ROWS;
      // A button that is really disabled would drop the keyboard's focus.
      byId(id).ariaDisabled = String(!isPossible);
    }
  }
}
