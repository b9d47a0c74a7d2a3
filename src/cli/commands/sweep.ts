import { type Command, InvalidArgumentError, Option } from 'commander';
import { defined } from '../../base/objects.js';
import type { SweepOptions } from '../../tools/sweep/options.js';
import type { SweepResult } from '../../tools/sweep/result.js';
import { STORE_NAMES } from '../../tools/workload/store.js';
import { addCOptions, type CFlags, cOptionsFrom, workloadAmong } from '../c-options.js';
import { DEVICE_FLAG, needsDeviceSweep, sweepDevice } from '../device-sweep.js';
import { addFirmwareOptions, type FirmwareFlags, firmwareFrom } from '../firmware-options.js';
import { Progress } from '../progress.js';
import { replayCommand } from '../replay-command.js';
import { stoppable } from '../stoppable.js';
import type { OutputFlags } from '../sweep-output.js';
import { addTargetOptions, commaList, type TargetFlags, targetFrom, wholeNumber } from '../target-options.js';

const SCRIPT = /\.[cm]?[jt]s$/i;
const PASSED_ON = [
  'store',
  'writes',
  'keys',
  'valueSize',
  'seed',
  'depth',
  'furtherWrites',
  'exec',
  'wholeFlash',
  'shard',
  'replay',
  'workers',
] as const;

interface SweepFlags
  extends TargetFlags,
    CFlags,
    FirmwareFlags,
    OutputFlags,
    Pick<SweepOptions, (typeof PASSED_ON)[number]> {
  readonly faults?: true | SweepOptions['faults'];
  readonly timeout?: number;
}

function sizeRange(text: string): [number, number] {
  const [, least, most = least] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  if (!least) throw new InvalidArgumentError('It must be bytes, such as 32 or 4-24.');
  return [Number(least), Number(most)];
}

function shardOf(text: string): SweepOptions['shard'] {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!index) throw new InvalidArgumentError('It must be like 2/8, counted from 1.');
  return { index: Number(index), count: Number(count) };
}

function optionsFrom(files: readonly string[], flags: SweepFlags): SweepOptions {
  const file = workloadAmong(files);
  return defined({
    ...targetFrom(flags),
    ...firmwareFrom(flags),
    ...Object.fromEntries(PASSED_ON.map((name) => [name, flags[name]])),
    [SCRIPT.test(file ?? '') ? 'scenario' : 'workload']: file,
    c: cOptionsFrom(files, flags),
    faults: flags.faults === true ? ['unstable', 'ecc'] : flags.faults,
    timeoutSeconds: flags.timeout,
  });
}

async function runSweep(files: readonly string[], flags: SweepFlags, command: Command): Promise<void> {
  const [{ sweep }, { reportSweep }] = await Promise.all([
    import('../../tools/sweep/sweep.js'),
    import('../sweep-output.js'),
  ]);
  const progress = new Progress('cuts');
  const run = async (options: SweepOptions, addedFlags?: readonly string[]): Promise<SweepResult> => {
    const result = await sweep({ ...options, onProgress: progress.update }).finally(() => progress.clear());
    const groups = result.groups.map((group) => ({ ...group, replay: replayCommand(command, group.cut, addedFlags) }));
    return { ...result, groups };
  };
  const options = optionsFrom(files, flags);
  // The user's program runs in a process group of its own, which Ctrl-C does not reach, so the sweep must end it.
  const runsProgram = (flags.exec ?? flags.firmware) !== undefined;
  const result = await (runsProgram ? stoppable((signal) => run({ ...options, signal })) : run(options));
  const isForPeople = !flags.json || flags.html !== undefined;
  const device =
    isForPeople && needsDeviceSweep(options, result)
      ? await sweepDevice(options, (one) => run(one, DEVICE_FLAG))
      : undefined;
  await reportSweep(result, flags, device);
}

async function runMerge(files: readonly string[], flags: OutputFlags): Promise<void> {
  const [{ mergeShards, readShard }, { reportSweep }] = await Promise.all([
    import('../../tools/sweep/merge.js'),
    import('../sweep-output.js'),
  ]);
  await reportSweep(mergeShards(await Promise.all(files.map(readShard))), flags);
}

function addOutputOptions(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--json', 'print the result as JSON')
    .option('--junit <file>', 'write JUnit XML')
    .option('--html <file>', 'write a report as one page')
    .option('--images <dir>', 'save the flash image of each cause, or of the replayed cut');
}

export function addSweepCommands(program: Command): void {
  const sweep = program
    .command('sweep')
    .description('cut the power at every point of a workload, and check what is left')
    .argument('[files...]', 'your .c files or .wasm; a .ts or .js scenario; a JSON or YAML list of operations')
    .addOption(new Option('--store <name>', "the store (default: the part's settings)").choices(STORE_NAMES));
  addCOptions(addTargetOptions(sweep))
    .optionsGroup('The workload:')
    .option('--writes <count>', 'random writes, or steps with a rate (default: 200, more on large flash)', wholeNumber)
    .option('--keys <count>', 'keys that the random writes use (default: 4)', wholeNumber)
    .option('--value-size <bytes>', 'of the random writes (default: 4-24)', sizeRange)
    .option('--seed <number>', 'decides values, nonces and random bits (default: 1)', wholeNumber)
    .optionsGroup('The cuts and the check:')
    .option('--depth <cuts>', 'with 2, also cut during each recovery (default: 1)', wholeNumber)
    .option('--faults [models]', 'add unstable bits, ecc faults, or both (unstable,ecc)', commaList(String))
    .option('--further-writes <count>', 'writes after each recovery (default: 2)', wholeNumber)
    .option('--exec <command>', "run a program on each image, as in 'zephyr.exe --flash={} -no-rt -stop_at=1'")
    .option('--timeout <seconds>', 'for one check or one run of the program (default: 10)', Number)
    .option('--whole-flash', 'save images of the whole device, which native_sim can boot, not of the partition')
    .option('--replay <cut>', 'check only this cut')
    .option('--shard <i/n>', 'check one share of the cuts; `brownout merge` joins the results', shardOf)
    .option('--workers <count>', 'threads (default: one for each core)', wholeNumber);
  addOutputOptions(addFirmwareOptions(sweep)).action(runSweep);

  const merge = program
    .command('merge')
    .description("join the results of a sweep's shards")
    .argument('<results...>', 'what `brownout sweep --shard I/N --json` printed');
  addOutputOptions(merge).action(runMerge);
}
