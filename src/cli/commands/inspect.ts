import { type Command, Option } from 'commander';
import { PRESET_NAMES } from '../../board/presets.js';
import { zephyrOption } from '../board-options.js';
import type { DiffFlags, InspectFlags } from '../inspect-actions.js';
import { parseBytes } from '../number-option.js';

async function inspectAction(dump: string | undefined, flags: InspectFlags, command: Command): Promise<void> {
  const { runInspect } = await import('../inspect-actions.js');
  if (dump !== undefined) return runInspect(dump, flags);
  // In `inspect --history dump.bin`, the word after the flag is the dump.
  if (typeof flags.history === 'string') return runInspect(flags.history, { ...flags, history: true });
  command.error("missing required argument 'dump'");
}

async function diffAction(first: string, second: string, flags: DiffFlags): Promise<void> {
  const { runDiff } = await import('../inspect-actions.js');
  await runDiff(first, second, flags);
}

function newZephyrOption(): Option {
  const option = new Option('--new-zephyr <release>', 'the same, for an update or a rollback to this release');
  option.parseArg = zephyrOption().parseArg;
  return option;
}

function addReadOptions(command: Command): Command {
  return command
    .option('--build-dir <dir>', 'take the partitions and storage options from a Zephyr build folder')
    .addOption(new Option('--preset <name>', "take the partitions from a part's preset").choices(PRESET_NAMES))
    .addOption(zephyrOption())
    .option('--device-id <hex>', 'decrypt secure storage with this id')
    .option('--base <address>', 'the address of the first byte of a raw binary', parseBytes)
    .option('--json', 'print JSON')
    .optionsGroup('To read one store, where the search is wrong:')
    .addOption(new Option('--format <name>', 'its format').choices(['nvs', 'zms', 'fcb', 'littlefs', 'fat']))
    .option('--address <address>', 'where it starts', parseBytes)
    .option('--size <bytes>', 'its size', parseBytes)
    .option('--sector-size <bytes>', 'the size of its sectors', parseBytes)
    .option('--write-block-size <bytes>', "the flash's write block", parseBytes)
    .option('--erase-value <byte>', '0xff or 0', parseBytes)
    .option('--magic <number>', "an FCB's magic", parseBytes);
}

export function addInspectCommands(program: Command): void {
  const inspect = program
    .command('inspect')
    .usage('[options] <dump>')
    .description("show the settings, entries, files and keys in a device's dump")
    .argument(
      '[dump]',
      "raw binary, Intel HEX, S-records, UF2, a log of hex bytes or a debugger's words, gzipped or not; - for standard input",
    )
    .option('--history [key]', 'also show overwritten and deleted values: all, or those of a setting, subtree or id')
    .option('--raw', 'also show the NVS, ZMS or FCB entries under the settings')
    .option('--extract <dir>', 'write the files into this new or empty folder')
    .option('--html <file>', 'also write the result as a page, with any decrypted secrets')
    .option('--check', 'exit with 1 if there is any problem')
    .option('--new-build-dir <dir>', 'say what an update to this build would lose or change')
    .addOption(newZephyrOption());
  addReadOptions(inspect).action(inspectAction);

  const diff = program
    .command('diff')
    .description('compare two dumps by key; exit with 1 if they differ')
    .argument('<a>', 'a dump')
    .argument('<b>', 'another, in any form')
    .option('--device-id-b <hex>', "the second dump's id, if it is of another device");
  addReadOptions(diff).action(diffAction);
}
