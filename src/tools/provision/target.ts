// The part that images are built for.
import { refuse } from '../../base/errors.js';
import { defined } from '../../base/objects.js';
import { guessedGeometry } from '../../board/build-folder/guesses.js';
import type { BuildTarget } from '../../board/build-folder/overlay.js';
import type { Sections } from '../../board/build-folder/sections.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { type LayoutConfig, presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import type { FlashOptions } from '../../drivers/flash/spec.js';
import type { BuildPartition } from '../../images/zephyr/flash-layout.js';
import { deviceIdBytesOf } from '../../images/zephyr/parts.js';
import { findPartition, INTERNAL_FLASH, type PartitionKey } from '../../storage/flash-map.js';
import type { ReleaseOptions, ZephyrProfile } from '../../storage/releases.js';
import { DEFAULT_SETTINGS_PATH } from '../../storage/settings/file-backend.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import { type Expectations, expectationsOf, formatOf } from './expectations.js';

type Settings = NonNullable<Sections['settings']>;

/** As for `Board.start`. One of `buildDir`, `preset` and `flash` is needed. */
export interface TargetOptions
  extends Omit<LayoutConfig, 'devices'>,
    Sections,
    Pick<BoardConfig, 'buildDir' | 'zephyr'> {
  /** A board's `devices`: further flash chips by name. */
  readonly flashDevices?: LayoutConfig['devices'];
  /** Takes the nvs, zms, fcb and file values, in place of the partitions that their sections name. */
  readonly partition?: PartitionKey;
}

export type PartFigures = Pick<
  FlashOptions,
  'baseAddress' | 'pageSize' | 'writeBlockSize' | 'eraseValue' | 'explicitErase'
>;

/** Plain data, which can go to another thread. */
export interface Target extends Pick<BuildTarget, 'obstacles' | 'chips' | 'omissions'> {
  readonly layout: LayoutConfig & ReleaseOptions;
  readonly zephyr: ZephyrProfile;
  /** Complete: there is one for each kind of value. */
  readonly sections: Required<Sections>;
  readonly expected: Expectations;
  /** The sections whose place or format the user chose, and not the build. */
  readonly redirected: readonly (keyof Sections)[];
  /** The build folder's files. */
  readonly sources: readonly string[];
}

/** A volume is formatted and written here, whatever the firmware is allowed to do. */
const writable = (mount: MountConfig): MountConfig => ({ ...mount, readOnly: false, format: true });

function checkBuiltIn({ settings, secure, fs }: Sections): void {
  const { store, scheme, keyProvider, nonceProvider, transform, its, ps } = secure ?? {};
  const choices = [settings?.backend, store, scheme, keyProvider, nonceProvider, transform, its, ps, fs?.types];
  if (choices.some((choice) => typeof choice === 'object')) {
    refuse('a plug-in', 'cannot be read back from an image; use a Board and saveImage for it');
  }
}

/** The volumes, with the one for files first. Settings in a file get a path in it, unless they have one. */
function withVolumes(
  settings: Settings,
  stated: readonly MountConfig[],
  partition: PartitionKey | undefined,
): Pick<Target['sections'], 'settings' | 'fs'> {
  const isFile = settings.backend === 'file';
  const home = partition ?? (isFile ? settings.partition : undefined);
  const chosen = stated.find((mount) => mount.partition === home) ?? {
    path: '/lfs',
    ...stated[0],
    ...(home !== undefined && { partition: home }),
  };
  const fs = { mounts: [chosen, ...stated.filter(({ path }) => path !== chosen.path)].map(writable) };
  if (!isFile) return { settings, fs };
  return {
    settings: { ...settings, partition: undefined, path: settings.path ?? chosen.path + DEFAULT_SETTINGS_PATH },
    fs,
  };
}

/** Whoever names only a type of volume means the build's volume of that type, if it has one. */
function volumesOf(
  { fs }: TargetOptions,
  { stated, usual }: BuildTarget,
  { owners }: Expectations,
): readonly MountConfig[] {
  const mounts = stated.fs?.mounts ?? usual.fs?.mounts ?? [];
  const [only] = mounts;
  if (!only || fs?.mounts?.length !== 1 || fs.mounts[0]?.partition !== undefined) return mounts;
  const homes = [...owners].filter(([, { format }]) => format === formatOf(only)).map(([partition]) => partition);
  return homes.length === 0 || homes.includes(only.partition) ? mounts : [{ ...only, partition: homes[0] }];
}

