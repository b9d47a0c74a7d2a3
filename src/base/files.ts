import type { Stats } from 'node:fs';
import { open, readFile, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { BrownoutError, messageOf } from './errors.js';
import { checkMayRead, checkMayWrite } from './outputs.js';
import { scratchPath } from './scratch.js';

/** The mode of a file that may hold secrets, sealed or plain. */
export const OWNER_ONLY = 0o600;
const ANY_WRITER = 0o222;
const PERMISSIONS = 0o777;

export interface WriteOptions {
  /** For a file that may hold secrets, sealed or plain: only its owner can read it. */
  readonly ownerOnly?: boolean;
  /** The file is an input that the user asked to have changed. */
  readonly isUpdate?: boolean;
}

/** A failure of the disk as a user should read it, such as `cannot write a.hex: no space left on device`. */
export function fileError(verb: string, path: string, error: unknown): BrownoutError {
  if (error instanceof BrownoutError) return error;
  const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
  return new BrownoutError('BAD_INPUT', `cannot ${verb} ${path}: ${reason}`);
}

/** Refuses what is not a regular file, is larger than `maxBytes`, or is about to be overwritten by this command. */
export async function checkUserFile(path: string, maxBytes: number): Promise<void> {
  const info = await stat(path).catch((error: unknown) => {
    throw fileError('read', path, error);
  });
  if (!info.isFile()) throw new BrownoutError('BAD_INPUT', `cannot read ${path}: it is not a regular file`);
  if (info.size > maxBytes) {
    throw new BrownoutError('BAD_INPUT', `${path} has ${info.size} bytes; the limit is ${maxBytes}`);
  }
  checkMayRead(path);
}

/** Reads a file that a user named, refusing one of more than `maxBytes` without reading it. */
export async function readUserFile(path: string, maxBytes: number): Promise<Uint8Array> {
  await checkUserFile(path, maxBytes);
  try {
    const { buffer, byteOffset, length } = await readFile(path);
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** Goes by the file's mode, since neither a rename nor the root user would be stopped by it. */
export const isMarkedReadOnly = ({ mode }: Stats): boolean => (mode & ANY_WRITER) === 0;

/** However the process ends, `path` holds either its old content or all of the new. */
export async function writeFileAtomically(
  path: string,
  content: Uint8Array | string,
  { ownerOnly, isUpdate }: WriteOptions = {},
): Promise<void> {
  if (!isUpdate) checkMayWrite(path);
  // Replace what a link points at, not the link, and keep the file's permissions.
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing && !existing.isFile()) {
    throw new BrownoutError('BAD_INPUT', `cannot write ${path}: it is not a regular file`);
  }
  if (existing && isMarkedReadOnly(existing)) {
    throw new BrownoutError('BAD_INPUT', `cannot write ${path}: it is marked read-only`);
  }
  const temporary = await scratchPath(dirname(target));
  try {
    const file = await open(temporary, 'wx', ownerOnly ? OWNER_ONLY : existing && existing.mode & PERMISSIONS);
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
