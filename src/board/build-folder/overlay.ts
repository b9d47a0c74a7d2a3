// Lays a user's configuration over what a Zephyr build folder says. It needs neither Node nor the board's modules.
import { BrownoutError, hasCode } from '../../base/errors.js';
import { defined } from '../../base/objects.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import type { BoardConfig } from '../config.js';
import { resolveLayout } from '../layout.js';
import { guessedGeometry } from './guesses.js';
import { type BuildLayout, layoutOfBuild } from './layout.js';
import { type Release, releaseOf } from './release.js';
import { obstaclesOf, type Sections, statedSections, usualSections } from './sections.js';

export interface BuildTarget extends Pick<BuildLayout, 'chips' | 'omissions'> {
  readonly build?: BuildFolder;
  /** For a board. */
  readonly config: BoardConfig;
  /** The sections that the build or the user states, without those that are only usual. */
  readonly stated: Sections;
  /** The build's options for stores that an application sets up itself. */
  readonly usual: Sections;
  /** Why the firmware could not read what a module writes. */
  readonly obstacles: { readonly settings?: string; readonly secure?: string };
  readonly release: Release;
  /** What was assumed or left out. */
  readonly notes: readonly string[];
}

/** Each with its option, in the order in which they claim a partition. */
const USUAL_STORES = [
  ['fs', 'FILE_SYSTEM_LITTLEFS'],
  ['nvs', 'NVS'],
  ['zms', 'ZMS'],
] as const;

const isLittleFs = ({ type = 'littlefs' }: MountConfig): boolean => type === 'littlefs';

/** Options of one back end do not carry over to another, but its partition does. */
function overlaid<Section extends object>(
  built: Section | undefined,
  given: Section | undefined,
  choice?: string,
): Section | undefined {
  if (!built || !given) return given ?? (built && defined(built));
  const [before, after] = [built, given].map((section) => (section as Record<string, unknown>)[choice ?? '']);
  if (after === undefined || after === before) return { ...defined(built), ...defined(given) };
  const { partition } = built as { partition?: string };
  return { ...(partition && after !== 'file' && { partition }), ...defined(given) };
}

/** A volume that the user names is still formatted for the build's firmware. At the build's path, it is that volume. */
function overlaidMount(given: MountConfig, built: readonly MountConfig[]): MountConfig {
  const alike = built.filter(({ type }) => type === (given.type ?? 'littlefs'));
  const same = alike.find(({ path }) => path === given.path) ?? alike[0];
  const { programSize, cacheSize, diskVersion, sectorSize, rootEntries } = same ?? {};
  const partition = same?.path === given.path ? same.partition : undefined;
  return { ...defined({ partition, programSize, cacheSize, diskVersion, sectorSize, rootEntries }), ...defined(given) };
}

function overlaidSections(built: Sections, usual: Sections, given: BoardConfig): Sections {
  const { maxDataSize, uidBytes, scheme, keyProvider, nonceBytes, warnInsecureKeys } = built.secure ?? {};
  const transform = { maxDataSize, uidBytes, scheme, keyProvider, nonceBytes, warnInsecureKeys };
  const changesStore = given.secure?.store !== undefined && given.secure.store !== (built.secure?.store ?? 'settings');
  const settings = overlaid(built.settings, given.settings, 'backend');
  const isOwnMount = built.settings?.backend === 'file' && settings?.backend !== 'file';
  const builtMounts = [...(built.fs?.mounts ?? []), ...(usual.fs?.mounts ?? [])];
  const mounts = given.fs?.mounts?.map((mount) => overlaidMount(mount, builtMounts));
  return defined({
    settings,
    secure: overlaid(changesStore ? transform : built.secure, given.secure),
    fs: overlaid(isOwnMount ? undefined : built.fs, given.fs && { ...given.fs, mounts }),
    nvs: given.nvs && overlaid(usual.nvs, given.nvs),
    zms: given.zms && overlaid(usual.zms, given.zms),
    fcb: given.fcb,
  });
}

function withDiskVersion(sections: Sections, { diskVersion }: Release): Sections {
  const { fs } = sections;
  if (!diskVersion || !fs?.mounts) return sections;
  const mounts = fs.mounts.map((mount) => (isLittleFs(mount) ? { diskVersion, ...defined(mount) } : mount));
  return { ...sections, fs: { ...fs, mounts } };
}

