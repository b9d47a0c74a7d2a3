import { longBytesEqual } from '../../base/host.js';

const blanks = new Map<number, Uint8Array>();

/** Whether a long run of bytes is erased. One native comparison is many times faster than a loop. */
export function isBlank(bytes: Uint8Array, eraseValue: number): boolean {
  let blank = blanks.get(eraseValue);
  if (!blank || blank.length < bytes.length) {
    blank = new Uint8Array(bytes.length).fill(eraseValue);
    blanks.set(eraseValue, blank);
  }
  return longBytesEqual(bytes, blank.length === bytes.length ? blank : blank.subarray(0, bytes.length));
}
