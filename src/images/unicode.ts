// Decodes the text of Unicode files, and of files in which only ASCII matters. It needs no code pages, and no Node.
import { concatBytes, NO_BYTES } from '../base/bytes.js';
import { refuseAt } from './refusal.js';

const SAMPLE_BYTES = 4096;
const PIECE_LENGTH = 64 * 1024;
const LAST_CODE_POINT = 0x10ffff;
const REPLACEMENT_CHARACTER = 0xfffd;

// UTF-32LE comes first, as its mark begins with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
] as const;

export type UnicodeEncoding = (typeof BYTE_ORDER_MARKS)[number][0];

/** Is given a file piece by piece. A character may be split between two pieces. */
export type ChunkDecoder = (chunk: Uint8Array) => string;

/** The encoding that a byte-order mark declares, or that the zeros of mostly ASCII UTF-16 betray. */
export function markedEncoding(bytes: Uint8Array): UnicodeEncoding | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[0];
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) <= sample.length / 4 || Math.min(even, odd) > sample.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** TextDecoder has no UTF-32. */
function utf32Decoder(isLittleEndian: boolean): ChunkDecoder {
  let held = NO_BYTES;
  return (chunk) => {
    const bytes = concatBytes([held, chunk]);
    const view = new DataView(bytes.buffer);
    const whole = bytes.length - (bytes.length % 4);
    held = bytes.subarray(whole);
    let text = '';
    for (let offset = 0; offset < whole; offset += 4) {
      const code = view.getUint32(offset, isLittleEndian);
      text += String.fromCodePoint(code > LAST_CODE_POINT ? REPLACEMENT_CHARACTER : code);
    }
    return text;
  };
}

/** What is not valid in the encoding becomes U+FFFD. */
export function unicodeDecoder(encoding: UnicodeEncoding): ChunkDecoder {
  if (encoding === 'utf-32le' || encoding === 'utf-32be') return utf32Decoder(encoding === 'utf-32le');
  const decoder = new TextDecoder(encoding);
  return (chunk) => decoder.decode(chunk, { stream: true });
}

/** Each byte becomes the character of that number. TextDecoder's `latin1` is Windows-1252, which differs. */
function latin1(chunk: Uint8Array): string {
  return new TextDecoder('utf-16le').decode(new Uint16Array(chunk));
}

/** For a file in which only ASCII matters. `head` is its start. */
export function asciiDecoder(head: Uint8Array): ChunkDecoder {
  const encoding = markedEncoding(head);
  return encoding === undefined ? latin1 : unicodeDecoder(encoding);
}

/** A piece at a time, since one `replace` of millions of line ends takes a gigabyte. */
function withPlainLineEnds(text: string): string {
  if (!text.includes('\r')) return text;
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = start + PIECE_LENGTH;
    while (text[end - 1] === '\r' && end < start + 2 * PIECE_LENGTH) end++;
    pieces.push(
      text
        .slice(start, end)
        .split(/\r{1,4}\n|\r/)
        .join('\n'),
    );
  }
  return pieces.join('');
}

/** Decoded text without byte-order marks, and with every line ending in `\n`. */
export function tidyText(decoded: string, file: string): string {
  if (decoded.includes('\0')) refuseAt({ file }, 'it is not text; from a spreadsheet, save it as CSV');
  return (
    withPlainLineEnds(decoded)
      .replace(/^\ufeff+/gm, '')
      // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS programs end a file with Ctrl-Z.
      .replace(/\x1a\n*$/, '')
  );
}

/** The text of a file whose comments alone may be outside ASCII, such as a devicetree. */
export function decodeAscii(bytes: Uint8Array, file: string): string {
  return tidyText(unicodeDecoder(markedEncoding(bytes) ?? 'utf-8')(bytes), file);
}
