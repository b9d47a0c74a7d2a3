// The hex view. Only the lines on the screen exist, on a track that gives the scroll bar its length.
import { intersection, type Range } from '../../images/memory-image.js';
import type { ByteCell } from '../protocol.js';
import { coalesced, engine } from './connection.js';
import { byId, element, fill, onKeys } from './dom.js';
import { HexLines } from './hex-lines.js';

const LINES = 14;
const LINE_PIXELS = 21;
/** Browsers limit the height of an element. Past this a pixel stands for more, and the wheel still moves by lines. */
const MAX_TRACK_PIXELS = 8_000_000;
const LINES_ABOVE_TARGET = 3;
const NARROW = matchMedia('(max-width: 680px)');

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));

function textsOf({ value, kind }: ByteCell): [pair: string, letter: string] {
  if (kind === 'missing') return ['  ', ' '];
  if (value === undefined) return ['••', '•'];
  return [value.toString(16).padStart(2, '0'), value >= 0x20 && value < 0x7f ? String.fromCharCode(value) : '.'];
}

export class HexView {
  readonly #onCursor: (address: number) => void;
  readonly #view = byId('hex');
  #regions: readonly Range[] = [];
  #lines = new HexLines([], 16);
  /** The first line on the screen. The wheel leaves a fraction. */
  #top = 0;
  /** Where this class last put the scroll bar, to tell that from the user's moves. */
  #ownScroll = 0;
  #cursor = 0;
  #marked: readonly Range[] = [];

  constructor(onCursor: (address: number) => void) {
    this.#onCursor = onCursor;
    const view = this.#view;
    view.style.setProperty('--lines', String(LINES));
    view.style.setProperty('--line-height', `${LINE_PIXELS}px`);
    view.addEventListener('scroll', () => this.#followScrollBar());
    view.addEventListener('wheel', (event) => this.#followWheel(event), { passive: false });
    view.addEventListener('click', ({ target }) => {
      const { address } = (target as HTMLElement).dataset;
      if (address !== undefined) this.#moveCursor(Number(address));
    });
    onKeys(view, {
      ArrowLeft: () => this.#step(-1),
      ArrowRight: () => this.#step(1),
      ArrowUp: () => this.#step(-this.#lines.width),
      ArrowDown: () => this.#step(this.#lines.width),
      PageUp: () => this.#step(-LINES * this.#lines.width),
      PageDown: () => this.#step(LINES * this.#lines.width),
      Home: () => this.#step(-Infinity),
      End: () => this.#step(Infinity),
    });
    NARROW.addEventListener('change', () => this.#regions.length > 0 && this.open(this.#regions, this.#cursor));
  }

  readonly refresh = coalesced(async () => {
    const [top, { width, count }] = [Math.floor(this.#top), this.#lines];
    const addresses = Array.from({ length: Math.min(LINES, count - top) }, (_, line) =>
      this.#lines.addressOf(top + line),
    );
    const cells = await engine().bytes(addresses.map((address) => ({ address, size: width })));
    fill(byId('hex-lines'), ...addresses.map((address, line) => this.#lineOf(address, cells[line] ?? [])));
  });

  open(regions: readonly Range[], address: number): void {
    this.#regions = regions;
    this.#lines = new HexLines(regions, NARROW.matches ? 8 : 16);
    this.#cursor = address;
    byId('hex-track').style.height = `${Math.min(this.#lines.count * LINE_PIXELS, MAX_TRACK_PIXELS)}px`;
    this.#scrollTo(this.#lines.lineOf(address));
  }

  mark(ranges: readonly Range[]): void {
    this.#marked = ranges;
    this.refresh();
  }

  /** Puts the cursor there, and brings it into view with some lines below it. */
  goTo(address: number): void {
    this.#cursor = address;
    const line = this.#lines.lineOf(address);
    const isInView = line >= this.#top && line < this.#top + LINES - LINES_ABOVE_TARGET;
    this.#scrollTo(isInView ? this.#top : line - LINES_ABOVE_TARGET);
  }

  get #lastTop(): number {
    return Math.max(0, this.#lines.count - LINES);
  }

  get #scrollRoom(): number {
    return this.#view.scrollHeight - this.#view.clientHeight;
  }

  #scrollTo(top: number): void {
    this.#top = clamp(top, this.#lastTop);
    this.#view.scrollTop = (this.#top / (this.#lastTop || 1)) * this.#scrollRoom;
    this.#ownScroll = this.#view.scrollTop;
    this.refresh();
  }

  #followScrollBar(): void {
    if (this.#view.scrollTop === this.#ownScroll || this.#scrollRoom === 0) return;
    this.#ownScroll = this.#view.scrollTop;
    this.#top = clamp(Math.round((this.#ownScroll / this.#scrollRoom) * this.#lastTop), this.#lastTop);
    this.refresh();
  }

  #followWheel(event: WheelEvent): void {
    const lines = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY / LINE_PIXELS : event.deltaY;
    // At either end the page scrolls instead, and with Ctrl it zooms.
    if (event.ctrlKey || clamp(this.#top + lines, this.#lastTop) === this.#top) return;
    event.preventDefault();
    this.#scrollTo(this.#top + lines);
  }

  #step(bytes: number): void {
    const { width, count } = this.#lines;
    const place = clamp(this.#lines.lineOf(this.#cursor) * width + (this.#cursor % width) + bytes, count * width - 1);
    this.#moveCursor(this.#lines.addressOf(Math.floor(place / width)) + (place % width));
  }

  #moveCursor(address: number): void {
    this.#cursor = address;
    const line = this.#lines.lineOf(address);
    this.#scrollTo(Math.max(Math.min(this.#top, line), line - LINES + 1));
    this.#onCursor(address);
  }

  #lineOf(start: number, cells: readonly ByteCell[]): HTMLElement {
    const marked = this.#marked.filter((range) => intersection(range, { address: start, size: cells.length }));
    const spanOf = (cell: ByteCell, address: number, className: string, text: string): HTMLElement => {
      const span = element('span', `${className} ${cell.kind}`, text);
      span.dataset.address = String(address);
      span.classList.toggle('troubled', cell.hasProblem);
      span.classList.toggle('cursor', address === this.#cursor);
      const isMarked = marked.some((range) => intersection(range, { address, size: 1 }));
      span.classList.toggle('marked', isMarked);
      return span;
    };
    return element(
      'div',
      'line',
      element('span', '', start.toString(16).padStart(8, '0')),
      ...cells.map((cell, column) => spanOf(cell, start + column, 'pair', textsOf(cell)[0])),
      ...cells.map((cell, column) => spanOf(cell, start + column, 'letter', textsOf(cell)[1])),
    );
  }
}
