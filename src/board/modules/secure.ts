import { BrownoutError, refuse } from '../../base/errors.js';
import type { Client } from '../../kernel/actor.js';
import type { ActorPlan } from '../../kernel/topology.js';
import { uidBytesFor } from '../../storage/secure/identity.js';
import { warnOfInsecureKeys } from '../../storage/secure/key-warning.js';
import { SCHEMES } from '../../storage/secure/schemes.js';
import type { ItsStore } from '../../storage/secure/stores.js';
import { type ItsActorOptions, itsActor } from '../../workers/its.js';
import { itsStoreActor } from '../../workers/its-store.js';
import { INSECURE_KEYS_TOPIC, itsTransformActor, type TransformActorOptions } from '../../workers/its-transform.js';
import type { Plugin } from '../../workers/plugin.js';
import { type BoardLink, type BoardModule, type BoardSetup, claim, type ModulePlan } from '../module.js';
import { builtInPlugin, PluginSet, pluginSchema } from '../plugins.js';
import { flag, integer, matching, oneOf, section } from '../schema.js';
import type { BackendPlan } from './backend-kind.js';
import { type ZmsItsStoreConfig, zmsItsStore } from './zms.js';

export interface SecureConfig
  extends Omit<ItsActorOptions, 'zephyr' | 'isAllBuiltIn'>,
    Omit<TransformActorOptions, 'deviceId'>,
    ZmsItsStoreConfig {
  /** By default `'settings'`. The ZMS store owns a partition; a store of your own may. */
  readonly store?: 'settings' | 'zms' | Plugin<ItsStore>;
  /** Of the names in the settings store. By default `its/`. */
  readonly prefix?: string;
}

type Apis = Client<typeof itsActor>;
export type ItsClient = Apis['its'];
export type PsClient = Apis['ps'];
export type KeysClient = Apis['keys'];

/** What lies under ITS, PS and keys. */
export interface SecureControls {
  /** Mounts the store now, not at its first use. */
  mount(): Promise<void>;
  /** Counts on from a chosen nonce until the next boot, to reproduce a run byte for byte. Never with real secrets. */
  setNextNonce(nonce: Uint8Array): Promise<void>;
}

type Part = Omit<ModulePlan<never>, 'connect'>;
const STORE_NAMES = ['settings', 'zms'];
const KEY_PROVIDER_NAMES = ['device-id', 'entry-uid'];
const ENTRY_CALLS = ['set', 'get', 'getInfo', 'remove'];

const withPlugins = (plan: ActorPlan, { placement }: PluginSet): Part => ({ actors: [{ ...plan, ...placement }] });

function planStore(config: SecureConfig, board: BoardSetup): Part {
  const { store = 'settings', partition, prefix } = config;
  const plugins = new PluginSet();
  const choose = (): Omit<BackendPlan, 'plugin'> & { plugin: Plugin<ItsStore> } => {
    if (store === 'zms') return zmsItsStore.plan(pickZmsOptions(config), board, 'secure');
    if (store !== 'settings') {
      return {
        plugin: plugins.add(store),
        claims: partition === undefined ? [] : [claim(board, 'secure.partition', partition)],
      };
    }
    const [stray] = Object.keys(pickZmsOptions(config));
    if (stray)
      refuse(
        `secure.${stray}`,
        "does not apply to the settings store; set secure.store to 'zms', or configure settings",
      );
    return { plugin: builtInPlugin('its-settings', { prefix }), needs: ['settings'], modules: ['settings'] };
  };
  const { plugin, needs, modules, claims } = choose();
  const options = { store: plugin, autoMount: board.storeOptions.autoMount };
  return { ...withPlugins({ definition: itsStoreActor, options, needs }, plugins), needs: modules, claims };
}

function pickZmsOptions(config: SecureConfig): ZmsItsStoreConfig {
  return Object.fromEntries(
    Object.entries(config).filter(([name, value]) => name in zmsItsStore.fields && value !== undefined),
  );
}

