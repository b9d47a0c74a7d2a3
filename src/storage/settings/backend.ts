export interface Setting {
  readonly name: string;
  readonly value: Uint8Array;
}

/** Where settings are kept. Names reach it checked, and whole. */
export interface SettingsBackend {
  /** By default 72. */
  readonly maxNameBytes?: number;
  mount(): void;
  /** The live settings in a subtree, or all, in the order that this back end delivers them. It may tidy up. */
  load(subtree?: string): Iterable<Setting>;
  /** An empty value deletes. */
  save(name: string, value: Uint8Array): void;
  /** One value, without a search. If this is missing, a load is used. */
  get?(name: string): Uint8Array | undefined;
  /** What `load(name)` gives for exactly that name, and all that it writes, where that differs from `get`. */
  getAsLoad?(name: string): Uint8Array | undefined;
}

/** How many sectors Kconfig gives the settings by default, if that many fit. */
export const SETTINGS_SECTORS = { nvs: 8, fcb: 9, zms: Infinity } as const;
