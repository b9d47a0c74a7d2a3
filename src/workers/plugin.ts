import { BrownoutError } from '../base/errors.js';
import { importModule, moduleUrl } from '../base/user-module.js';
import type { ActorContext } from './context.js';

/** Names a function that makes a replacement part. It is called at each boot, on the thread that uses the part. */
export interface ModulePlugin {
  /** A URL, or a path from the working directory. TypeScript is loaded through tsx. */
  readonly module: string | URL;
  /** By default the default export. */
  readonly export?: string;
  /** The function's first argument. */
  readonly options?: unknown;
}

/** A part made by a module, or the part itself, which keeps its actor on the caller's thread and outlives reboots. */
export type Plugin<Part> = ModulePlugin | Part;

export type PluginFactory<Part, Options = unknown, Context = ActorContext> = (
  options: Options,
  context: Context,
) => Part | Promise<Part>;

export function isModulePlugin(plugin: unknown): plugin is ModulePlugin {
  return typeof plugin === 'object' && plugin !== null && 'module' in plugin;
}

export async function loadPlugin<Part, Context>(plugin: Plugin<Part>, context: Context): Promise<Part> {
  if (!isModulePlugin(plugin)) return plugin;
  const name = plugin.export ?? 'default';
  const factory = (await importModule(moduleUrl(plugin.module)))[name];
  if (typeof factory !== 'function')
    throw new BrownoutError('BAD_INPUT', `${plugin.module} must export a function as ${name}`);
  return factory(plugin.options, context);
}
