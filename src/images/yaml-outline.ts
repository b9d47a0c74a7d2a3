// Measures how deep YAML nests and how many values and rows it has, without building it. The library needs seconds and
// a gigabyte to get through a file that is past the limits, and even its lexer alone is too slow to refuse one quickly.
// The measure is never too large. For wrong syntax it may be too small, and the library then finds the fault.

export interface Extent {
  readonly depth: number;
  /** Scalars, keys and collections, with aliases expanded. */
  readonly values: number;
  /** The items of a list at the top, or in a field of a map at the top. */
  readonly rows?: number;
}

interface Collection {
  readonly isMap: boolean;
  /** Undefined for one in brackets. */
  readonly column?: number;
  entries: number;
}

interface OpenAnchor {
  readonly name: string;
  readonly index: number;
  readonly depth: number;
  readonly valuesBefore: number;
}

const LINE_END = /\n/g;
const NAME_END = /[ \t\n,[\]{}]/g;
const BLOCK_PLAIN_END = /:(?![^ \t\n])|[ \t]#|\n/g;
const FLOW_PLAIN_END = /:(?![^ \t\n,[\]{}])|[ \t\n]#|[,[\]{}]/g;
const QUOTE_OR_ESCAPE = { '"': /"|\\[\s\S]/g, "'": /''?/g } as const;
const DOCUMENT_MARK = /(?:---|\.\.\.)(?![^ \t\n])|%.*/y;

const isBlank = (character?: string): boolean => character === ' ' || character === '\n' || character === '\t';

class Outline {
  index = 0;
  values = 1;
  readonly open: Collection[] = [];
  readonly #text: string;
  readonly #anchorSizes = new Map<string, number>();
  readonly #anchors: OpenAnchor[] = [];
  #lineStart = 0;
  /** Where the node in hand began on this line, with its anchor and tag. It may turn out to be a key. */
  #nodeStart: number | undefined;
  #isEntryDue = false;

  constructor(text: string) {
    this.#text = text;
  }

  /** Of the outermost list so far, if that lies in no more than one map. */
  get rows(): number {
    const outer = this.open[0]?.isMap ? this.open[1] : this.open[0];
    return outer && !outer.isMap ? outer.entries : 0;
  }

  /** Reads one token, and says whether there was one. */
  step(): boolean {
    this.#skipBlanks();
    const character = this.#text[this.index];
    const top = this.open.at(-1);
    if (character === undefined) return false;
    if (character === '#') this.#skipTo(LINE_END);
    else if (top && top.column === undefined) this.#stepInBrackets(character, top);
    else this.#stepInBlock(character);
    return true;
  }

  #stepInBlock(character: string): void {
    DOCUMENT_MARK.lastIndex = this.index;
    const isIndicator = character === '-' || character === ':' || character === '?';
    if (isIndicator && isBlank(this.#text[this.index + 1] ?? ' ')) this.#takeIndicator(character);
    else if (this.index === this.#lineStart && DOCUMENT_MARK.test(this.#text)) this.index = DOCUMENT_MARK.lastIndex;
    else if (character === '|' || character === '>') this.#skipContinuation();
    else {
      this.#nodeStart ??= this.index;
      if (this.#takeNodePart(character)) return;
      this.#skipTo(BLOCK_PLAIN_END, 1);
      if (this.#text[this.index] !== ':') this.#skipContinuation();
    }
  }

  #takeIndicator(character: string): void {
    const keyStart = character === ':' ? this.#nodeStart : undefined;
    // An anchor just before a key belongs to the key, and not to the map that the key opens.
    while (keyStart !== undefined && (this.#anchors.at(-1)?.index ?? -1) >= keyStart) this.#anchors.pop();
    const entry = { isMap: character !== '-', column: (keyStart ?? this.index) - this.#lineStart, entries: 1 };
    // A list may stand in the same column as the map that holds it.
    for (let top = this.open.at(-1); top?.column !== undefined; top = this.open.at(-1)) {
      if (top.column < entry.column || (top.column === entry.column && top.isMap && !entry.isMap)) break;
      if (top.column === entry.column && top.isMap === entry.isMap) entry.entries += top.entries;
      this.open.pop();
    }
    this.open.push(entry);
    this.#closeAnchors();
    this.values += keyStart === undefined ? 1 : 2;
    this.#nodeStart = undefined;
    this.index++;
  }

  #stepInBrackets(character: string, top: Collection): void {
    if (this.#isEntryDue && !',]}'.includes(character)) {
      top.entries++;
      this.values += top.isMap ? 2 : 1;
    }
    this.#isEntryDue = character === ',';
    if (',]}:'.includes(character)) {
      this.#closeAnchors();
      if (character === ']' || character === '}') this.open.pop();
      this.index++;
    } else if (!this.#takeNodePart(character)) this.#skipTo(FLOW_PLAIN_END, 1);
  }

  /** Takes anything but plain text. */
  #takeNodePart(character: string): boolean {
    if (character === '[' || character === '{') {
      this.open.push({ isMap: character === '{', entries: 0 });
      this.#isEntryDue = true;
      this.index++;
    } else if (character === '"' || character === "'") this.#skipQuoted(QUOTE_OR_ESCAPE[character]);
    else if ('&*!'.includes(character)) {
      const { index } = this;
      this.#skipTo(NAME_END);
      const name = this.#text.slice(index + 1, this.index);
      if (character === '*') this.values += (this.#anchorSizes.get(name) ?? 1) - 1;
      if (character !== '&') return true;
      this.#anchorSizes.delete(name);
      this.#anchors.push({ name, index, depth: this.open.length, valuesBefore: this.values });
    } else return false;
    return true;
  }

  /** An anchored node is over when the collection that holds it goes on. */
  #closeAnchors(): void {
    for (let anchor = this.#anchors.at(-1); anchor && anchor.depth >= this.open.length; anchor = this.#anchors.at(-1)) {
      this.#anchorSizes.set(anchor.name, 1 + this.values - anchor.valuesBefore);
      this.#anchors.pop();
    }
  }

  #skipQuoted(quoteOrEscape: RegExp): void {
    quoteOrEscape.lastIndex = this.index + 1;
    let found = quoteOrEscape.exec(this.#text);
    while (found && found[0].length > 1) found = quoteOrEscape.exec(this.#text);
    this.index = found ? quoteOrEscape.lastIndex : this.#text.length;
  }

  /** Text goes on for as long as its lines are indented more than the collection that holds it. */
  #skipContinuation(): void {
    const column = this.open.at(-1)?.column ?? -1;
    do {
      this.#skipTo(LINE_END);
      this.#skipBlanks();
    } while (this.index < this.#text.length && this.index - this.#lineStart > column);
  }

  #skipBlanks(): void {
    for (; isBlank(this.#text[this.index]); this.index++) {
      if (this.#text[this.index] !== '\n') continue;
      this.#lineStart = this.index + 1;
      this.#nodeStart = undefined;
    }
  }

  #skipTo(pattern: RegExp, atLeast = 0): void {
    pattern.lastIndex = this.index + atLeast;
    this.index = pattern.exec(this.#text)?.index ?? this.#text.length;
  }
}

/** Which of the limits the text passes first, and at what index. */
export function findExcess(text: string, limits: Extent): { readonly limit: keyof Extent; index: number } | undefined {
  const { depth, values, rows = Infinity } = limits;
  const outline = new Outline(text);
  while (outline.step()) {
    if (outline.open.length > depth) return { limit: 'depth', index: outline.index };
    if (outline.values > values) return { limit: 'values', index: outline.index };
    if (outline.rows > rows) return { limit: 'rows', index: outline.index };
  }
  return undefined;
}