/** Undefined stands for the partition that a store takes by default. */
function partitionsOf(section: Sections[keyof Sections]): unknown[] {
  if (section && 'mounts' in section) return (section.mounts ?? []).map(({ partition }) => partition);
  return [(section as { partition?: unknown })?.partition];
}

/** The stores that the build enables and whose usual partitions are free, so that a board offers them. */
function unclaimed(build: BuildFolder, usual: Sections, stated: Sections): Sections {
  const { secure, ...stores } = stated;
  const taken = [...Object.values(stores), ...(secure?.store === 'zms' ? [secure] : [])].flatMap(partitionsOf);
  const free: Record<string, unknown> = {};
  for (const [name, option] of USUAL_STORES) {
    const [partition] = partitionsOf(usual[name]);
    const exists = build.partitions.some((each) => each.name === partition);
    const isTaken = taken.includes(partition) || (taken.includes(undefined) && !stated.fs);
    if (stated[name] || !build.config.flag(option) || !exists || isTaken) continue;
    free[name] = usual[name];
    taken.push(partition);
  }
  return free;
}

/** A section starts its module. So where `modules` is given, only those that would start anyway get the build's. */
function startedSections(given: BoardConfig, usual: Sections, stated: Sections): Sections {
  const isAsked = (name: keyof Sections): boolean => given.modules?.includes(name) || given[name] !== undefined;
  const hasSettings = isAsked('settings') || (isAsked('secure') && stated.secure?.store !== 'zms');
  const pulledIn = { settings: hasSettings, fs: hasSettings && stated.settings?.backend === 'file' };
  const sections = Object.entries({ ...usual, ...stated });
  return Object.fromEntries(
    sections.filter(([name]) => isAsked(name as keyof Sections) || pulledIn[name as keyof typeof pulledIn]),
  );
}

/** Says of what `check` refuses that it comes from the build, and not from the user. */
export function checkBuild(build: BuildFolder, check: () => void): void {
  try {
    check();
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    throw new BrownoutError('BAD_INPUT', `${build.name}: in this build, ${error.detail}`);
  }
}

/** Without a build, the configuration stands as it is. */
export function targetOf(build: BuildFolder | undefined, given: BoardConfig = {}): BuildTarget {
  const { buildDir: _, ...rest } = given;
  const { settings, secure, fs, nvs, zms, fcb } = given;
  const release = releaseOf(build, given.zephyr);
  if (!build) {
    return {
      config: given,
      stated: defined({ settings, secure, fs, nvs, zms, fcb }),
      usual: {},
      obstacles: {},
      release,
      chips: new Map(),
      omissions: [],
      notes: [],
    };
  }
  const [built, usual] = [statedSections(build, release.option), withDiskVersion(usualSections(build), release)];
  const wanted = [built.settings, built.secure, ...(built.fs?.mounts ?? [])].flatMap((store) => store?.partition ?? []);
  checkBuild(build, () => resolveLayout(layoutOfBuild(build, wanted).config));
  const layout = layoutOfBuild(build, wanted, given);
  const notes = [
    ...(build.config.isEmpty ? [`${build.name} has no .config with options, so only its partitions were used`] : []),
    ...layout.omissions,
    ...new Set([...layout.chips.values()].flatMap(guessedGeometry)),
    ...(release.note ? [release.note] : []),
  ];

  const stated = withDiskVersion(overlaidSections(built, usual, given), release);
  const sections = given.modules
    ? startedSections(given, usual, stated)
    : { ...unclaimed(build, usual, stated), ...stated };
  const obstacles = obstaclesOf(build, built);
  return {
    config: { ...rest, ...layout.config, ...sections, zephyr: release.option },
    stated,
    usual,
    // A user who names another back end, or adds what the build lacks, knows better than the build.
    obstacles: {
      settings: settings?.backend && settings.backend !== built.settings?.backend ? undefined : obstacles.settings,
      secure: secure && !built.secure ? undefined : obstacles.secure,
    },
    release,
    build,
    chips: layout.chips,
    omissions: layout.omissions,
    notes,
  };
}
