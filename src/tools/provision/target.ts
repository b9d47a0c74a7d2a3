// The part that images are built for.
import { refuse } from '../../base/errors.js';
import type { Sections } from '../../board/build-folder/sections.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { type LayoutConfig, presetOf, STORAGE_PARTITION } from '../../board/layout.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { DEFAULT_SETTINGS_PATH } from '../../storage/settings/file-backend.js';
import type { MountConfig } from '../../workers/fs-mounts.js';

type Settings = NonNullable<Sections['settings']>;

/** As for `Board.start`. One of `buildDir`, `preset` and `flash` is needed. */
export interface TargetOptions extends Omit<LayoutConfig, 'devices'>, Sections, Pick<BoardConfig, 'buildDir'> {
  /** A board's `devices`: further flash chips by name. */
  readonly flashDevices?: LayoutConfig['devices'];
  /** Takes the nvs, zms, fcb and file values, in place of the partitions that their sections name. */
  readonly partition?: PartitionKey;
}

/** Plain data, which can go to another thread. */
export interface Target {
  readonly layout: LayoutConfig;
  /** Complete: there is one for each kind of value. */
  readonly sections: Required<Sections>;
  readonly obstacles: { readonly settings?: string; readonly secure?: string };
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

export async function resolveTarget(
  { partition, flashDevices, ...rest }: TargetOptions,
  onNote: (note: string) => void,
): Promise<Target> {
  const options = { ...rest, devices: flashDevices };
  checkConfig(options);
  if ((options.buildDir ?? options.preset ?? options.flash) === undefined)
    refuse('building an image', 'needs a build folder or a preset');
  const { config, stated, usual, obstacles, notes } = await describeTarget(options);
  for (const note of notes) onNote(note);
  checkBuiltIn(stated);
  const { preset, flash, devices, partitions } = config;
  const settings = {
    ...stated.settings,
    backend: stated.settings?.backend ?? presetOf(config).settingsBackend,
  } as Settings;
  const chosen = partition === undefined ? {} : { partition };
  const sections = {
    ...withVolumes(settings, stated.fs?.mounts ?? usual.fs?.mounts ?? [], partition),
    secure: { ...stated.secure, warnInsecureKeys: false },
    nvs: { ...(stated.nvs ?? usual.nvs), ...chosen },
    zms: { ...(stated.zms ?? usual.zms), ...chosen },
    fcb: { partition: STORAGE_PARTITION, ...stated.fcb, ...chosen },
  };
  return { layout: { preset, flash, devices, partitions }, sections, obstacles };
}
