// Reads a dump from a file or from standard input.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { BrownoutError } from '../../base/errors.js';
import { checkUserFile, fileError, readUserFile } from '../../base/files.js';
import { STANDARD_INPUT } from '../../base/outputs.js';
import { MAX_DUMP_BYTES } from './collector.js';
import type { Dump } from './form.js';
import { CHUNK_BYTES, decodeDump, MAX_FILE_BYTES } from './parse.js';
import { isText } from './text-dump.js';

/** What a shell makes of `<(command)`. Any other pipe is refused, since it may never be written to. */
const INHERITED_PIPE = /^\/(dev|proc\/self)\/fd\/\d+$/;

/** A file's path, `-` for standard input, or a file's bytes. */
export type DumpSource = string | Uint8Array;

/** A pipe can be read only once, and a command may ask for its dump again. */
const piped = new Map<string, Promise<Dump>>();

/** Text is streamed. Anything else is read at one go, which spares a copy. */
async function fromFile(path: string): Promise<Dump> {
  await checkUserFile(path, MAX_FILE_BYTES);
  const file = await open(path);
  const { buffer, bytesRead } = await file
    .read(new Uint8Array(CHUNK_BYTES), 0, CHUNK_BYTES)
    .finally(() => file.close());
  const isLongText = bytesRead === CHUNK_BYTES && isText(buffer);
  return decodeDump(isLongText ? createReadStream(path) : await readUserFile(path, MAX_DUMP_BYTES), path);
}

const isStandardInput = (path: string): boolean => path === STANDARD_INPUT || path === '/dev/stdin';

export const isPipe = (path: string): boolean => isStandardInput(path) || INHERITED_PIPE.test(path);

async function fromPipe(path: string): Promise<Dump> {
  if (!isStandardInput(path)) return decodeDump(createReadStream(path), path);
  if (process.stdin.isTTY) throw new BrownoutError('BAD_INPUT', 'standard input is a terminal; pipe the dump into it');
  return decodeDump(process.stdin, 'standard input');
}

export async function readDump(source: DumpSource): Promise<Dump> {
  if (source instanceof Uint8Array) return decodeDump(source);
  if (typeof source !== 'string') throw new BrownoutError('BAD_INPUT', 'a dump must be a path or a Uint8Array');
  if (isPipe(source) && !piped.has(source)) piped.set(source, fromPipe(source));
  return (piped.get(source) ?? fromFile(source)).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall ? fileError('read', source, error) : error;
  });
}
