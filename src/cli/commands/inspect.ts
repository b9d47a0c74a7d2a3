import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { writeFileAtomically } from '../../base/files.js';
import { PRESET_NAMES } from '../../board/presets.js';
import type { InspectOptions } from '../../tools/inspect/options.js';
import type { Inspection } from '../../tools/inspect/result.js';
import type { StoreOptions } from '../../tools/inspect/stores.js';
import { zephyrOption } from '../board-options.js';
import { parseBytes } from '../number-option.js';
import { Exit, print, printError, printJson } from '../terminal.js';

interface ReadFlags extends Omit<InspectOptions, 'store' | 'update'>, StoreOptions {
  readonly newBuildDir?: string;
  readonly newZephyr?: string;
  readonly json?: boolean;
}

interface InspectFlags extends ReadFlags {
  readonly check?: boolean;
  readonly raw?: boolean;
  readonly html?: string;
}

const ifGiven = <Group extends object>(group: Group): Group | undefined =>
  Object.values(group).some((value) => value !== undefined) ? group : undefined;

function optionsFrom(flags: ReadFlags): InspectOptions {
  const { buildDir, preset, zephyr, deviceId, base, history, extract } = flags;
  const { format, address, size, sectorSize, writeBlockSize, eraseValue, magic } = flags;
  const store = ifGiven({ format, address, size, sectorSize, writeBlockSize, eraseValue, magic });
  const update = ifGiven({ buildDir: flags.newBuildDir, zephyr: flags.newZephyr });
  return { buildDir, preset, zephyr, update, deviceId, base, history, extract, store };
}

/** One line at a time, since a large store has more lines than a call takes arguments. */
function printAll(lines: readonly string[]): void {
  for (let start = 0; start < lines.length; start += 1000) print(...lines.slice(start, start + 1000));
}

async function writePage(inspection: Inspection, dump: string, page: string): Promise<void> {
  const { inspectPage } = await import('../../tools/report/inspect-page.js');
  await writeFileAtomically(page, inspectPage(inspection, basename(dump)), { ownerOnly: true });
}

async function runInspect(path: string | undefined, flags: InspectFlags, command: Command): Promise<void> {
  // In `inspect --history dump.bin`, the word after the flag is the dump.
  if (path === undefined && typeof flags.history === 'string')
    return runInspect(flags.history, { ...flags, history: true }, command);
  if (path === undefined) command.error("missing required argument 'dump'");
  const { inspect } = await import('../../tools/inspect/inspect.js');
  const { inspectionLines } = await import('../inspection-text.js');
  const inspection = await inspect(path, optionsFrom(flags));
  if (flags.html !== undefined) await writePage(inspection, path, flags.html);
  if (flags.check && inspection.problems.length > 0) process.exitCode = Exit.finding;
  if (flags.json) return printJson(inspection);
  printAll(inspectionLines(inspection, flags.raw ?? false));
  if (flags.extract !== undefined) print(`Files written to ${flags.extract}: ${inspection.files.length}`);
}

async function runDiff(
  first: string,
  second: string,
  flags: ReadFlags & { readonly deviceIdB?: string },
): Promise<void> {
  const { inspect } = await import('../../tools/inspect/inspect.js');
  const { diff } = await import('../../tools/inspect/diff.js');
  const { verdictOf } = await import('../../tools/inspect/verdict.js');
  const { differenceLines } = await import('../inspection-text.js');
  const options = optionsFrom(flags);
  const before = await inspect(first, options);
  const after = await inspect(second, { ...options, deviceId: flags.deviceIdB ?? options.deviceId });
  for (const [path, inspection] of [
    [first, before],
    [second, after],
  ] as const) {
    const [worst] = verdictOf(inspection).findings;
    if (worst) printError(`${path} has problems, which inspect lists; the worst: ${worst.message}`);
  }
  const differences = diff(before, after);
  if (differences.length > 0) process.exitCode = Exit.finding;
  if (flags.json) printJson({ differences, zephyr: before.zephyr });
  else printAll(differenceLines(differences, [before, after]));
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
    .option('--new-zephyr <release>', 'the same, for an update or a rollback to this release');
  addReadOptions(inspect).action(runInspect);

  const diff = program
    .command('diff')
    .description('compare two dumps by key; exit with 1 if they differ')
    .argument('<a>', 'a dump')
    .argument('<b>', 'another, in any form')
    .option('--device-id-b <hex>', "the second dump's id, if it is of another device");
  addReadOptions(diff).action(runDiff);
}
