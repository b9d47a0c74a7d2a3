// The options of `examine`, which takes what is in memory, and of `inspect`, which takes paths.
import type { PresetName } from '../../board/presets.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import type { StoreOptions } from './stores.js';

export interface CommonOptions {
  readonly preset?: PresetName;
  /** The Zephyr release that the device runs. By default the build's. */
  readonly zephyr?: string;
  /** Bytes or hex. It decrypts secure entries. */
  readonly deviceId?: string | Uint8Array;
  /** The address of the first byte of a dump that has no addresses. */
  readonly base?: number;
  /** Reads this one store only. */
  readonly store?: StoreOptions;
  /** Adds overwritten and deleted values: all, or those of one setting, subtree or id. */
  readonly history?: boolean | string;
  /** Adds `ranges` to each setting, entry, file and problem. */
  readonly ranges?: boolean;
}

export interface ExamineOptions extends CommonOptions {
  /** It gives the partitions and the storage options. */
  readonly build?: BuildFolder;
  /** Asks what another firmware would keep of the data. What it leaves out stays as it is. */
  readonly update?: { readonly build?: BuildFolder; readonly zephyr?: string };
  /** Called as each stage begins. */
  readonly onProgress?: (stage: 'searching' | 'reading' | 'reporting') => void;
}

export interface InspectOptions extends CommonOptions {
  /** A Zephyr build folder, which gives the partitions and the storage options. */
  readonly buildDir?: string;
  /** Asks what another firmware would keep of the data. What it leaves out stays as it is. */
  readonly update?: { readonly buildDir?: string; readonly zephyr?: string };
  /** A new or empty folder for the dump's files. */
  readonly extract?: string;
}
