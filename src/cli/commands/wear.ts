import { type Command, InvalidArgumentError } from 'commander';
import { BrownoutError } from '../../base/errors.js';
import { defined } from '../../base/objects.js';
import type { WearComparisonOptions } from '../../tools/wear/forecast.js';
import type { Operation } from '../../tools/workload/operations.js';
import { STORE_NAMES, type StoreName } from '../../tools/workload/store.js';
import { addCOptions, type CFlags, cOptionsFrom, workloadAmong } from '../c-options.js';
import { Progress } from '../progress.js';
import { addTargetOptions, commaList, type TargetFlags, targetFrom, wholeNumber } from '../target-options.js';
import type { WearOutputFlags } from '../wear-output.js';

interface WearFlags
  extends TargetFlags,
    CFlags,
    WearOutputFlags,
    Pick<WearComparisonOptions, 'maxSteps' | 'seed' | 'workers'> {
  readonly store?: readonly StoreName[];
  readonly pages?: readonly number[];
  readonly write?: readonly Operation[];
}

function storeName(text: string): StoreName {
  const name = STORE_NAMES.find((one) => one === text);
  if (name) return name;
  throw new InvalidArgumentError(`Allowed choices are ${STORE_NAMES.join(', ')}.`);
}

function addWrite(text: string, earlier: readonly Operation[] = []): Operation[] {
  const [, key, size, every] = /^(.+):(\d+):([^:]+)$/.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError('It must be KEY:BYTES:PERIOD, such as app/boots:4:1min.');
  return [...earlier, { op: 'set', key, size: Number(size), every }];
}

async function runWear(files: readonly string[], flags: WearFlags): Promise<void> {
  const c = cOptionsFrom(files, flags);
  const file = workloadAmong(files);
  if (file === undefined && !flags.write) {
    throw new BrownoutError('BAD_INPUT', 'give a workload file, or a rate such as --write app/boots:4:1min');
  }
  const [{ compareWear }, { loadOperations }, { reportWear }] = await Promise.all([
    import('../../tools/wear/forecast.js'),
    import('../../tools/workload/file.js'),
    import('../wear-output.js'),
  ]);
  const workload = [...(file === undefined ? [] : await loadOperations(file)), ...(flags.write ?? [])];
  const { store: stores, pages: pageCounts, maxSteps, seed, workers } = flags;
  const progress = new Progress('forecasts');
  const options = { ...targetFrom(flags), c, workload, stores, pageCounts, maxSteps, seed, workers };
  const candidates = await compareWear({ ...defined(options), onProgress: progress.update }).finally(() =>
    progress.clear(),
  );
  await reportWear(candidates, flags);
}

export function addWearCommand(program: Command): void {
  const command = program
    .command('wear')
    .description('forecast when the flash wears out')
    .argument('[files...]', 'a JSON or YAML list of operations with rates, and the .c files or .wasm of your own store')
    .option('--write <key:bytes:period>', 'a write with a rate, such as app/boots:4:1min; may be repeated', addWrite)
    .option('--store <names>', `one store, or several to compare: ${STORE_NAMES.join(', ')}`, commaList(storeName));
  addTargetOptions(command)
    .option('--pages <counts>', 'partition sizes to compare, in pages, such as 4,8,16', commaList(wholeNumber))
    .option('--endurance <cycles>', "in place of the part's own", wholeNumber);
  addCOptions(command)
    .optionsGroup('The simulation:')
    .option('--max-steps <count>', 'end one that has not settled (default: 2000000)', wholeNumber)
    .option('--seed <number>', 'decides the values (default: 1)', wholeNumber)
    .option('--workers <count>', 'threads (default: one for each core)', wholeNumber)
    .optionsGroup('Output:')
    .option('--json', 'print the forecasts as JSON')
    .option('--html <file>', 'write a report as one page')
    .action(runWear);
}