function redirectedBy({ partition, settings, secure, fs, nvs, zms, fcb }: TargetOptions): (keyof Sections)[] {
  const choices = {
    settings: settings?.backend ?? settings?.partition,
    secure: secure?.store ?? secure?.partition,
    fs: partition ?? fs,
    nvs: partition ?? nvs?.partition,
    zms: partition ?? zms?.partition,
    fcb: partition ?? fcb?.partition,
  };
  return Object.keys(defined(choices)) as (keyof Sections)[];
}

function describe({ partition: _, flashDevices, ...rest }: TargetOptions): Promise<BuildTarget> {
  const options = { ...rest, devices: flashDevices };
  checkConfig(options);
  if ((options.buildDir ?? options.preset ?? options.flash) === undefined)
    refuse('building an image', 'needs a build folder or a preset');
  return describeTarget(options);
}

function targetFrom(options: TargetOptions, described: BuildTarget): Target {
  const { partition } = options;
  const { config, stated, usual, obstacles, chips, omissions, build, release } = described;
  checkBuiltIn(stated);
  const { preset, flash, devices, partitions, zephyr } = config;
  const settings = {
    ...stated.settings,
    backend: stated.settings?.backend ?? presetOf(config).settingsBackend,
  } as Settings;
  const chosen = partition === undefined ? {} : { partition };
  const ofPreset = { deviceIdBytes: preset && deviceIdBytesOf(preset), uf2Family: presetOf(config).uf2Family };
  const expected: Expectations = {
    owners: new Map(),
    unbuilt: [],
    ...ofPreset,
    ...(build && defined(expectationsOf(build))),
  };
  const sections = {
    ...withVolumes(settings, volumesOf(options, described, expected), partition),
    secure: { ...stated.secure, warnInsecureKeys: false },
    nvs: { ...(stated.nvs ?? usual.nvs), ...chosen },
    zms: { ...(stated.zms ?? usual.zms), ...chosen },
    fcb: { partition: STORAGE_PARTITION, ...stated.fcb, ...chosen },
  };
  return {
    layout: { preset, flash, devices, partitions, zephyr },
    zephyr: release.profile,
    sections,
    obstacles,
    chips,
    omissions,
    expected,
    redirected: redirectedBy(options),
    sources: build?.sources ?? [],
  };
}

export async function resolveTarget(options: TargetOptions, onNote: (note: string) => void): Promise<Target> {
  const described = await describe(options);
  // A guess matters only for a flash that gets values, and is then a warning.
  const guesses = [...described.chips.values()].flatMap(guessedGeometry);
  for (const note of described.notes) if (!guesses.includes(note)) onNote(note);
  return targetFrom(options, described);
}

/** The options, with `figures` laid over the flash under the partitions that get values. */
export async function withPart(
  options: TargetOptions,
  figures: PartFigures,
  partitionsOf: (target: Target) => PartitionKey[],
): Promise<TargetOptions> {
  const described = await describe(options);
  const { build, config } = described;
  const { partitions } = resolveLayout(config);
  // A partition that is not whole pages of a guessed size is only among the build's.
  const deviceOf = (key: PartitionKey): string | undefined => {
    const isNamed = ({ name, aliases }: BuildPartition): boolean => [name, ...aliases].includes(String(key));
    return (findPartition(partitions, key) ?? build?.partitions.find(isNamed))?.device;
  };
  const external = [...new Set(partitionsOf(targetFrom(options, described)))]
    .map(deviceOf)
    .find((device) => device && device !== INTERNAL_FLASH && device !== build?.devices[0]?.name);
  if (external) {
    const device = { ...options.flashDevices?.[external], ...defined(figures) };
    return { ...options, flashDevices: { ...options.flashDevices, [external]: device } };
  }
  // With new pages and no partitions, a preset's storage would cover all of its flash.
  const kept = !build && figures.pageSize !== undefined && { partitions };
  return { ...options, ...kept, flash: { ...options.flash, ...defined(figures) } };
}
