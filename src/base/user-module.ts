import { existsSync } from 'node:fs';
import { register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { BrownoutError } from './errors.js';

type Exports = Record<string, unknown>;

const PACKAGE_ROOT = new URL('../', import.meta.url).href;
const builtIns = new Map<string, Promise<Exports>>();
let bundled: Readonly<Record<string, () => Promise<Exports>>> = {};
let loaders: Promise<void> | undefined;

/** The URL of a module given as a URL, or as a path from the working directory. */
export function moduleUrl(module: string | URL): string {
  return module instanceof URL || module.startsWith('file:') ? String(module) : pathToFileURL(module).href;
}

export function isBuiltIn(url: string): boolean {
  return url.startsWith(PACKAGE_ROOT);
}

/** The build's single file of a built-in actor's module, the worker entry and all that they import. */
export function bundleOf(url: string): URL {
  return new URL(`bundles/${url.slice(PACKAGE_ROOT.length).replace(/\.js$/, '.cjs')}`, PACKAGE_ROOT);
}

/** A bundle says which modules it holds, by their paths in the package, so that they are not read from disk. */
export function useBundled(modules: typeof bundled): void {
  bundled = modules;
}

async function registerLoaders(): Promise<void> {
  register('./user-module-hooks.js', import.meta.url);
  (await import('tsx/esm/api')).register();
}

/** Imports a module on any thread. tsx is slow to start, so it is registered only for a user's own code. */
export function importModule(url: string): Promise<Exports> {
  if (!isBuiltIn(url)) return importUserModule(url);
  // Asking Node again at every boot would cost more than all else that an inline board does to start.
  const loading: Promise<Exports> = builtIns.get(url) ?? bundled[url.slice(PACKAGE_ROOT.length)]?.() ?? import(url);
  builtIns.set(url, loading);
  return loading;
}

async function importUserModule(url: string): Promise<Exports> {
  const path = fileURLToPath(url);
  if (!existsSync(path)) throw new BrownoutError('BAD_INPUT', `cannot load ${path}: no such file`);
  loaders ??= registerLoaders();
  await loaders;
  return import(url).catch((error: Partial<BrownoutError> | undefined) => {
    // The hooks run on a thread of their own, and an error loses its class on the way from there.
    throw error?.code === 'BAD_INPUT' && !(error instanceof BrownoutError)
      ? new BrownoutError(error.code, String(error.detail))
      : error;
  });
}
