import { readU8, toHex } from './bytes.js';

// Controls, line separators, lone surrogates, and the format characters that can reorder a line.
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const strictDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const BYTES_PER_LINE = 16;

/** Text that is safe to show on a terminal: whatever could act as a control appears as an escape. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.codePointAt(0) ?? 0;
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u{${code.toString(16)}}`;
  });
}

/** The bytes as text, if they are printable UTF-8 apart from a C string's terminator. */
export function asText(bytes: Uint8Array): string | undefined {
  try {
    const text = strictDecoder.decode(bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes);
    return text !== '' && printable(text) === text ? text : undefined;
  } catch {
    return undefined;
  }
}

/** A stored value for people: quoted if it is text, otherwise hex. */
export function describeValue(bytes: Uint8Array): string {
  const text = asText(bytes);
  return text === undefined ? toHex(bytes) : JSON.stringify(text);
}

/** Lines in the layout of Zephyr's shell. */
export function hexdump(bytes: Uint8Array, address = 0): string[] {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length; start += BYTES_PER_LINE) {
    let hex = '';
    let text = '';
    for (let column = 0; column < BYTES_PER_LINE; column++) {
      const gap = column === BYTES_PER_LINE / 2 ? ' ' : '';
      const present = start + column < bytes.length;
      const byte = readU8(bytes, start + column);
      const character = byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.';
      hex += `${gap}${present ? byte.toString(16).padStart(2, '0') : '  '} `;
      text += `${gap}${present ? character : ' '}`;
    }
    lines.push(`${(address + start).toString(16).toUpperCase().padStart(8, '0')}: ${hex}|${text}|`);
  }
  return lines;
}
