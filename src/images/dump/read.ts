// Tells the form of a dump by its content, and reads it. Text is streamed, as it is up to five times the data's size.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import { MemoryImage } from '../memory-image.js';
import { refuseAt } from '../refusal.js';
import { asciiDecoder } from '../text.js';
import { MAX_DUMP_BYTES } from './collector.js';
import type { Dump, LineReader } from './form.js';
import { HexLine } from './hex-line.js';
import { HexLogReader } from './hex-log.js';
import { IntelHexReader, startsIntelHex } from './intel-hex.js';
import { SRecordReader, startsSRecord } from './s-record.js';

const MAX_FILE_BYTES = 1024 * 1024 * 1024;
const MAX_LINE_LENGTH = 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;
const FORMS = 'Intel HEX, S-records, a log of hex bytes or 32-bit words';

/** Files that are given by mistake, and would otherwise pass for raw flash. */
const CONTAINERS = [
  ['\x7fELF', 'an ELF file; convert it with objcopy -O ihex'],
  ['PK\x03\x04', 'a zip archive; unpack it'],
  ['\x1f\x8b\x08', 'compressed with gzip; unpack it'],
  ['UF2\nWQ]\x9e', 'a UF2 file; convert it to HEX or raw binary'],
] as const;

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary from text.
const NOT_TEXT = /[\0-\x06\x0e-\x19\x1c-\x1f\xff\u3400-\uffff]/g;

/** Flash may hold text, even a HEX file, but never without erased or binary bytes around it. */
function isText(head: Uint8Array): boolean {
  const text = asciiDecoder(head)(head);
  if (text.replace(NOT_TEXT, '').length >= text.length * 0.98) return true;
  // A listing's text column, or noise from a reset, may hold any byte.
  const parsed = new HexLine();
  const listing = text.split(/[\r\n]/).filter((line) => line.length < 400 && parsed.parseWithAddress(line.trim()));
  return listing.join('\r\n').length > text.length * 0.8;
}

/** Splits text into lines, and hands them to the reader of the form that the first telling line is in. */
class TextDump {
  readonly #file: string;
  readonly #log: HexLogReader;
  #records: LineReader | undefined;
  #unfinished = '';
  #line = 0;

  constructor(file: string) {
    this.#file = file;
    this.#log = new HexLogReader(file);
  }

  push(chunk: string): void {
    const text = this.#unfinished + chunk;
    // A line end may go on in the next chunk.
    const held = text.endsWith('\r') ? '\r' : '';
    const lines = text.slice(0, text.length - held.length).split(/\r?\r?\n|\r/);
    this.#unfinished = (lines.pop() ?? '') + held;
    for (const line of lines) this.#read(line);
    if (this.#unfinished.length > MAX_LINE_LENGTH) {
      refuseAt({ file: this.#file, line: this.#line + 1 }, `it is longer than ${MAX_LINE_LENGTH} characters`);
    }
  }

  finish(): Dump {
    // DOS programs end a file with Ctrl-Z.
    this.#read(this.#unfinished.replace('\x1a', ''));
    const dump = (this.#records ?? this.#log).finish();
    if (dump.image.regions.length > 0) return dump;
    return refuseAt({ file: this.#file }, this.#records ? 'it holds no data' : `it is text, but not ${FORMS}`);
  }

  #read(line: string): void {
    const text = line.trim();
    this.#line++;
    if (text === '') return;
    if (!this.#records && !this.#log.hasAddresses) {
      if (startsIntelHex(text)) this.#records = new IntelHexReader(this.#file);
      else if (startsSRecord(text)) this.#records = new SRecordReader(this.#file);
    }
    (this.#records ?? this.#log).read(text, this.#line);
  }
}

function binaryDump(bytes: Uint8Array, file: string): Dump {
  if (bytes.length === 0) refuseAt({ file }, 'it is empty');
  if (bytes.length > MAX_DUMP_BYTES) refuseAt({ file }, `it has ${bytes.length} bytes; the limit is ${MAX_DUMP_BYTES}`);
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  // Flash comes in whole pages, and a store may begin with any value.
  const container = bytes.length % 256 !== 0 && CONTAINERS.find(([magic]) => start.startsWith(magic));
  if (container) refuseAt({ file }, `it is ${container[1]}`);
  // A Buffer's `slice` would not copy.
  const plain = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return { form: 'binary', image: new MemoryImage([{ address: 0, bytes: plain }]), hasAddresses: false };
}

/** Reads a dump in memory. `file` is its name in messages. */
export function parseDump(bytes: Uint8Array, file = 'the dump'): Dump {
  const head = bytes.subarray(0, CHUNK_BYTES);
  if (bytes.length === 0 || !isText(head)) return binaryDump(bytes, file);
  const decode = asciiDecoder(head);
  const text = new TextDump(file);
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    text.push(decode(bytes.subarray(start, start + CHUNK_BYTES)));
  }
  return text.finish();
}

async function streamDump(path: string): Promise<Dump> {
  const text = new TextDump(path);
  let decode: ((chunk: Uint8Array) => string) | undefined;
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
    if (!decode && !isText(chunk)) return binaryDump(await readUserFile(path, MAX_DUMP_BYTES), path);
    decode ??= asciiDecoder(chunk);
    text.push(decode(chunk));
  }
  return text.finish();
}

/** A file's path, or its bytes. */
export type DumpSource = string | Uint8Array;

export async function readDump(source: DumpSource): Promise<Dump> {
  if (source instanceof Uint8Array) return parseDump(source);
  if (typeof source !== 'string') throw new BrownoutError('BAD_INPUT', 'a dump must be a path or a Uint8Array');
  const info = await stat(source).catch(() => undefined);
  const isStreamable = info?.isFile() && info.size > CHUNK_BYTES && info.size <= MAX_FILE_BYTES;
  if (!isStreamable) return parseDump(await readUserFile(source, MAX_FILE_BYTES), source);
  return streamDump(source).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall ? new BrownoutError('BAD_INPUT', `cannot read ${source}: ${messageOf(error)}`) : error;
  });
}
