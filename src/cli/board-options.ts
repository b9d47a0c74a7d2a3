import { type Command, InvalidArgumentError, Option } from 'commander';
import { defined } from '../base/objects.js';
import type { BoardConfig } from '../board/config.js';
import { PRESET_NAMES } from '../board/presets.js';
import { isRelease, RELEASE_FORMS } from '../storage/releases.js';
import type { MountConfig } from '../workers/fs-mounts.js';

const MOUNT_POINTS = { littlefs: '/lfs', fat: '/NAND:' } as const;

/** The flags of every command that starts a board. */
export interface BoardFlags extends Pick<BoardConfig, 'preset' | 'buildDir' | 'zephyr' | 'recovery' | 'eraseForeign'> {
  readonly image?: string;
  readonly deviceId?: string;
  readonly settings?: 'fcb' | 'nvs' | 'zms' | 'file';
  readonly fs?: keyof typeof MOUNT_POINTS;
  readonly fsPartition?: string;
  readonly threads?: 'per-actor' | 'inline';
}

function release(text: string): string {
  if (isRelease(text)) return text;
  throw new InvalidArgumentError(`It must be ${RELEASE_FORMS}.`);
}

export function zephyrOption(): Option {
  const description = "the device's Zephyr release: 3.7 or later, main, or auto for the build folder's";
  return new Option('--zephyr <release>', description).argParser(release);
}

export const recoveryOption = (): Option =>
  new Option('--recovery <kind>', "safe is Brownout's own; zephyr predicts a device").choices(['safe', 'zephyr']);

export function addBoardOptions(command: Command): Command {
  return command
    .addOption(new Option('--preset <name>', 'the part (default: native_sim)').choices(PRESET_NAMES))
    .option('--build-dir <dir>', 'take the flash, partitions and storage options from a Zephyr build folder')
    .addOption(zephyrOption())
    .addOption(
      new Option('--settings <backend>', "the settings back end (default: the preset's)").choices([
        'fcb',
        'nvs',
        'zms',
        'file',
      ]),
    )
    .addOption(new Option('--fs <type>', 'mount littlefs at /lfs, or FAT at /NAND:').choices(Object.keys(MOUNT_POINTS)))
    .option('--fs-partition <name>', 'the partition of that file system (default: storage_partition)')
    .option('--device-id <hex>', 'the id from which secure storage derives its keys')
    .addOption(recoveryOption())
    .option('--erase-foreign', 'let a safe mount erase data that it does not recognise')
    .addOption(new Option('--threads <placement>', 'where the actors run').choices(['per-actor', 'inline']));
}

function mountFrom({ fs, fsPartition: partition }: BoardFlags): MountConfig | undefined {
  const type = fs ?? 'littlefs';
  return (fs ?? partition) === undefined ? undefined : { type, path: MOUNT_POINTS[type], partition };
}

/** `base` with the flags that were given laid over it. */
export function boardConfigFrom(flags: BoardFlags, base: BoardConfig = {}): BoardConfig {
  const { preset, buildDir, zephyr, deviceId, recovery, eraseForeign, threads, image } = flags;
  const mount = mountFrom(flags);
  const fs = mount && { ...base.fs, mounts: [mount] };
  const path = mount && flags.settings === 'file' ? { path: `${mount.path}/settings/run` } : {};
  const settings = flags.settings && { backend: flags.settings, ...path };
  const given = { preset, buildDir, zephyr, deviceId, recovery, eraseForeign, threads, image, settings, fs };
  return { ...base, ...defined(given) };
}
