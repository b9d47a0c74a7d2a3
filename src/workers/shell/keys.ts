// Turns the bytes that a terminal sends into keys. The bindings are those of Readline and of Zephyr's shell.
const ESCAPE = '\x1b';
const MAX_SEQUENCE_LENGTH = 16;
/** xterm's report of its size. A terminal that sends it gets long lines edited rightly across rows. */
const SIZE_REPORT = /^\[8;\d+;(\d+)t$/;

const BINDINGS = {
  enter: ['\r', '\n'],
  interrupt: ['\x03'],
  tab: ['\t'],
  left: ['\x02', '\x1b[D', '\x1bOD'],
  right: ['\x06', '\x1b[C', '\x1bOC'],
  up: ['\x10', '\x1b[A', '\x1bOA'],
  down: ['\x0e', '\x1b[B', '\x1bOB'],
  home: ['\x01', '\x1b[H', '\x1bOH', '\x1b[1~', '\x1b[7~'],
  end: ['\x05', '\x1b[F', '\x1bOF', '\x1b[4~', '\x1b[8~'],
  wordLeft: ['\x1bb', '\x1b[1;5D', '\x1b[1;3D'],
  wordRight: ['\x1bf', '\x1b[1;5C', '\x1b[1;3C'],
  backspace: ['\x08', '\x7f'],
  delete: ['\x04', '\x1b[3~'],
  deleteWord: ['\x17'],
  deleteToStart: ['\x15'],
  deleteToEnd: ['\x0b'],
} as const;

export type KeyName = keyof typeof BINDINGS;
export type Key = KeyName | { readonly character: string } | { readonly columns: number };

const NAMES = new Map<string, KeyName>(
  Object.entries(BINDINGS).flatMap(([name, sequences]) => sequences.map((sequence) => [sequence, name as KeyName])),
);

export const sizeReport = (rows: number, columns: number): string => `${ESCAPE}[8;${rows};${columns}t`;

export class KeyDecoder {
  readonly #utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
  /** What has followed an Escape so far. */
  #sequence: string | undefined;
  #previous = '';

  /** A character or a sequence may be split between two calls. */
  decode(bytes: Uint8Array): Key[] {
    return [...this.#utf8.decode(bytes, { stream: true })].flatMap((character) => this.#take(character) ?? []);
  }

  #take(character: string): Key | undefined {
    const isSecondHalfOfEnter = character === '\n' && this.#previous === '\r';
    this.#previous = character;
    if (isSecondHalfOfEnter) return undefined;
    if (character >= ' ' && this.#sequence !== undefined) return this.#continue(this.#sequence + character);
    this.#sequence = character === ESCAPE ? '' : undefined;
    return NAMES.get(character) ?? (character >= ' ' ? { character } : undefined);
  }

  #continue(sequence: string): Key | undefined {
    const isUnfinished = /^[[O][ -?]*$/.test(sequence);
    this.#sequence = isUnfinished ? sequence.slice(0, MAX_SEQUENCE_LENGTH) : undefined;
    const columns = SIZE_REPORT.exec(sequence)?.[1];
    return columns ? { columns: Number(columns) } : NAMES.get(ESCAPE + sequence);
  }
}
