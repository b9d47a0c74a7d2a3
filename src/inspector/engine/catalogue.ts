// The list of items: its search, its pages and the details of each. An item's id is its place in the list.
import { fromHex } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { type Detail, type ListPage, PAGE_ROWS, type Query, type Row, SECTIONS, type Section } from '../protocol.js';
import type { Item } from './items.js';
import { SecretBytes } from './secrets.js';
import { factsOf, rowOf, searchTextOf } from './wording.js';

const MAX_VERSIONS = 50;
const ALL_SECTIONS = Object.keys(SECTIONS) as Section[];
const LIVE_SECTIONS = ALL_SECTIONS.filter((section) => section !== 'history' && section !== 'partitions');

export const bytesOf = ({ data, value = '' }: Item): Uint8Array => data ?? fromHex(value);

export class Catalogue {
  readonly items: readonly Item[];
  /** Absent once they have been asked for. */
  readonly hiddenSecrets: SecretBytes | undefined;
  readonly #searchTexts: string[] = [];
  #lastSearch: { readonly search: string; readonly matches: Map<Section, number[]> } | undefined;

  constructor(items: readonly Item[], showsSecrets: boolean) {
    this.items = items;
    this.hiddenSecrets = showsSecrets ? undefined : new SecretBytes();
    for (const item of items) if (item.isSecret) this.hiddenSecrets?.add(bytesOf(item));
  }

  isHidden({ isSecret = false }: Item): boolean {
    return isSecret && this.hiddenSecrets !== undefined;
  }

  row(id: number): Row {
    const item = at(this.items, id);
    return rowOf(item, id, this.isHidden(item));
  }

  list({ section, search }: Query, wantedPage: number, around?: number): ListPage {
    const matches = this.#matches(search);
    const live = LIVE_SECTIONS.flatMap((each) => matches.get(each) ?? []);
    const ids = section === 'all' ? live : (matches.get(section) ?? []);
    const place = around === undefined ? -1 : ids.indexOf(around);
    const lastPage = Math.max(0, Math.ceil(ids.length / PAGE_ROWS) - 1);
    const page = place === -1 ? Math.min(wantedPage, lastPage) : Math.floor(place / PAGE_ROWS);
    const counts = Object.fromEntries([...matches].map(([each, { length }]) => [each, length]));
    const rows = ids.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS).map((id) => this.row(id));
    return { counts: { all: live.length, ...counts }, page, total: ids.length, rows };
  }

  detail(id: number): Detail {
    const item = at(this.items, id);
    const { key, kind, name, ranges, data, value } = item;
    const versions: number[] = [];
    for (const [other, each] of this.items.entries()) if (key !== undefined && each.key === key) versions.push(other);
    const fileName = data ? name.slice(name.lastIndexOf('/') + 1) : `${name.replace(/[^\w.-]+/g, '_')}.bin`;
    return {
      row: this.row(id),
      kind,
      facts: factsOf(item, this.hiddenSecrets),
      ranges,
      versions: versions.length > 1 ? versions.slice(0, MAX_VERSIONS).map((each) => this.row(each)) : [],
      versionCount: versions.length,
      fileName: (data ?? value) === undefined || this.isHidden(item) ? undefined : fileName,
    };
  }

  /** The ids that have every word of the search, for each section that has any items. */
  #matches(search: string): Map<Section, number[]> {
    if (this.#lastSearch?.search === search) return this.#lastSearch.matches;
    const words = search.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = new Map<Section, number[]>();
    for (const [id, item] of this.items.entries()) {
      if (!matches.has(item.section)) matches.set(item.section, []);
      if (words.every((word) => this.#searchText(id, item).includes(word))) matches.get(item.section)?.push(id);
    }
    this.#lastSearch = { search, matches };
    return matches;
  }

  #searchText(id: number, item: Item): string {
    this.#searchTexts[id] ??= searchTextOf(item, this.isHidden(item));
    return this.#searchTexts[id];
  }
}
