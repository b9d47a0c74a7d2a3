// The faults of Zephyr's own storage code that its recovery here reproduces, and how a failure is traced to one.
//
// A symptom alone never names a fault. A store notes one at the very branch where Zephyr goes wrong, and only if the
// flash is in the state that makes it wrong. A failure during which nothing was noted has no known fault.
import type { FlashDevice } from '../drivers/flash/device.js';
import type { FlashArea } from './flash-area.js';
import { PROFILE_NAMES, type Traits, traitsOf } from './releases.js';

export interface KnownFault {
  /** A clause, without a full stop. */
  readonly summary: string;
  /** Its number in Zephyr's public tracker, if one is known. */
  readonly issue?: number;
  /** The profiles that have it. */
  readonly releases: readonly string[];
  /** One sentence on what avoids it. */
  readonly remedy: string;
}

interface Row extends Omit<KnownFault, 'releases'> {
  readonly isIn: (traits: Traits) => boolean;
  /** It is itself the error that the caller gets, whatever was noted before. */
  readonly isFatal?: boolean;
}

const always = (): boolean => true;
const withZms = ({ hasZms }: Traits): boolean => hasZms;
const USE_NVS = 'No release mends it; on flash that needs an erase, NVS does not have it.';
const FCB_UNCHECKED = 'FCB after 4.1.99 is taken to be unchanged.';

const FAULTS = {
  'nvs-torn-last-entry': {
    summary: 'NVS does not mount again after a cut has filled the active sector',
    issue: 103029,
    isIn: ({ nvsMountsFullSector }) => !nvsMountsFullSector,
    isFatal: true,
    remedy: 'Update to 4.4, or take in pull request 103028.',
  },
  'nvs-delete-at-offset-0': {
    summary: 'in a sector of deletes, NVS takes the slot at offset 0 and loses its place',
    isIn: ({ nvsHasExactBounds }) => !nvsHasExactBounds,
    remedy: 'Update to 4.4.',
  },
  'nvs-misses-last-delete': {
    summary: 'after a torn close entry, NVS misses a delete in the last slot, and the value comes back',
    isIn: ({ nvsHasExactBounds }) => !nvsHasExactBounds,
    remedy: 'Update to 4.4.',
  },
  'nvs-collection-overflows': {
    summary: 'NVS pads the values that 4.4 has packed, and they overflow their sector',
    isIn: ({ nvsPacksCollection }) => !nvsPacksCollection,
    remedy: 'Do not go back from 4.4 with a store that is more than half full.',
  },
  'nvs-erases-only-copy': {
    summary: 'after a cut erase, the NVS mount erases the sector that has the only whole copy',
    isIn: always,
    remedy: 'No release mends it; three or more sectors, none nearly full of live values, make it rare.',
  },
  'zms-writes-over-torn-value': {
    summary: 'ZMS writes over a value that a cut has left without its entry',
    isIn: withZms,
    remedy: `${USE_NVS} Values that fit in their entry avoid it too.`,
  },
  'zms-writes-over-torn-entry': {
    summary: 'ZMS writes over a torn entry',
    isIn: (traits) => traits.hasZms && !traits.zmsSkipsTornSlots,
    remedy: 'Update to 4.3.',
  },
  'zms-writes-over-torn-close': {
    summary: 'ZMS writes over a torn close entry, so that the sector never counts as closed',
    isIn: withZms,
    remedy: USE_NVS,
  },
  'zms-first-collected-value': {
    summary: 'the ZMS mount overlooks the first value of a collection, and the next value is written over it',
    isIn: withZms,
    remedy: 'No release mends it; values that fit in their entry avoid it, as does NVS.',
  },
  'zms-mount-runs-through-value': {
    summary: 'the ZMS mount overlooks the first value of a collection, searches through it for a slot, and fails',
    isIn: ({ zmsSkipsTornSlots }) => zmsSkipsTornSlots,
    isFatal: true,
    remedy: 'No release mends it; values well below the sector size avoid it, as does memory with no erase.',
  },
  'zms-mount-runs-through-torn-value': {
    summary: 'the ZMS mount searches for a slot through a torn value that fills the sector, and fails',
    isIn: ({ zmsSkipsTornSlots }) => zmsSkipsTornSlots,
    isFatal: true,
    remedy: USE_NVS,
  },
  'zms-scan-enters-values': {
    summary: 'the ZMS mount takes bytes of a value for an entry',
    issue: 119632,
    isIn: (traits) => traits.hasZms && !traits.zmsKeepsScanBound,
    remedy: 'Take in the fix from main, which 4.3 appears to have been given too.',
  },
  'zms-lookup-reads-free-slot': {
    summary: 'a ZMS lookup takes the bytes in the free slot for an entry',
    issue: 88373,
    isIn: (traits) => traits.hasZms && !traits.zmsLookupsSkipFreeSlot,
    remedy: 'Take in the fix from main.',
  },
  'zms-wrong-cycle': {
    summary: 'after a cut sector change, ZMS writes entries with a cycle that no lookup accepts',
    isIn: withZms,
    remedy: 'No release mends it; NVS does not have it.',
  },
  'zms-erases-only-copy': {
    summary: 'the ZMS mount takes a cut collection for finished, and recycles values that were not copied',
    isIn: withZms,
    remedy: 'No release mends it; NVS does not have it.',
  },
  'zms-believes-torn-entry': {
    summary: 'a torn ZMS entry passes its 8-bit CRC by chance, and is believed',
    isIn: withZms,
    remedy: 'No release mends it; a part that writes 16 bytes at once or not at all avoids it.',
  },
  'settings-zms-list-loops': {
    summary: 'a new setting on ZMS that is saved again after a cut makes the list of names a loop',
    isIn: withZms,
    remedy: 'Set CONFIG_SETTINGS_ZMS_NO_LL_DELETE, or load all settings before the first save.',
  },
  'fcb-torn-header': {
    summary: 'FCB does not mount after a torn sector header or a cut erase, and settings then erase everything',
    isIn: always,
    remedy: `Keep settings on NVS. ${FCB_UNCHECKED}`,
  },
  'fcb-torn-id': {
    summary: 'FCB takes a sector whose header was cut before its id for the oldest, and loses the order of its sectors',
    isIn: always,
    remedy: `Keep settings on NVS. ${FCB_UNCHECKED}`,
  },
  'fcb-torn-length': {
    summary: "FCB does not get past an entry's torn length, and settings then erase everything",
    isIn: always,
    remedy: `Keep settings on NVS. ${FCB_UNCHECKED}`,
  },
  'fcb-believes-torn-entry': {
    summary: 'a torn FCB entry whose CRC is the erase value is believed',
    isIn: always,
    remedy: `Put a checksum in each entry, or keep settings on NVS. ${FCB_UNCHECKED}`,
  },
  'settings-fcb-erases-only-copy': {
    summary: 'after a cut compaction, settings on FCB erase the sector that has the only whole copy',
    isIn: always,
    remedy: `Keep settings on NVS. ${FCB_UNCHECKED}`,
  },
} satisfies Record<string, Row>;

