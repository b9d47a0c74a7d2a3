// Tells the form of a dump by its content, and reads it. Nothing here needs Node, so a browser can run it too.
import { concatBytes, readU32 } from '../../base/bytes.js';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { MemoryImage } from '../memory-image.js';
import { refuseAt } from '../refusal.js';
import { MAX_DUMP_BYTES } from './collector.js';
import type { Dump } from './form.js';
import { isText, TextDump } from './text-dump.js';
import { parseUf2, startsUf2 } from './uf2.js';

/** Of a text file, or of what gzip unpacks to. */
export const MAX_FILE_BYTES = 1024 * 1024 * 1024;
/** A file's first piece tells whether it is text. */
export const CHUNK_BYTES = 64 * 1024;
const UNNAMED = 'the dump';
const GZIP_MAGIC = '\x1f\x8b\x08';

/** Files that are given by mistake, and would otherwise pass for raw flash. */
const CONTAINERS = [
  ['\x7fELF', 'an ELF file; convert it with objcopy -O ihex'],
  ['PK\x03\x04', 'a zip archive; unpack it'],
  [GZIP_MAGIC, 'compressed with gzip twice; unpack it'],
  ['\xfd7zXZ\0', 'compressed with xz; unpack it'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd; unpack it'],
  ['7z\xbc\xaf\x27\x1c', 'a 7-Zip archive; unpack it'],
] as const;

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const startsWith = (bytes: Uint8Array, magic: string): boolean =>
  String.fromCharCode(...bytes.subarray(0, magic.length)) === magic;

/** A store may begin with any value, even a container's magic, but flash comes in whole pages. */
const isWholePages = (bytes: Uint8Array): boolean => bytes.length % 256 === 0;

function isGzip(bytes: Uint8Array): boolean {
  if (!startsWith(bytes, GZIP_MAGIC)) return false;
  // gzip ends with the unpacked size, where flash that merely holds such a file is erased.
  const size = readU32(bytes, bytes.length - 4);
  return !isWholePages(bytes) || (size > 0 && size <= MAX_FILE_BYTES);
}

function* chunksOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
}

async function* gunzip(bytes: Uint8Array, file: string): AsyncGenerator<Uint8Array> {
  const reader = new Blob([bytes]).stream().pipeThrough<Uint8Array>(new DecompressionStream('gzip')).getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (error) {
    refuseAt({ file }, `its gzip data is damaged or cut short (${messageOf(error)})`);
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

function binaryDump(bytes: Uint8Array, file: string): Dump {
  if (bytes.length === 0) refuseAt({ file }, 'it is empty');
  if (startsUf2(bytes)) return parseUf2(bytes, file);
  if (bytes.length > MAX_DUMP_BYTES) refuseAt({ file }, `it has ${bytes.length} bytes; the limit is ${MAX_DUMP_BYTES}`);
  const container = !isWholePages(bytes) && CONTAINERS.find(([magic]) => startsWith(bytes, magic));
  if (container) refuseAt({ file }, `it is ${container[1]}`);
  // A Buffer's `slice` would not copy.
  const plain = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return { form: 'binary', image: new MemoryImage([{ address: 0, bytes: plain }]), hasAddresses: false };
}

/** The reader for a file that starts with `head`, if it is text. */
function textReaderFor(head: Uint8Array, file: string): TextDump | undefined {
  return head.length > 0 && isText(head) ? new TextDump(file, head) : undefined;
}

/** Reads a dump that is not compressed. `file` is its name in messages. */
export function parseDump(bytes: Uint8Array, file = UNNAMED): Dump {
  const text = textReaderFor(bytes.subarray(0, CHUNK_BYTES), file);
  if (!text) return binaryDump(bytes, file);
  for (const chunk of chunksOf(bytes)) text.push(chunk);
  return text.finish();
}

/** Reads text as it comes, and gives the bytes of anything else. */
async function gather(chunks: Chunks, file: string): Promise<Dump | Uint8Array> {
  const held: Uint8Array[] = [];
  let text: TextDump | undefined;
  let size = 0;
  for await (const chunk of chunks) {
    const completesHead = size < CHUNK_BYTES && size + chunk.length >= CHUNK_BYTES;
    size += chunk.length;
    held.push(chunk);
    if (completesHead) text = textReaderFor(concatBytes(held).subarray(0, CHUNK_BYTES), file);
    const limit = text ? MAX_FILE_BYTES : MAX_DUMP_BYTES;
    if (size > limit) throw new BrownoutError('BAD_INPUT', `${file} has more than ${limit} bytes, which is the limit`);
    if (text) for (const part of held.splice(0)) text.push(part);
  }
  return text?.finish() ?? concatBytes(held);
}

/** Reads a dump in any form, which may be compressed with gzip, from its bytes or from a stream of them. */
export async function decodeDump(source: Uint8Array | Chunks, file = UNNAMED): Promise<Dump> {
  const parsed = (content: Dump | Uint8Array): Dump =>
    content instanceof Uint8Array ? parseDump(content, file) : content;
  const content = source instanceof Uint8Array ? source : await gather(source, file);
  if (!(content instanceof Uint8Array && isGzip(content))) return parsed(content);
  return { ...parsed(await gather(gunzip(content, file), file)), isCompressed: true };
}
