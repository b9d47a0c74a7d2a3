import { BrownoutError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';

const MAX_PATH_LENGTH = 4096;

export const showPath = (path: unknown): string => `"${printable(String(path).slice(0, 300))}"`;

export function checkPath(path: string): void {
  const refuse = (problem: string): never => {
    throw new BrownoutError('EINVAL', `the path ${showPath(path)} ${problem}`);
  };
  if (typeof path !== 'string' || !path.startsWith('/')) refuse('must begin with "/"');
  if (path.includes('\0')) refuse('contains a NUL, which ends a path');
  if (path.length > MAX_PATH_LENGTH) refuse(`has ${path.length} characters; the limit is ${MAX_PATH_LENGTH}`);
}

export function isUnder(path: string, mountPoint: string): boolean {
  return mountPoint === '/' || path === mountPoint || path.startsWith(`${mountPoint}/`);
}

/** The directories above a path, outermost first: `/a` and `/a/b` for `/a/b/c`. */
export function ancestorsOf(path: string): string[] {
  const names = path.split('/').filter((name) => name !== '');
  return names.slice(0, -1).map((_, index) => `/${names.slice(0, index + 1).join('/')}`);
}

/** Runs `action`, and says in a failure what was asked. */
export function attempt<Result>(verb: string, path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof BrownoutError)) throw error;
    throw new BrownoutError(error.code, `cannot ${verb} ${showPath(path)}: ${error.detail}`);
  }
}

export function unsupported(): never {
  throw new BrownoutError('ENOTSUP', 'its file system lacks this operation');
}
