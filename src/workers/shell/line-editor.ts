import { toBytes } from '../../base/bytes.js';
import type { Key, KeyName } from './keys.js';
import { LineView } from './line-view.js';

export const MAX_LINE_BYTES = 4096;
const HISTORY_LINES = 32;

export type Line = { readonly text: string } | 'too long';

/** Turns keys into lines, with echo, a cursor and history. */
export class LineEditor {
  readonly #prompt: string;
  readonly #view: LineView;
  readonly #history: string[] = [];
  #historyIndex = 0;
  /** What was being typed when the history was entered. */
  #draft = '';
  #characters: string[] = [];
  #cursor = 0;
  #isTooLong = false;
  #output = '';

  constructor(prompt: string) {
    this.#prompt = prompt;
    this.#view = new LineView(prompt.length);
  }

  get beforeCursor(): string {
    return this.#characters.slice(0, this.#cursor).join('');
  }

  /** Gives the line that this key ends, if any. */
  press(key: Exclude<Key, 'tab'>): Line | undefined {
    if (key === 'enter' || key === 'interrupt') return this.#endLine(key === 'enter');
    if (typeof key === 'string') {
      this.#draw();
      this.#edit(key);
      this.#draw();
    } else if ('character' in key) this.insert(key.character);
    else if (key.columns > 1) this.#view.columns = key.columns;
    return undefined;
  }

  insert(text: string): void {
    for (const character of text) {
      if (this.#characters.length < MAX_LINE_BYTES) this.#characters.splice(this.#cursor++, 0, character);
      else this.#isTooLong = true;
    }
  }

  /** Prints a line, and the line that is being typed again below it. */
  interject(text: string): void {
    this.#leaveRow();
    this.#output += `${text}\r\n${this.#prompt}`;
  }

  /** What to send back for the keys pressed since the last call. */
  takeEcho(): string {
    this.#draw();
    const output = this.#output;
    this.#output = '';
    return output;
  }

  #edit(key: Exclude<KeyName, 'enter' | 'interrupt' | 'tab'>): void {
    const { length } = this.#characters;
    const [previous, next] = [Math.max(0, this.#cursor - 1), Math.min(length, this.#cursor + 1)];
    const actions = {
      left: () => this.#moveTo(previous),
      right: () => this.#moveTo(next),
      home: () => this.#moveTo(0),
      end: () => this.#moveTo(length),
      wordLeft: () => this.#moveTo(this.#wordStart()),
      wordRight: () => this.#moveTo(this.#wordEnd()),
      backspace: () => this.#deleteTo(previous),
      delete: () => this.#deleteTo(next),
      deleteWord: () => this.#deleteTo(this.#wordStart()),
      deleteToStart: () => this.#deleteTo(0),
      deleteToEnd: () => this.#deleteTo(length),
      up: () => this.#recall(this.#historyIndex - 1),
      down: () => this.#recall(this.#historyIndex + 1),
    };
    actions[key]();
  }

  #wordStart(): number {
    let index = this.#cursor;
    while (this.#characters[index - 1] === ' ') index--;
    while (index > 0 && this.#characters[index - 1] !== ' ') index--;
    return index;
  }

  #wordEnd(): number {
    let index = this.#cursor;
    while (this.#characters[index] === ' ') index++;
    while (index < this.#characters.length && this.#characters[index] !== ' ') index++;
    return index;
  }

  #moveTo(index: number): void {
    this.#cursor = index;
  }

  #deleteTo(index: number): void {
    const start = Math.min(index, this.#cursor);
    this.#characters.splice(start, Math.abs(index - this.#cursor));
    this.#cursor = start;
    if (this.#characters.length === 0) this.#isTooLong = false;
  }

  #recall(index: number): void {
    if (index < 0 || index > this.#history.length) return;
    if (this.#historyIndex === this.#history.length) this.#draft = this.#characters.join('');
    this.#historyIndex = index;
    this.#characters = [...(this.#history[index] ?? this.#draft)];
    this.#cursor = this.#characters.length;
  }

  #draw(): void {
    this.#output += this.#view.show(this.#characters, this.#cursor);
  }

  #leaveRow(): void {
    this.#output += `${this.#view.show(this.#characters, this.#characters.length)}\r\n`;
    this.#view.reset();
  }

  #endLine(isEntered: boolean): Line {
    this.#leaveRow();
    const text = isEntered ? this.#characters.join('') : '';
    const isTooLong = isEntered && (this.#isTooLong || toBytes(text).length > MAX_LINE_BYTES);
    if (text !== '' && !isTooLong) this.#history.push(text);
    if (this.#history.length > HISTORY_LINES) this.#history.shift();
    this.#historyIndex = this.#history.length;
    this.#characters = [];
    this.#cursor = 0;
    this.#isTooLong = false;
    return isTooLong ? 'too long' : { text };
  }
}
