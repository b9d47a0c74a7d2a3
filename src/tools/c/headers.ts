// Finds the files that a source may include, without running a compiler. They are the key of the cache, and all that
// the packaged clang is shown. Conditions are ignored, so it finds too many rather than too few.
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { toBytes } from '../../base/bytes.js';
import { readUserFile } from '../../base/files.js';
import type { Api } from '../../guest/apis.js';
import type { Invocation } from './invocation.js';

const MAX_SOURCE_BYTES = 64 * 1024 * 1024;
/** In `#include` and `__has_include`, and in a `#define` that an `#include` may expand. */
const NAMED_FILE = /(?:include(?:_next)?|embed)[\s(\\]*["<]([^">\n]+)[">]|define[ \t]+\w+[ \t]+["<]?([\w./-]+\.\w+)/g;

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    // As when a part of the path is no folder.
    return false;
  }
}

export interface Search {
  readonly folders: readonly string[];
  /** Further files that may be included. */
  readonly names: readonly string[];
  readonly alias: Api['alias'];
}

/** `source` and all that it may include. Each alias that it uses becomes a one-line header among the `inputs`. */
export async function filesOf(
  source: string,
  { folders, names, alias }: Search,
): Promise<Pick<Invocation, 'files' | 'inputs'>> {
  const files = new Map<string, Uint8Array>();
  const inputs: Record<string, Uint8Array> = {};
  const visit = async (path: string): Promise<void> => {
    const bytes = await readUserFile(path, MAX_SOURCE_BYTES);
    files.set(resolve(path), bytes);
    const named = [...Buffer.from(bytes).toString('latin1').matchAll(NAMED_FILE)];
    for (const [, included, defined = ''] of named) {
      await find(Buffer.from(included ?? defined, 'latin1').toString(), [dirname(path)]);
    }
  };
  const find = async (name: string, nearby: readonly string[]): Promise<void> => {
    if (alias?.names.test(name)) {
      inputs[name] = toBytes(`#include <${alias.header}>\n`);
      await find(alias.header, []);
    }
    const paths = [...nearby, ...folders].map((folder) => resolve(folder, name));
    const path = paths.find(isFile);
    // The first of the folders counts too, since <name> is not looked for nearby.
    for (const one of [path, paths.slice(nearby.length).find(isFile)]) if (one && !files.has(one)) await visit(one);
  };
  await visit(source);
  for (const name of names) await find(name, ['.', dirname(source)]);
  return { files, inputs };
}
