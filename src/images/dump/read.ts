// Reads a dump from a file or from standard input.
import { createReadStream } from 'node:fs';
import { BrownoutError } from '../../base/errors.js';
import { checkUserFile, fileError } from '../../base/files.js';
import { STANDARD_INPUT } from '../../base/outputs.js';
import type { Dump } from './form.js';
import { decodeDump, MAX_FILE_BYTES } from './parse.js';

export { parseDump } from './parse.js';

/** What a shell makes of `<(command)`. Any other pipe is refused, since it may never be written to. */
const INHERITED_PIPE = /^\/(dev|proc\/self)\/fd\/\d+$/;

/** A file's path, `-` for standard input, or a file's bytes. */
export type DumpSource = string | Uint8Array;

/** A pipe can be read only once, and a command may ask for its dump again. */
const piped = new Map<string, Promise<Dump>>();

function fromStream(stream: AsyncIterable<Uint8Array>, name: string): Promise<Dump> {
  return decodeDump(stream, name).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall ? fileError('read', name, error) : error;
  });
}

function fromStandardInput(): Promise<Dump> {
  if (process.stdin.isTTY) throw new BrownoutError('BAD_INPUT', 'standard input is a terminal; pipe the dump into it');
  return fromStream(process.stdin, 'standard input');
}

const isStandardInput = (path: string): boolean => path === STANDARD_INPUT || path === '/dev/stdin';

export const isPipe = (path: string): boolean => isStandardInput(path) || INHERITED_PIPE.test(path);

export async function readDump(source: DumpSource): Promise<Dump> {
  if (source instanceof Uint8Array) return decodeDump(source);
  if (typeof source !== 'string') throw new BrownoutError('BAD_INPUT', 'a dump must be a path or a Uint8Array');
  const fromFile = (): Promise<Dump> => fromStream(createReadStream(source), source);
  if (!isPipe(source)) return checkUserFile(source, MAX_FILE_BYTES).then(fromFile);
  const reading = piped.get(source) ?? (isStandardInput(source) ? fromStandardInput() : fromFile());
  piped.set(source, reading);
  return reading;
}
