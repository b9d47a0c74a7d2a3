// The clang of @yowasp/clang. It is WebAssembly itself, and sees only the files that it is handed.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Tree } from '@yowasp/clang';
import { concatBytes, toText } from '../../base/bytes.js';
import type { Invocation, Outcome, Toolchain } from './invocation.js';

export const PACKAGE_NAME = '@yowasp/clang';

/** The user's files go below this, clear of the compiler's own /usr and /tmp. */
const HOST = '/host';
const SCRATCH = '/scratch';

type Package = typeof import('@yowasp/clang');

const pathOf = (path: string): string => `${HOST}/${resolve(path).split(sep).filter(Boolean).join('/')}`;

function treeOf(files: Iterable<readonly [string, Uint8Array | Tree]>): Tree {
  const root: Tree = {};
  for (const [path, content] of files) {
    const names = path.split('/').slice(1);
    let folder = root;
    for (const name of names.slice(0, -1)) {
      if (!Object.hasOwn(folder, name)) folder[name] = {};
      folder = folder[name] as Tree;
    }
    folder[names.at(-1) ?? ''] = content;
  }
  return root;
}

async function run({ commands, runLLVM, Exit }: Package, { args, files, inputs }: Invocation): Promise<Outcome> {
  // Loaded by a run of clang, it would print its progress on standard output. Null asks only that it be loaded.
  await runLLVM(null as never, {}, { fetchProgress: () => undefined });
  const tree = treeOf([[SCRATCH, { ...inputs }], ...[...files].map(([path, bytes]) => [pathOf(path), bytes] as const)]);
  const printed: Uint8Array[] = [];
  const print = (bytes: Uint8Array | null): void => void (bytes && printed.push(bytes.slice()));
  const options = { stdout: print, stderr: print, decodeASCII: false };
  const here = `${pathOf('.')}/`;
  // Of two maps that match, the later counts.
  const maps = files.size > 0 ? [`-ffile-prefix-map=${HOST}/=/`, `-ffile-prefix-map=${here}=`] : [];
  let output: Uint8Array | undefined;
  try {
    const after = await commands.clang([...maps, ...args(pathOf, SCRATCH), '-o', 'output'], tree, options);
    output = after?.output as Uint8Array | undefined;
  } catch (error) {
    if (!(error instanceof Exit)) throw error;
  }
  const messages = toText(concatBytes(printed)).replaceAll(here, '').replaceAll(`${HOST}/`, '/');
  return { output, messages: messages.replaceAll(`${SCRATCH}/`, ''), isRepeatable: true };
}

/** Beside Brownout, or else in the user's project, as when Brownout is installed globally. */
function locate(): string | undefined {
  for (const from of [import.meta.url, join(process.cwd(), 'package.json')]) {
    try {
      return createRequire(from).resolve(PACKAGE_NAME);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  return undefined;
}

/** It is loaded at its first run, which takes seconds and which a cached program never needs. */
export async function packagedClang(): Promise<Toolchain | undefined> {
  const entry = locate();
  if (entry === undefined) return undefined;
  const { version } = JSON.parse(await readFile(join(entry, '../../package.json'), 'utf8')) as { version: string };
  let queue: Promise<unknown> = Promise.resolve();
  return {
    name: `${PACKAGE_NAME} ${version}`,
    // One at a time: runs that begin together would each load the compiler.
    run(invocation) {
      const outcome = queue.then(async () => run(await import(pathToFileURL(entry).href), invocation));
      queue = outcome.catch(() => undefined);
      return outcome;
    },
  };
}
