// The one place where the bytes of a user's file become text.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { BrownoutError } from '../base/errors.js';
import { readUserFile } from '../base/files.js';
import { quoted, refuseAt } from './refusal.js';

const MAX_TEXT_BYTES = 64 * 1024 * 1024;
const SAMPLE_BYTES = 4096;
const WESTERN = 'windows-1252';

// UTF-32LE comes first, as its mark begins with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
] as const;

/** What other code pages look like when read as Windows-1252. Western text has none of it. */
const NOT_WESTERN = [
  /\ufffd/,
  /[^\0-\x7f]{3}/,
  /\p{Ll}[À-ÖØ-ÞŠŒŽŸ]/u,
  /[‚ƒ†‡ˆ‰˜¤¦¨¯¸]/,
  /\p{L}[„…•¡-©«-¬®-³¶¹-¿×÷]\p{L}/u,
  /[ÂÃ][\x80-\xbf]/,
];

export interface TextOptions {
  /** Of a file that is not Unicode, such as `windows-1251` or `shift_jis`. */
  readonly encoding?: string;
  /** Told when a code page had to be assumed. */
  readonly onNote?: (note: string) => void;
  /** For files in which only ASCII matters, and the rest is comments. */
  readonly asciiOnly?: boolean;
}

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** The encoding that a byte-order mark declares, or that the zeros of mostly ASCII UTF-16 betray. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[0];
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) <= sample.length / 4 || Math.min(even, odd) > sample.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Decodes a file piece by piece, where only its ASCII matters. `head` is the start of the file. */
export function asciiDecoder(head: Uint8Array): (chunk: Uint8Array) => string {
  const encoding = markedEncoding(head);
  if (encoding === undefined) return (chunk) => asBuffer(chunk).toString('latin1');
  const decoder = iconv.getDecoder(encoding);
  return (chunk) => decoder.write(asBuffer(chunk));
}

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length;

function decodeAs(bytes: Uint8Array, encoding: string): string {
  // Node's own decoder is not used for code pages: Node 20 reads Windows-1252 as Latin-1, and lacks the DOS ones.
  return iconv.decode(asBuffer(bytes), encoding).replace(/\r+\n|\r/g, '\n');
}

/** The file's text, without byte-order marks, and with every line ending in `\n`. */
export function decodeText(bytes: Uint8Array, file: string, options: TextOptions = {}): string {
  if (options.encoding !== undefined && !iconv.encodingExists(options.encoding)) {
    const problem = `there is no encoding ${quoted(options.encoding)}; try one like windows-1251, cp850 or shift_jis`;
    throw new BrownoutError('BAD_INPUT', problem);
  }
  const known = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : options.encoding);
  const text = decodeAs(bytes, known ?? WESTERN)
    .replace(/^\ufeff+/gm, '')
    // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS programs end a file with Ctrl-Z.
    .replace(/\x1a\n*$/, '');
  if (text.includes('\0')) refuseAt({ file }, 'it is not text; from a spreadsheet, save it as CSV');
  if (options.asciiOnly) return text;
  const suspects = known === undefined ? NOT_WESTERN : isUtf8(bytes) ? [] : [/\ufffd/];
  const index = suspects.map((pattern) => text.search(pattern)).find((found) => found >= 0);
  if (index !== undefined) {
    const problem = known ? `it is not valid ${known}` : 'it is neither UTF-8 nor clearly Windows-1252';
    refuseAt(
      { file, line: lineAt(text, index) },
      `${problem}; save it as UTF-8, or name its code page with --encoding`,
    );
  }
  if (known === undefined)
    options.onNote?.(`${file} is not UTF-8, and was read as Windows-1252; --encoding names another`);
  return text;
}

export async function readText(path: string, options?: TextOptions, maxBytes = MAX_TEXT_BYTES): Promise<string> {
  return decodeText(await readUserFile(path, maxBytes), path, options);
}
