import { longBytesEqual } from '../base/host.js';

const blanks = new Map<number, Uint8Array>();

/** So many erased bytes, to compare with. They are shared, and must not be changed. */
export function blankOf(length: number, eraseValue: number): Uint8Array {
  let blank = blanks.get(eraseValue);
  if (!blank || blank.length < length) {
    blank = new Uint8Array(length).fill(eraseValue);
    blanks.set(eraseValue, blank);
  }
  return blank.length === length ? blank : blank.subarray(0, length);
}

/** Whether a long run of bytes is erased. One native comparison is many times faster than a loop. */
export function isBlank(bytes: Uint8Array, eraseValue: number): boolean {
  return longBytesEqual(bytes, blankOf(bytes.length, eraseValue));
}

/** Where a range ends without the erased bytes at its end. */
export function usedEnd(bytes: Uint8Array, eraseValue: number, start: number, end: number): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const blankWord = eraseValue === 0 ? 0 : -1;
  let used = end;
  while (used - 4 >= start && words.getInt32(used - 4) === blankWord) used -= 4;
  while (used > start && bytes[used - 1] === eraseValue) used--;
  return used;
}
