import { type Data, NO_BYTES, toBytes } from '../../base/bytes.js';
import { BrownoutError, deviceFailure } from '../../base/errors.js';
import type { Recovery } from '../recovery.js';
import type { Setting, SettingsBackend } from './backend.js';
import { checkName, isInSubtree, remainderIn } from './names.js';

export interface SettingsStoreOptions {
  /** Further back ends, which are only read. They are loaded in this order, before the destination. */
  readonly sources?: readonly SettingsBackend[];
  /** With `'zephyr'`, a back end that fails during a load is passed over silently. */
  readonly recovery?: Recovery;
}

const loadOne = (backend: SettingsBackend, name: string): Uint8Array | undefined =>
  [...backend.load(name)].findLast((setting) => setting.name === name)?.value;

/** The stored side of settings: several sources and one destination, with no handlers. */
export class SettingsStore {
  readonly #destination: SettingsBackend;
  readonly #backends: readonly SettingsBackend[];
  readonly #isSafe: boolean;
  #isMounted = false;

  constructor(destination: SettingsBackend, { sources = [], recovery }: SettingsStoreOptions = {}) {
    this.#destination = destination;
    this.#backends = sources.includes(destination) ? sources : [...sources, destination];
    this.#isSafe = recovery !== 'zephyr';
  }

  /** `settings_subsys_init`. Once it has succeeded it does nothing. */
  init(): void {
    if (this.#isMounted) return;
    for (const backend of this.#backends) backend.mount();
    this.#isMounted = true;
  }

  /** `settings_save_one`. An empty value deletes. */
  save(name: string, value: Data): void {
    checkName(name, this.#destination.maxNameBytes);
    if (!this.#isMounted) throw notMounted();
    this.#destination.save(name, toBytes(value));
  }

  delete(name: string): void {
    this.save(name, NO_BYTES);
  }

  /** `settings_load_one`: the value from the last source that has one. */
  get(name: string): Uint8Array | undefined {
    return this.#lastOf((backend) => (backend.get ? backend.get(name) : loadOne(backend, name)));
  }

  /** `settings_get_val_len`: 0 if there is no such setting. */
  getLength(name: string): number {
    return this.get(name)?.length ?? 0;
  }

  /** One value as a load of its name finds it, which is how Zephyr's secure storage reads. */
  getAsLoad(name: string): Uint8Array | undefined {
    return this.#lastOf((backend) => {
      const read = backend.getAsLoad ?? backend.get;
      return read ? read.call(backend, name) : loadOne(backend, name);
    });
  }

  /** The settings in a subtree, or all, by their whole names and in delivery order. A name may come from each source. */
  list(subtree?: string): Setting[] {
    const settings: Setting[] = [];
    for (const backend of this.#readable()) {
      try {
        for (const setting of backend.load(subtree)) if (isInSubtree(setting.name, subtree)) settings.push(setting);
      } catch (error) {
        this.#passOver(error);
      }
    }
    return settings;
  }

  /** `settings_load_subtree_direct`: as `list`, with names relative to the subtree. */
  loadDirect(subtree?: string): Setting[] {
    return this.list(subtree).map(({ name, value }) => ({ name: remainderIn(name, subtree) ?? name, value }));
  }

  #lastOf(read: (backend: SettingsBackend) => Uint8Array | undefined): Uint8Array | undefined {
    let value: Uint8Array | undefined;
    for (const backend of this.#readable()) {
      try {
        value = read(backend) ?? value;
      } catch (error) {
        this.#passOver(error);
      }
    }
    return value;
  }

  #readable(): readonly SettingsBackend[] {
    if (this.#isMounted) return this.#backends;
    if (this.#isSafe) throw notMounted();
    return [];
  }

  /** In Zephyr damage looks like missing settings. Safe recovery reports it. */
  #passOver(error: unknown): void {
    if (this.#isSafe) throw error;
    deviceFailure(error);
  }
}

function notMounted(): BrownoutError {
  return new BrownoutError('ENOENT', 'settings have no back end until init succeeds');
}
