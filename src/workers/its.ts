import { Its, type ProtectedStorage, Ps } from '../storage/secure/its.js';
import { Keys } from '../storage/secure/keys.js';
import { type SecureBackend, SecureStorage, type SecureStorageOptions } from '../storage/secure/secure-storage.js';
import { type ActorContext, defineActor } from './context.js';
import type { itsStoreActor } from './its-store.js';
import type { itsTransformActor } from './its-transform.js';
import { loadPlugin, type Plugin } from './plugin.js';

export interface ItsActorOptions extends SecureStorageOptions {
  /** Replaces the whole ITS, under PS and keys too. No transform or store is started. */
  readonly its?: Plugin<SecureBackend>;
  /** Replaces the whole PS. */
  readonly ps?: Plugin<ProtectedStorage>;
}

/** A replacement PS may keep its entries in the board's secure storage. */
export interface PsContext extends ActorContext {
  readonly backend: SecureBackend;
}

function zephyrIts(context: ActorContext, options: SecureStorageOptions): SecureBackend {
  const store = context.blocking<typeof itsStoreActor>('its-store');
  return new SecureStorage(store, context.blocking<typeof itsTransformActor>('its-transform'), options);
}

export const itsActor = defineActor({
  name: 'its',
  module: import.meta.url,
  async start(context, options: ItsActorOptions) {
    const backend: SecureBackend = (await loadPlugin(options.its, context)) ?? zephyrIts(context, options);
    const ps: ProtectedStorage = (await loadPlugin(options.ps, { ...context, backend })) ?? new Ps(backend);
    return { its: new Its(backend), ps, keys: new Keys(backend) };
  },
  calls: {
    its: ['set', 'get', 'getInfo', 'remove'],
    ps: ['set', 'get', 'getInfo', 'remove', 'getSupport', 'create', 'setExtended'],
    keys: ['import', 'generate', 'getAttributes', 'export', 'destroy', 'aeadEncrypt', 'aeadDecrypt'],
  },
});
