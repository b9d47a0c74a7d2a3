import type { EntryId } from '../storage/secure/identity.js';
import type { ItsStore } from '../storage/secure/stores.js';
import { mountOnFirstUse } from './auto-mount.js';
import { defineActor } from './context.js';
import { loadPlugin, type Plugin } from './plugin.js';

const calls = ['mount', 'get', 'set', 'remove'] as const;

export const itsStoreActor = defineActor({
  name: 'its-store',
  module: import.meta.url,
  async start(context, options: { store: Plugin<ItsStore>; autoMount: boolean }) {
    const store: ItsStore = await loadPlugin(options.store, context);
    const service = {
      mount: (): void => store.mount?.(),
      get: (id: EntryId) => store.get(id),
      set: (id: EntryId, stored: Uint8Array) => store.set(id, stored),
      remove: (id: EntryId) => store.remove(id),
    };
    return mountOnFirstUse(service, 'mount', calls, options.autoMount);
  },
  calls,
});
