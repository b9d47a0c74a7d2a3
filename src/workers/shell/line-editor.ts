import { toBytes, toText } from '../../base/bytes.js';

export const MAX_LINE_BYTES = 4096;
const HISTORY_LINES = 32;
const Key = {
  interrupt: 0x03,
  backspace: 0x08,
  tab: 0x09,
  lineFeed: 0x0a,
  enter: 0x0d,
  escape: 0x1b,
  space: 0x20,
  delete: 0x7f,
};
const RUB_OUT = '\b \b';

export type Line = { readonly text: string } | 'too long';

const isContinuation = (byte: number | undefined): boolean => byte !== undefined && (byte & 0xc0) === 0x80;

/** Turns keystrokes into lines, with echo, backspace, Ctrl-C and history on the arrow keys. */
export class LineEditor {
  #typed: number[] = [];
  #echoed = 0;
  #output = '';
  #isTooLong = false;
  #previous = 0;
  #escape: 'none' | 'begun' | 'sequence' = 'none';
  readonly #history: string[] = [];
  #historyIndex = 0;

  /** Gives the line that this byte ends, if any. */
  press(byte: number): Line | undefined {
    const previous = this.#previous;
    this.#previous = byte;
    if (byte === Key.lineFeed && previous === Key.enter) return undefined;
    if (byte === Key.enter || byte === Key.lineFeed) return this.#endLine(true);
    if (byte === Key.interrupt) return this.#endLine(false);
    if (byte === Key.escape) this.#escape = 'begun';
    else if (this.#escape !== 'none') this.#continueEscape(byte);
    else if (byte === Key.backspace || byte === Key.delete) this.#rubOut();
    else if (byte >= Key.space || byte === Key.tab) this.#type(byte === Key.tab ? Key.space : byte);
    return undefined;
  }

  /** What to send back for the keys pressed since the last call. */
  takeEcho(): string {
    this.#echoTyped();
    const output = this.#output;
    this.#output = '';
    return output;
  }

  #type(byte: number): void {
    if (this.#typed.length < MAX_LINE_BYTES) this.#typed.push(byte);
    else this.#isTooLong = true;
  }

  #echoTyped(): void {
    // A character that is still arriving waits, and one that a terminal would take as a control is not sent.
    const text = new TextDecoder().decode(Uint8Array.from(this.#typed.slice(this.#echoed)), { stream: true });
    this.#echoed = text.includes('\ufffd') ? this.#typed.length : this.#echoed + toBytes(text).length;
    this.#output += text.replace(/\p{Cc}/gu, '?');
  }

  #rubOut(): void {
    if (this.#typed.length === 0) return;
    this.#echoTyped();
    while (isContinuation(this.#typed.pop()));
    this.#echoed = this.#typed.length;
    this.#output += RUB_OUT;
  }

  #continueEscape(byte: number): void {
    const letter = String.fromCharCode(byte);
    if (this.#escape === 'begun') {
      this.#escape = letter === '[' || letter === 'O' ? 'sequence' : 'none';
    } else if (letter >= '@') {
      this.#escape = 'none';
      if (letter === 'A' || letter === 'B') this.#recall(letter === 'A' ? -1 : 1);
    }
  }

  #recall(step: number): void {
    const index = this.#historyIndex + step;
    if (index < 0 || index > this.#history.length) return;
    this.#historyIndex = index;
    while (this.#typed.length > 0) this.#rubOut();
    this.#typed = [...toBytes(this.#history[index] ?? '')];
  }

  #endLine(isEntered: boolean): Line {
    this.#echoTyped();
    const text = isEntered ? toText(Uint8Array.from(this.#typed)) : '';
    const line = isEntered && this.#isTooLong ? 'too long' : { text };
    if (text !== '' && line !== 'too long') this.#history.push(text);
    if (this.#history.length > HISTORY_LINES) this.#history.shift();
    this.#historyIndex = this.#history.length;
    this.#typed = [];
    this.#echoed = 0;
    this.#isTooLong = false;
    this.#escape = 'none';
    this.#output += '\r\n';
    return line;
  }
}