function planTransform(config: SecureConfig, board: BoardSetup): Part {
  const plugins = new PluginSet();
  const options: TransformActorOptions = {
    transform: plugins.add(config.transform),
    scheme: plugins.add(config.scheme),
    keyProvider: plugins.add(config.keyProvider),
    nonceProvider: plugins.add(config.nonceProvider),
    nonceBytes: config.nonceBytes,
    uidBytes: config.uidBytes,
    warnInsecureKeys: config.warnInsecureKeys,
    deviceId: board.deviceId,
  };
  return withPlugins({ definition: itsTransformActor, options }, plugins);
}

function planIts(config: SecureConfig): Part {
  const {
    its,
    ps,
    maxDataSize,
    uidBytes,
    store = 'settings',
    scheme = 'aes-256-gcm',
    keyProvider = 'device-id',
  } = config;
  const isNamed = (choice: unknown, names: readonly string[]): boolean =>
    typeof choice === 'string' && names.includes(choice);
  const isAllBuiltIn =
    isNamed(store, STORE_NAMES) &&
    isNamed(scheme, Object.keys(SCHEMES)) &&
    isNamed(keyProvider, KEY_PROVIDER_NAMES) &&
    !config.transform &&
    !config.nonceProvider;
  const plugins = new PluginSet();
  const options: ItsActorOptions = { its: plugins.add(its), ps: plugins.add(ps), maxDataSize, uidBytes, isAllBuiltIn };
  return withPlugins(
    { definition: itsActor, options, needs: its ? [] : [itsStoreActor.name, itsTransformActor.name] },
    plugins,
  );
}

function controls(link: BoardLink, isReplaced: boolean): SecureControls {
  if (!isReplaced)
    return { mount: link.client(itsStoreActor).mount, setNextNonce: link.client(itsTransformActor).setNextNonce };
  const absent = (): Promise<void> =>
    Promise.reject(new BrownoutError('ENOTSUP', 'a replaced ITS has its own store and nonces'));
  return { mount: absent, setNextNonce: absent };
}

export const secureModule: BoardModule<SecureConfig, Apis & { controls: SecureControls }> = {
  name: 'secure',
  schema: section<SecureConfig>({
    store: pluginSchema(['get', 'set', 'remove'], STORE_NAMES),
    prefix: matching('a string', (value) => typeof value === 'string'),
    ...zmsItsStore.fields,
    maxDataSize: integer(0, 0xffff),
    uidBytes: oneOf([12, 9, 4]),
    scheme: pluginSchema(['encrypt', 'decrypt'], Object.keys(SCHEMES)),
    nonceBytes: integer(4, 24),
    keyProvider: pluginSchema(['keyFor'], KEY_PROVIDER_NAMES),
    nonceProvider: pluginSchema(['next']),
    warnInsecureKeys: flag,
    transform: pluginSchema(['seal', 'open']),
    its: pluginSchema(ENTRY_CALLS),
    ps: pluginSchema([...ENTRY_CALLS, 'getSupport', 'create', 'setExtended']),
  }),
  byDefault: true,
  plan(given, board) {
    const config = {
      ...given,
      uidBytes: given?.uidBytes ?? uidBytesFor(board.storeOptions.zephyr, board.preset.uidBytes),
    };
    const parts = [planIts(config), ...(config.its ? [] : [planTransform(config, board), planStore(config, board)])];
    return {
      actors: parts.flatMap(({ actors }) => actors),
      needs: parts.flatMap(({ needs = [] }) => needs),
      claims: parts.flatMap(({ claims = [] }) => claims),
      listen: ({ events }) => void events.on(INSECURE_KEYS_TOPIC, warnOfInsecureKeys),
      connect: (link) => ({ ...link.client(itsActor), controls: controls(link, config.its !== undefined) }),
    };
  },
};
