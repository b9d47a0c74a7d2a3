// The profile that stands for a build's Zephyr release.
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import { looksOlderThan37 } from '../../images/zephyr/version.js';
import {
  isRelease,
  PROFILE_NAMES,
  profileOf,
  type Traits,
  traitsOf,
  type ZephyrProfile,
} from '../../storage/releases.js';

const OLDEST = '3.7';
/** Zephyr 3.6 took in littlefs 2.8.1. What came before it refuses disk version 2.1, and then formats the partition. */
const READS_LITTLEFS_2_1 = /^3\.6\./;

/** Options that a fork may have taken from a later release, and the trait that each needs. */
const LATER_OPTIONS: readonly (readonly [string, keyof Traits])[] = [
  ['SETTINGS_ZMS_FORCE_MOUNT', 'zmsHasForcedMount'],
  ['ZMS_ID_64BIT', 'zmsHasIdFormats'],
  ['ZMS', 'hasZms'],
];

export interface Release {
  /** For a board's `zephyr` option. */
  readonly option?: string;
  /** For results. */
  readonly profile: ZephyrProfile;
  /** Whether the build folder gave it, and not the user. */
  readonly isFromBuild: boolean;
  /** Where the release is older than any profile, and needs the older littlefs format. */
  readonly diskVersion?: '2.0';
  /** Where the profile is not that of the build's own version. */
  readonly note?: string;
}

function standIn(option: string, release: string, reason: string): Release {
  const { profile } = profileOf(option);
  const note = `${reason}, so profile ${profile} stands in for it`;
  return { option, profile: { release, profile, isNearest: true, description: `${note}.` }, isFromBuild: true, note };
}

/** `named` is the user's `zephyr` option, which wins. */
export function releaseOf(build: BuildFolder | undefined, named: string | undefined): Release {
  const asNamed = { option: named, profile: profileOf(named), isFromBuild: false };
  if (!build || asNamed.profile.release !== undefined) return asNamed;
  const { zephyr, sdk } = build.version;
  if (zephyr === undefined) {
    if (!looksOlderThan37(build.config)) return asNamed;
    const reason = `The build has no version.h, and its .config is that of a Zephyr before ${OLDEST}, which has no profile`;
    return { ...standIn(OLDEST, `before ${OLDEST}`, reason), diskVersion: '2.0' };
  }
  const name = `Zephyr ${zephyr}${sdk ? ` (nRF Connect SDK ${sdk})` : ''}`;
  const isOld = !isRelease(zephyr);
  const traits = traitsOf(isOld ? OLDEST : zephyr);
  const [option, trait] = LATER_OPTIONS.find(([option, trait]) => build.config.flag(option) && !traits[trait]) ?? [];
  const later = trait && PROFILE_NAMES.find((each) => traitsOf(each)[trait]);
  if (later) return standIn(later, zephyr, `The build is of ${name}, but has the later CONFIG_${option}`);
  if (isOld) {
    const release = standIn(OLDEST, zephyr, `The build is of ${name}, and no release before ${OLDEST} has a profile`);
    return READS_LITTLEFS_2_1.test(zephyr) ? release : { ...release, diskVersion: '2.0' };
  }
  const profile = profileOf(zephyr);
  const description = profile.description.replace(`Zephyr ${zephyr}`, name);
  return { option: zephyr, profile: { ...profile, description }, isFromBuild: true };
}
