import type { Recovery } from '../storage/recovery.js';
import type { SettingsBackend } from '../storage/settings/backend.js';
import { SettingsStore } from '../storage/settings/store.js';
import { mountOnFirstUse } from './auto-mount.js';
import { defineActor } from './context.js';
import { loadPlugin, type Plugin } from './plugin.js';

interface SettingsActorOptions {
  /** Built-in back ends are plug-ins too, so that a thread loads only the formats that it uses. */
  readonly destination: Plugin<SettingsBackend>;
  readonly sources: readonly Plugin<SettingsBackend>[];
  readonly recovery: Recovery;
  readonly autoMount: boolean;
}

const calls = ['init', 'save', 'delete', 'get', 'getLength', 'getAsLoad', 'list', 'loadDirect'] as const;

export const settingsActor = defineActor({
  name: 'settings',
  module: import.meta.url,
  async start(context, options: SettingsActorOptions) {
    const load = (plugin: Plugin<SettingsBackend>): Promise<SettingsBackend> => loadPlugin(plugin, context);
    const sources = await Promise.all(options.sources.map(load));
    const store = new SettingsStore(await load(options.destination), { sources, recovery: options.recovery });
    return mountOnFirstUse(store, 'init', calls, options.autoMount);
  },
  calls,
});