export type FaultName = keyof typeof FAULTS;
export const FAULT_NAMES = Object.keys(FAULTS) as readonly FaultName[];

export function knownFault(name: FaultName): KnownFault {
  const { summary, issue, isIn, remedy }: Row = FAULTS[name];
  const releases = PROFILE_NAMES.filter((profile) => isIn(traitsOf(profile)));
  return { summary, ...(issue && { issue }), releases, remedy };
}

interface Note {
  readonly name: FaultName;
  readonly confirm: (() => boolean) | undefined;
}

const notesByDevice = new WeakMap<FlashDevice, Note[]>();

/** Whether anybody wants notes. Evidence that costs a read is gathered only then. */
export const isWatched = ({ device }: FlashArea): boolean => notesByDevice.has(device);

/** Called by a store as it takes a faulty branch. `confirm` is for evidence that is weighed only on a failure. */
export function noteFault({ device }: FlashArea, name: FaultName, confirm?: () => boolean): void {
  notesByDevice.get(device)?.push({ name, confirm });
}

/** Collects what the stores on one device note, on this thread. */
export class FaultWatch {
  readonly #notes: Note[] = [];

  constructor(device: FlashDevice) {
    notesByDevice.set(device, this.#notes);
  }

  clear(): void {
    this.#notes.length = 0;
  }

  /** What went wrong since `clear`: the fault that was an error itself, or else the first. */
  cause(): KnownFault | undefined {
    const isFatal = ({ name }: Note): boolean => 'isFatal' in FAULTS[name];
    const note = this.#notes.find(isFatal) ?? this.#notes.find(({ confirm }) => confirm?.() ?? true);
    return note && knownFault(note.name);
  }
}
