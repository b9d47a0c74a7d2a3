// What a terminal shows of the line that is being typed, and what to send it to show something else.
const WIDE = /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60]/u;
const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;

function widthOf(character: string): number {
  if (character < '\x7f') return 1;
  if (NO_WIDTH.test(character)) return 0;
  return WIDE.test(character) ? 2 : 1;
}

const control = (count: number, letter: string): string => (count > 0 ? `\x1b[${count}${letter}` : '');

/** A place on the screen is counted in cells from the start of the prompt, across rows. */
export class LineView {
  /** Until the terminal says otherwise, a line is taken to fit in one row. */
  columns = Number.MAX_SAFE_INTEGER;
  readonly #promptWidth: number;
  #shown: readonly string[] = [];
  #cursor = 0;

  constructor(promptWidth: number) {
    this.#promptWidth = promptWidth;
  }

  /** For when a new prompt has been printed. */
  reset(): void {
    this.#shown = [];
    this.#cursor = 0;
  }

  /** Typing at the end of the line sends only the characters, so a log of a script stays plain text. */
  show(characters: readonly string[], cursor: number): string {
    const shown = this.#shown;
    let same = 0;
    while (same < shown.length && shown[same] === characters[same]) same++;
    let place = this.#placeAfter(shown, this.#cursor);
    let output = '';
    if (same < Math.max(shown.length, characters.length)) {
      const end = this.#placeAfter(characters, characters.length);
      const leftOver = Math.max(0, this.#placeAfter(shown, shown.length) - end);
      // A character that a terminal would take as a control is not sent.
      const text = characters
        .slice(same)
        .join('')
        .replace(/\p{Cc}/gu, '?');
      output = this.#move(place, this.#placeAfter(shown, same)) + text + ' '.repeat(leftOver);
      place = end + leftOver;
      // A terminal stays in the last column until one more character comes.
      if (place % this.columns === 0) output += ' \b';
    }
    this.#shown = [...characters];
    this.#cursor = cursor;
    return output + this.#move(place, this.#placeAfter(characters, cursor));
  }

  #placeAfter(characters: readonly string[], count: number): number {
    let place = this.#promptWidth;
    for (const character of characters.slice(0, count)) {
      const width = widthOf(character);
      const startsNextRow = width === 2 && (place + 1) % this.columns === 0;
      place += width + Number(startsNextRow);
    }
    return place;
  }

  #move(from: number, to: number): string {
    const down = Math.floor(to / this.columns) - Math.floor(from / this.columns);
    const right = (to % this.columns) - (from % this.columns);
    return (
      control(-down, 'A') + control(down, 'B') + control(right, 'C') + (right === -1 ? '\b' : control(-right, 'D'))
    );
  }
}
