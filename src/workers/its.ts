import { attempt, type Batch, unwrap } from '../base/batch.js';
import type { Caller } from '../storage/secure/identity.js';
import { entryWrite, Its, type ProtectedStorage, Ps } from '../storage/secure/its.js';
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
  /** No plug-in stands under it, so nothing there changes a value that it is given or has returned. */
  readonly isAllBuiltIn?: boolean;
}

/** A replacement PS may keep its entries in the board's secure storage. */
export interface PsContext extends ActorContext {
  readonly backend: SecureBackend;
}

function zephyrIts(context: ActorContext, options: ItsActorOptions): SecureBackend {
  const connect = options.isAllBuiltIn ? context.sharing : context.blocking;
  const store = connect<typeof itsStoreActor>('its-store');
  return new SecureStorage(store, connect<typeof itsTransformActor>('its-transform'), options);
}

/** Lets the mailbox hand `set` all the calls that are waiting, so that they cross to the other actors together. */
function withBatchedSet<Api extends Its>(api: Api, caller: Caller, backend: SecureBackend): Api {
  if (!(backend instanceof SecureStorage)) return api;
  const set = api.set.bind(api);
  const batch: Batch<Parameters<Its['set']>, void> = (calls) => {
    const writes = calls.map((args) => attempt(() => entryWrite(caller, ...args)));
    return writes.some(({ failed }) => failed) ? undefined : () => backend.setEach(writes.map(unwrap));
  };
  return Object.assign(api, { set: Object.assign(set, { batch }) });
}

export const itsActor = defineActor({
  name: 'its',
  module: import.meta.url,
  async start(context, options: ItsActorOptions) {
    const backend: SecureBackend = (await loadPlugin(options.its, context)) ?? zephyrIts(context, options);
    const ps: ProtectedStorage =
      (await loadPlugin(options.ps, { ...context, backend })) ?? withBatchedSet(new Ps(backend), 'ps', backend);
    return { its: withBatchedSet(new Its(backend), 'its', backend), ps, keys: new Keys(backend) };
  },
  calls: {
    its: ['set', 'get', 'getInfo', 'remove'],
    ps: ['set', 'get', 'getInfo', 'remove', 'getSupport', 'create', 'setExtended'],
    keys: ['import', 'generate', 'getAttributes', 'export', 'destroy', 'aeadEncrypt', 'aeadDecrypt'],
  },
});
