// What Node does natively, for the code that also runs in the inspector's page. There host.browser.ts stands in.
import { createHash } from 'node:crypto';

export { threadId } from 'node:worker_threads';
export { crc32 } from 'node:zlib';

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** In `latin1` each byte is the character of that number. */
export type ByteEncoding = 'hex' | 'base64' | 'latin1';

export function encodeBytes(bytes: Uint8Array, encoding: ByteEncoding): string {
  return asBuffer(bytes).toString(encoding);
}

/** The caller has checked that `text` is well formed. */
export function decodeBytes(text: string, encoding: ByteEncoding): Uint8Array {
  return new Uint8Array(Buffer.from(text, encoding));
}

/** For long runs, where it is many times faster than `bytesEqual`. */
export function longBytesEqual(left: Uint8Array, right: Uint8Array): boolean {
  return Buffer.compare(left, right) === 0;
}

/** Where `pattern` next occurs, or -1. */
export function indexOfBytes(bytes: Uint8Array, pattern: Uint8Array, from = 0): number {
  return asBuffer(bytes).indexOf(pattern, from);
}

export function digest(algorithm: 'md5' | 'sha256' | 'sha384' | 'sha512', bytes: Uint8Array): Uint8Array {
  return new Uint8Array(createHash(algorithm).update(bytes).digest());
}

export function emitWarning(message: string, code: string): void {
  process.emitWarning(message, { code });
}
