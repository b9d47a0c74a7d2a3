// What `inspect` finds, as a plain object that is also its JSON. Bytes are lower-case hex, and ids are like "0x1f".
// Names, paths and messages hold text from the dump, and must be escaped wherever they are shown.
import type { DumpForm } from '../../images/dump/form.js';
import type { Range } from '../../images/memory-image.js';
import type { KnownFault } from '../../storage/known-faults.js';
import type { ZephyrProfile } from '../../storage/releases.js';
import type { Decoded, DecodedSetting } from './decoders/decode.js';
import type { Structure } from './decoders/decoder.js';

export type StoreFormat = 'nvs' | 'zms' | 'fcb' | 'littlefs' | 'fat';

export interface Placed {
  /** The bytes of the dump that it is made of, or is about. Only when asked for. */
  readonly ranges?: readonly Range[];
}

export type SectorState =
  /** Being written. */
  | 'active'
  /** Holds data that counts. */
  | 'used'
  | 'erased'
  /** Free, but not blank. */
  | 'stale'
  | 'damaged'
  /** Wholly or partly not in the dump. */
  | 'missing';

export interface SectorReport {
  readonly address: number;
  readonly size: number;
  readonly state: SectorState;
  /** Taken by values, old ones included, and by the format's own records. */
  readonly usedBytes: number;
  /** How often it has been erased or recycled, where the format counts that. */
  readonly cycles?: number;
}

/** A live entry of NVS or ZMS, or any intact entry of an FCB. */
export interface EntryReport extends Placed {
  /** Entries of an FCB have none. */
  readonly id?: string;
  readonly address: number;
  readonly value: string;
}

export interface PartitionReport {
  /** From the layout, or made up from the format and the address. */
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** `missing` is not in the dump, and `unknown` is no store, as with firmware. */
  readonly format: StoreFormat | 'erased' | 'missing' | 'unknown';
  /** What the store is used for. */
  readonly holds: readonly ('settings' | 'secure' | 'entries' | 'files')[];
  /** The geometry and options that it was read with, such as `sectorSize` and `writeBlockSize`. */
  readonly parameters: Readonly<Record<string, string | number | boolean>>;
  /** Empty unless it holds a store. */
  readonly sectors: readonly SectorReport[];
  readonly entries: readonly EntryReport[];
  readonly files: readonly FileReport[];
  /** Only for a volume. */
  readonly folders?: readonly string[];
}

export interface SettingReport extends Placed {
  readonly name: string;
  readonly value: string;
}

export interface SecureReport extends Placed {
  readonly api: 'its' | 'ps';
  readonly uid: string;
  readonly data: string;
}

/** A persistent key of the PSA Crypto API, with PSA's numbers. */
export interface KeyReport extends Placed {
  readonly id: string;
  readonly type: number;
  readonly bits: number;
  readonly usage: number;
  readonly algorithm: number;
  readonly material: string;
}

/** What can be told of a secure entry without its key. */
export interface SealedReport extends Placed {
  readonly api: 'its' | 'ps' | 'keys';
  readonly uid: string;
  /** PSA's create flags; 1 is write-once. */
  readonly flags: number;
  /** As stored, with nonce and tag. */
  readonly stored: string;
  readonly decrypted: boolean;
}

export interface FileReport extends Placed {
  readonly path: string;
  readonly size: number;
  readonly sha256: string;
}

/** A value that no longer counts, but is still on the flash. */
export interface HistoryReport extends Placed {
  readonly partition: string;
  readonly kind: 'setting' | 'its' | 'ps' | 'keys' | 'nvs' | 'zms';
  /** A setting's name, or an id. */
  readonly name: string;
  readonly value: string;
  readonly fate: 'overwritten' | 'deleted';
  /** Records inside a file have none. */
  readonly address?: number;
}

export interface Problem extends Placed {
  /**
   * `damage` is flash that is not as its format says. `zephyr` is where Zephyr would fail, hang or erase data, and
   * `update` is the same after an update. `missing` is what the dump lacks, `secret` is a secure entry that could not be
   * decrypted, and `firmware` is a damaged image or partition table.
   */
  readonly kind: 'damage' | 'zephyr' | 'update' | 'missing' | 'secret' | 'firmware';
  readonly partition?: string;
  readonly address?: number;
  readonly message: string;
  /** What it means, in a few plain words, where its kind does not say that. */
  readonly summary?: string;
  /** Of `zephyr` and `update`: the store would not work, or data would go. Without it, neither. */
  readonly effect?: 'failure' | 'loss';
  /** The names, or the ids, that would be lost or would have another value. */
  readonly lost?: readonly string[];
  readonly changed?: readonly string[];
  /** The known fault of Zephyr's that is behind it. */
  readonly fault?: KnownFault;
  /** It rests on a geometry that was guessed. */
  readonly isGuess?: boolean;
}

export interface Inspection {
  readonly form: DumpForm;
  /** What the dump covers, at the addresses used here. */
  readonly regions: readonly Range[];
  /** The release whose start-up was predicted. */
  readonly zephyr: ZephyrProfile;
  /** Only if an update was asked about. What it would lose is among the problems. */
  readonly update?: {
    readonly zephyr: ZephyrProfile;
    /** False if there are secure entries, and nothing tells how they were sealed or would be opened. */
    readonly isSecureChecked: boolean;
  };
  /** What a result with no problems vouches for. */
  readonly checked: readonly string[];
  /** Whatever was found or guessed, and not given. */
  readonly assumptions: readonly string[];
  readonly partitions: readonly PartitionReport[];
  /** By name. */
  readonly settings: readonly SettingReport[];
  /** The entries that were decrypted. */
  readonly secure: readonly SecureReport[];
  readonly keys: readonly KeyReport[];
  /** Every secure entry, decrypted or not. */
  readonly sealed: readonly SealedReport[];
  /** Of all partitions. A folder's files come before its subfolders. */
  readonly files: readonly FileReport[];
  /** What settings mean, and what else lies on the flash. */
  readonly decoded: {
    readonly settings: readonly DecodedSetting[];
    readonly structures: readonly Decoded<Structure>[];
  };
  /** Oldest first. Only when asked for. */
  readonly history?: readonly HistoryReport[];
  readonly problems: readonly Problem[];
}
