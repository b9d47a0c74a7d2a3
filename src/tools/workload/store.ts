// Every store seen the same way: steps go in, and named values come out.
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { GuestSetup } from '../../guest/guest.js';
import type { FlashArea } from '../../storage/flash-area.js';
import type { RecoveryOptions } from '../../storage/recovery.js';
import type { FileBackendOptions } from '../../storage/settings/file-backend.js';

export const STORE_NAMES = [
  'fcb',
  'nvs',
  'zms',
  'settings-fcb',
  'settings-nvs',
  'settings-zms',
  'settings-file',
  'its',
  'littlefs',
] as const;
export type StoreName = (typeof STORE_NAMES)[number];

export const ITS_STORE_NAMES = ['zms', 'settings-fcb', 'settings-nvs', 'settings-zms', 'settings-file'] as const;
export type ItsStoreName = (typeof ITS_STORE_NAMES)[number];

/** The least and the most bytes. */
export type SizeRange = readonly [number, number];

/** A store on its partition, as plain data that can cross threads. */
export interface StoreTarget {
  readonly store: StoreName | 'c';
  /** For the store `c`. */
  readonly c?: GuestSetup;
  /** What ITS keeps its entries in. */
  readonly itsStore: ItsStoreName;
  /** A part with just the partition's pages. */
  readonly spec: FlashSpec;
  /** The partition at the start. */
  readonly image: Uint8Array;
  /** For the class that writes the flash, such as `dataCrc`. */
  readonly options: RecoveryOptions;
  /** For settings in a file, where `options` are those of its littlefs. */
  readonly file: FileBackendOptions;
  /** For ITS's transform and limits. */
  readonly secure: object;
  /** Every key that the workload uses. */
  readonly keys: readonly string[];
  /** For C: the sizes that the workload writes to each key. */
  readonly valueSizes?: ReadonlyMap<string, SizeRange>;
  /** For C with limits: a check writes no other keys or sizes than those. */
  readonly keepsToWorkload?: boolean;
}

export type WriteStep = { readonly op: 'set' | 'append'; readonly key: string; readonly value: Uint8Array };
export type StoreStep =
  | WriteStep
  | { readonly op: 'delete'; readonly key: string }
  | { readonly op: 'rename'; readonly key: string; readonly to: string };
export type Step = StoreStep | { readonly op: 'reboot' };

export type Contents = Map<string, Uint8Array>;

/** A value that a key takes during a step. The last for each key stays. */
export interface Change {
  readonly key: string;
  readonly value: Uint8Array | undefined;
}

/** A store between two reboots. */
export interface MountedStore {
  read(): Contents;
  /** `contents` is what the store holds before the step. */
  perform(step: StoreStep, contents: Contents): readonly Change[];
  /** The size of the value that would exactly fill the sector being written, where the store can tell. */
  room?(): number | undefined;
  /** What it has read from the flash since the reboot, where the store can tell. */
  reads?(): { readonly reads: number; readonly bytes: number };
}

/** Boots a store. `seed` stands in for the device's random source. */
export type Mount = (area: FlashArea, seed: number) => MountedStore;

export function applyChanges(contents: Contents, changes: readonly Change[]): void {
  for (const { key, value } of changes) {
    if (value) contents.set(key, value);
    else contents.delete(key);
  }
}

export function describeStep(step: Step): string {
  switch (step.op) {
    case 'reboot':
      return 'mount';
    case 'delete':
      return `delete ${step.key}`;
    case 'rename':
      return `rename ${step.key} to ${step.to}`;
    default:
      return `${step.op} ${step.key}, ${step.value.length} bytes`;
  }
}
