// What Node does natively, for the code that also runs in the inspector's page. There host.browser.ts stands in.
import { createHash } from 'node:crypto';

export { threadId } from 'node:worker_threads';
export { crc32 } from 'node:zlib';

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function encodeHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('hex');
}

/** The caller has checked that `hex` is well formed. */
export function decodeHex(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex, 'hex'));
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
