import { moduleUrl } from '../base/user-module.js';
import { isModulePlugin, type ModulePlugin, type Plugin } from '../workers/plugin.js';
import { anything, depending, matching, oneOf, type Schema, section, text } from './schema.js';

export const moduleReference = matching<string | URL>(
  'a path or a file URL',
  (value) => typeof value === 'string' || value instanceof URL,
);
const modulePlugin = section<ModulePlugin>({ module: moduleReference, export: text, options: anything }, ['module']);

/** A module plug-in, an object with these methods, or one of `names`. */
export function pluginSchema<Value>(methods: readonly string[], names: readonly string[] = []): Schema<Value> {
  const hasMethods = (value: unknown): boolean =>
    methods.every((method) => typeof (value as Record<string, unknown> | null)?.[method] === 'function');
  const part = matching(`{ module }, or an object with the methods ${methods.join(', ')}`, hasMethods);
  return depending<Value>((value) => {
    if (isModulePlugin(value)) return modulePlugin;
    return typeof value === 'string' && names.length > 0 ? oneOf(names) : part;
  });
}

/** A plug-in that ships with Brownout, from `src/workers/backends`. */
export function builtInPlugin(name: string, options: unknown): ModulePlugin {
  return { module: new URL(`../workers/backends/${name}.js`, import.meta.url).href, options };
}

/** Gathers the user's plug-ins of one actor, since they decide where it can run. */
export class PluginSet {
  /** For the actor's plan. An object cannot cross threads, so it pins its actor to the caller's. */
  readonly placement = { pinned: false, runsUserCode: false };

  /** Gives the plug-in in a form that can be sent to the actor. Names and absent values pass through. */
  add<Value extends Plugin<unknown>>(plugin: Value): Value {
    if (typeof plugin !== 'object') return plugin;
    this.placement.runsUserCode = true;
    if (isModulePlugin(plugin)) return { ...plugin, module: moduleUrl(plugin.module) };
    this.placement.pinned = true;
    return plugin;
  }
}
