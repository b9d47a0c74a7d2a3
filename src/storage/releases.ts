// How Zephyr's releases differ. The stores ask for a trait by name and never for a version, so a new release is one
// more row of PROFILES. The labels of the rows were inferred from source files, not taken from release tags.
import { BrownoutError, refuse } from '../base/errors.js';

export interface Traits {
  /** With the data CRC, NVS writes a value again that has not changed. */
  readonly nvsRewritesUnchanged: boolean;
  /** `nvs_sector_use_next`, `nvs_sector_max_data_size` and `CONFIG_NVS_INIT_BAD_MEMORY_REGION` exist. */
  readonly nvsHasSectorCalls: boolean;
  /** A collection packs the values, and takes in the write that caused it. */
  readonly nvsPacksCollection: boolean;
  /** A value must end below its own entry, no entry takes offset 0, and the data CRC is padded with its value. */
  readonly nvsHasExactBounds: boolean;
  /** A mount takes a sector that a torn value fills for full, and does not fail. */
  readonly nvsMountsFullSector: boolean;
  readonly nvsMaxSectorBytes: number;
  readonly hasZms: boolean;
  /** `CONFIG_ZMS_ID_64BIT` exists, and a mount passes over sectors of the other id width. */
  readonly zmsHasIdFormats: boolean;
  /** On erasable flash, a mount goes on below slots that are not erased. */
  readonly zmsSkipsTornSlots: boolean;
  /** `CONFIG_ZMS_NO_DOUBLE_WRITE` skips every delete of an absent id, whatever the lookup cache holds. */
  readonly zmsSkipsAbsentDeletes: boolean;
  /** Free space is the sum of what each sector could still take. */
  readonly zmsCountsRoomBySector: boolean;
  /** `zms_clear` returns a flash error, and always unmounts. */
  readonly zmsReportsFailedClear: boolean;
  readonly zmsHasForcedMount: boolean;
  /** A header counts its sector's recyclings. With 64-bit ids, its cycle survives an erase instead. */
  readonly zmsCountsLifetime: boolean;
  /** An entry with no large value no longer lets the mount's scan run on into the values. */
  readonly zmsKeepsScanBound: boolean;
  /** Lookups begin at the newest entry, not at the free slot. */
  readonly zmsLookupsSkipFreeSlot: boolean;
  readonly zmsHasNoFormatMount: boolean;
  /** The back ends on NVS and ZMS never match a stored name of 74 bytes or more. */
  readonly settingsBoundsNames: boolean;
  /** Settings on ZMS fail to start if a list node with a wrong previous id cannot be rewritten. */
  readonly settingsNeedsListRepair: boolean;
  /** A secure entry's identity is one 32-bit word, unless `CONFIG_SECURE_STORAGE_64_BIT_UID` is set. */
  readonly itsPacksIdentity: boolean;
  /** What littlefs writes, unless it is configured otherwise. */
  readonly littlefsDiskVersion: '2.0' | '2.1';
}

export type ProfileName = '3.7' | '4.1.99' | '4.3' | '4.4' | 'main';

interface Row {
  /** The profile whose reference cases stand behind this row. */
  readonly name: ProfileName;
  /** The first version that takes this row. Zephyr calls the work towards a release x.y.99 of the one before. */
  readonly from: string;
  /** What is assumed, beyond the profile's label. */
  readonly caveat?: string;
  /** How it differs from the row before. */
  readonly changes: Partial<Traits>;
}

const OLDEST_TRAITS: Traits = {
  nvsRewritesUnchanged: true,
  nvsHasSectorCalls: false,
  nvsPacksCollection: false,
  nvsHasExactBounds: false,
  nvsMountsFullSector: false,
  nvsMaxSectorBytes: 0xffff,
  hasZms: false,
  zmsHasIdFormats: false,
  zmsSkipsTornSlots: false,
  zmsSkipsAbsentDeletes: false,
  zmsCountsRoomBySector: false,
  zmsReportsFailedClear: false,
  zmsHasForcedMount: false,
  zmsCountsLifetime: false,
  zmsKeepsScanBound: false,
  zmsLookupsSkipFreeSlot: false,
  zmsHasNoFormatMount: false,
  settingsBoundsNames: false,
  settingsNeedsListRepair: false,
  itsPacksIdentity: false,
  littlefsDiskVersion: '2.1',
};

