import { randomUUID } from 'node:crypto';
import { open, readFile, realpath, rename, rm, stat } from 'node:fs/promises';
import { getSystemErrorMap } from 'node:util';
import { BrownoutError, messageOf } from './errors.js';

function fileError(verb: string, path: string, error: unknown): BrownoutError {
  if (error instanceof BrownoutError) return error;
  const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
  return new BrownoutError('BAD_INPUT', `cannot ${verb} ${path}: ${reason}`);
}

/** Reads a file that a user named, refusing one of more than `maxBytes` without reading it. */
export async function readUserFile(path: string, maxBytes: number): Promise<Uint8Array> {
  try {
    const info = await stat(path);
    if (!info.isFile()) throw new BrownoutError('BAD_INPUT', `cannot read ${path}: it is not a regular file`);
    if (info.size > maxBytes) {
      throw new BrownoutError('BAD_INPUT', `${path} has ${info.size} bytes; the limit is ${maxBytes}`);
    }
    const { buffer, byteOffset, length } = await readFile(path);
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** However the process ends, `path` holds either its old content or all of the new. */
export async function writeFileAtomically(path: string, content: Uint8Array | string): Promise<void> {
  // Replace what a link points at, not the link, and keep the file's permissions.
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing && !existing.isFile()) {
    throw new BrownoutError('BAD_INPUT', `cannot write ${path}: it is not a regular file`);
  }
  const temporary = `${target}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    const file = await open(temporary, 'wx', existing?.mode);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw fileError('write', path, error);
  }
}
