// From the stack of a JavaScript error to the places in the user's C.
import { NO_BYTES } from '../base/bytes.js';
import { Reader, sectionsOf } from './wasm/binary.js';
import { type LineRange, readLines } from './wasm/lines.js';

/** What the compiler calls the folder of Brownout's own headers and C. */
export const OWN_FOLDER = '<brownout>';

const FUNCTION_NAMES = 1;
const WASM_FRAME = /wasm-function\[(\d+)\]:0x([\da-f]+)/g;

export interface Frame {
  readonly function: string;
  readonly file: string;
  readonly line: number;
}

export const describeFrame = (frame: Frame): string => `${frame.function} at ${frame.file}:${frame.line}`;

function functionNames(nameSection: Uint8Array): Map<number, string> {
  const section = new Reader(nameSection);
  while (!section.isAtEnd) {
    const kind = section.byte();
    const part = new Reader(section.take(section.unsigned()));
    if (kind === FUNCTION_NAMES) return new Map(part.list(() => [part.unsigned(), part.name()]));
  }
  return new Map();
}

export class SourceMap {
  readonly #names: ReadonlyMap<number, string>;
  readonly #lines: readonly LineRange[];
  readonly #originOf: (offset: number) => number;
  readonly #known = new Map<number, Frame | undefined>();

  constructor(wasm: Uint8Array, originOf: (offset: number) => number) {
    const sections = sectionsOf(wasm);
    const contentOf = (name: string): Uint8Array => sections.find((one) => one.name === name)?.content ?? NO_BYTES;
    this.#names = functionNames(contentOf('name'));
    this.#lines = readLines(contentOf('.debug_line'));
    this.#originOf = originOf;
  }

  /** Innermost first, without the frames of Brownout's own C. */
  framesOf({ stack = '' }: Error): Frame[] {
    return [...stack.matchAll(WASM_FRAME)].flatMap(([, index, hex]) => {
      const offset = Number(`0x${hex}`);
      if (!this.#known.has(offset)) this.#known.set(offset, this.#frameAt(Number(index), offset));
      return this.#known.get(offset) ?? [];
    });
  }

  #frameAt(index: number, offset: number): Frame | undefined {
    const address = this.#originOf(offset);
    const range = this.#lines.find(({ start, end }) => start <= address && address < end);
    if (!range || range.file.startsWith(OWN_FOLDER)) return undefined;
    // The compiler renames main.
    const name = this.#names.get(index)?.replace(/^__(original_main|main_argc_argv)$/, 'main') ?? `function ${index}`;
    return { function: name, file: range.file, line: range.line };
  }
}