const PROFILES: readonly Row[] = [
  { name: '3.7', from: '3.7.0', changes: {} },
  {
    name: '4.1.99',
    from: '3.7.99',
    caveat: 'with the data CRC, NVS is taken to rewrite unchanged values as in 3.7',
    changes: { nvsHasSectorCalls: true, hasZms: true },
  },
  { name: '4.1.99', from: '4.1.99', changes: { nvsRewritesUnchanged: false } },
  {
    name: '4.3',
    from: '4.2.99',
    caveat: 'its NVS is taken to be that of 4.1.99',
    changes: { zmsHasIdFormats: true, zmsSkipsTornSlots: true, zmsSkipsAbsentDeletes: true, itsPacksIdentity: true },
  },
  {
    name: '4.4',
    from: '4.3.99',
    changes: {
      nvsPacksCollection: true,
      nvsHasExactBounds: true,
      nvsMountsFullSector: true,
      nvsMaxSectorBytes: 0x10000,
      zmsCountsRoomBySector: true,
      zmsReportsFailedClear: true,
      zmsHasForcedMount: true,
    },
  },
  {
    name: 'main',
    from: '4.4.99',
    caveat: 'main is as of September 2026',
    changes: {
      zmsCountsLifetime: true,
      zmsKeepsScanBound: true,
      zmsLookupsSkipFreeSlot: true,
      zmsHasNoFormatMount: true,
      settingsBoundsNames: true,
      settingsNeedsListRepair: true,
    },
  },
];

/** Oldest first. */
export const PROFILE_NAMES: readonly ProfileName[] = [...new Set(PROFILES.map(({ name }) => name))];
const DEFAULT_PROFILE: ProfileName = '4.1.99';

/** The profile that stands for a release, as results state it. Plain data. */
export interface ZephyrProfile {
  /** As it was named, or as a build folder gave it. Absent if neither did, so that the profile is the default. */
  readonly release?: string;
  readonly profile: ProfileName;
  /** The release has no evidence of its own, and this profile is the nearest that has. */
  readonly isNearest: boolean;
  /** One sentence that says all of this. */
  readonly description: string;
}

export interface ReleaseOptions {
  /** The Zephyr release to behave as: a version from `'3.7'` on, or `'main'`. By default, and for `'auto'`, 4.1.99. */
  readonly zephyr?: string;
}

const VERSION = /^v?(\d{1,3})\.(\d{1,3})(?:\.(\d{1,3}|x))?([-+][\w.+-]{1,60})?$/;

/** A number that orders versions, or NaN. */
function rankOf(release: string): number {
  if (release === 'main' || release === 'main-2026-09') return Infinity;
  const [, major, minor, patch] = VERSION.exec(release) ?? [];
  return Number(major) * 1e6 + Number(minor) * 1e3 + (Number(patch) || 0);
}

interface RankedRow extends Row {
  readonly rank: number;
  readonly traits: Traits;
}

const RANKED_ROWS: readonly RankedRow[] = PROFILES.map((row, index) => ({
  ...row,
  rank: rankOf(row.from),
  traits: Object.assign({}, OLDEST_TRAITS, ...PROFILES.slice(0, index + 1).map(({ changes }) => changes)) as Traits,
}));

const isUnnamed = (release: string | undefined): release is 'auto' | undefined =>
  release === undefined || release === 'auto';

/** Stores ask at every mount, and a program names few releases. */
const rowsFound = new Map<string, RankedRow>();

function findRow(release: string | undefined): RankedRow | undefined {
  const version = isUnnamed(release) ? DEFAULT_PROFILE : release;
  const found = rowsFound.get(version) ?? RANKED_ROWS.findLast(({ rank }) => rank <= rankOf(version));
  if (found) rowsFound.set(version, found);
  return found;
}

export const RELEASE_FORMS = 'a Zephyr version from 3.7 on, such as "4.4" or "3.7.1", or "main" or "auto"';

export const isRelease = (value: unknown): value is string => typeof value === 'string' && findRow(value) !== undefined;

function rowOf(release: string | undefined): RankedRow {
  const row = release === undefined || typeof release === 'string' ? findRow(release) : undefined;
  return row ?? refuse('zephyr', `must be ${RELEASE_FORMS}, not ${JSON.stringify(release)}`);
}

export const traitsOf = (release?: string): Traits => rowOf(release).traits;

/** Refuses what a named release lacks. With none named there is nothing to contradict, so all is allowed. */
export function checkExists(feature: string, trait: keyof Traits, release: string | undefined): void {
  if (isUnnamed(release) || traitsOf(release)[trait]) return;
  throw new BrownoutError('ENOTSUP', `Zephyr ${release} has no ${feature}`);
}

export function profileOf(release?: string): ZephyrProfile {
  const { name: profile, caveat } = rowOf(release);
  if (isUnnamed(release)) {
    const description = `No Zephyr release was named, so the default profile, ${profile}, was used.`;
    return { profile, isNearest: false, description };
  }
  const isNearest = rankOf(release) !== rankOf(profile);
  const choice = isNearest
    ? `has no profile of its own, so the nearest, ${profile}, was used`
    : `was modelled by profile ${profile}`;
  return { release, profile, isNearest, description: `Zephyr ${release} ${choice}${caveat ? ` (${caveat})` : ''}.` };
}
