// Reads a user's text file, in Unicode or in a code page.
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { BrownoutError } from '../base/errors.js';
import { readUserFile } from '../base/files.js';
import { lineAt, quoted, refuseAt } from './refusal.js';
import { decodeAscii, markedEncoding, tidyText } from './unicode.js';

const MAX_TEXT_BYTES = 64 * 1024 * 1024;
const WESTERN = 'windows-1252';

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

/** Loaded on demand, since it is slow to load and most files are UTF-8. */
const codePages = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

function decodeAs(bytes: Uint8Array, encoding: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // Node's own decoder is not used for code pages: Node 20 reads Windows-1252 as Latin-1, and lacks the DOS ones.
  return encoding === 'utf-8' ? buffer.toString() : codePages().decode(buffer, encoding);
}

/** The file's text, without byte-order marks, and with every line ending in `\n`. */
export function decodeText(bytes: Uint8Array, file: string, options: TextOptions = {}): string {
  if (options.encoding !== undefined && !codePages().encodingExists(options.encoding)) {
    const problem = `there is no encoding ${quoted(options.encoding)}; try one like windows-1251, cp850 or shift_jis`;
    throw new BrownoutError('BAD_INPUT', problem);
  }
  if (options.asciiOnly) return decodeAscii(bytes, file);
  const isValidUtf8 = isUtf8(bytes);
  const known = markedEncoding(bytes) ?? (isValidUtf8 ? 'utf-8' : options.encoding);
  const text = tidyText(decodeAs(bytes, known ?? WESTERN), file);
  const undecodable = isValidUtf8 ? [] : [/\ufffd/];
  const suspects = known === undefined ? NOT_WESTERN : undecodable;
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
