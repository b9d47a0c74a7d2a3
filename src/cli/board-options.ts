import { type Command, Option } from 'commander';
import type { BoardConfig } from '../board/config.js';
import { PRESET_NAMES } from '../board/presets.js';

/** The flags of every command that starts a board. */
export interface BoardFlags extends Pick<BoardConfig, 'preset' | 'buildDir' | 'recovery' | 'eraseForeign'> {
  readonly image?: string;
  readonly deviceId?: string;
  readonly settings?: 'fcb' | 'nvs' | 'zms' | 'file';
  readonly threads?: 'per-actor' | 'inline';
}

export function addBoardOptions(command: Command): Command {
  return command
    .addOption(new Option('--preset <name>', 'the part (default: native_sim)').choices(PRESET_NAMES))
    .option('--build-dir <dir>', 'take the flash, partitions and storage options from a Zephyr build folder')
    .addOption(
      new Option('--settings <backend>', "the settings back end (default: the preset's)").choices([
        'fcb',
        'nvs',
        'zms',
        'file',
      ]),
    )
    .option('--device-id <hex>', 'the id from which secure storage derives its keys')
    .addOption(
      new Option('--recovery <kind>', 'safe loses nothing; zephyr does as Zephyr does').choices(['safe', 'zephyr']),
    )
    .option('--erase-foreign', 'let a safe mount erase data that it does not recognise')
    .addOption(new Option('--threads <placement>', 'where the actors run').choices(['per-actor', 'inline']));
}

/** `base` with the flags that were given laid over it. */
export function boardConfigFrom(flags: BoardFlags, base: BoardConfig = {}): BoardConfig {
  const { preset, buildDir, deviceId, recovery, eraseForeign, threads, image } = flags;
  const settings = flags.settings && { backend: flags.settings };
  const given = Object.entries({ preset, buildDir, deviceId, recovery, eraseForeign, threads, image, settings });
  return { ...base, ...Object.fromEntries(given.filter(([, value]) => value !== undefined)) };
}
