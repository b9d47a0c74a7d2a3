// This build against another, such as the last release. Both must give the same answers.
import { deepStrictEqual, ok } from 'node:assert';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { compare, median, type Result, type Sample, summarise } from './measure.js';
import { classesOf, rewriting, STORES, THIS_BUILD } from './stores.js';

const DUMP = path.join(THIS_BUILD, 'test/dumps/nrf52840-nvs/partition.bin');
const START_ROUNDS = 15;

interface CommandRow {
  readonly words: readonly string[];
  readonly target: number;
  readonly rounds: number;
  /** Throws unless the two outputs tell the same. */
  check?(ours: string, theirs: string): void;
}

function sameSweep(ours: string, theirs: string): void {
  const essence = (json: string): unknown => {
    const { cuts, failures, operations, pages } = JSON.parse(json);
    return { cuts, failures, operations, pages };
  };
  deepStrictEqual(essence(ours), essence(theirs));
}

function sameLife(ours: string, theirs: string): void {
  const [years, theirYears] = [ours, theirs].map((json) => JSON.parse(json).forecasts[0].years);
  ok(Math.abs(years / theirYears - 1) <= 0.02, `${years} years against ${theirYears}`);
}

const long = (command: string, target: number, check: CommandRow['check']): CommandRow => ({
  words: [...command.split(' '), '--json'],
  target,
  rounds: 1,
  check,
});

const COMMANDS: Record<string, CommandRow> = {
  'sweep-native-sim': long('sweep --preset native_sim --recovery safe --workers 1', 8, sameSweep),
  'sweep-nrf52840': long('sweep --preset nrf52840 --recovery zephyr --workers 1', 3, sameSweep),
  'wear-littlefs': long('wear --preset nrf52840 --store littlefs --write a:32:1min', 3, sameLife),
  version: { words: ['--version'], target: 2, rounds: START_ROUNDS },
  inspect: { words: ['inspect', DUMP], target: 2, rounds: START_ROUNDS },
};
const STORE_ROWS = ['fcb-append', 'nvs-write', 'zms-write', 'settings-nvs', 'settings-zms'];

function timed(words: readonly string[]): { seconds: number; output: string } {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, words, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  ok(status === 0 || status === 1, stderr);
  return { seconds: (performance.now() - start) / 1000, output: stdout };
}

/** Whole runs, less Node's own start. */
function compareCommand(name: string, other: string): Result {
  const { words, target, rounds, check } = COMMANDS[name];
  const nodeSeconds = median(Array.from({ length: START_ROUNDS }, () => timed(['-e', '']).seconds));
  const samples: Sample[] = [];
  for (let round = 0; round < rounds; round++) {
    const [ours, theirs] = [THIS_BUILD, other].map((build) => timed([path.join(build, 'dist/cli/main.js'), ...words]));
    check?.(ours.output, theirs.output);
    const [rate, baselineRate] = [ours, theirs].map(({ seconds }) => 1 / Math.max(seconds - nodeSeconds, 0.001));
    samples.push({ rate, baselineRate });
  }
  return summarise(name, target, samples);
}

async function compareStore(name: string, other: string): Promise<Result> {
  const ours = rewriting(STORES[name](await classesOf(THIS_BUILD)));
  const theirs = rewriting(STORES[name](await classesOf(other)));
  const result = await compare({ name, target: 2, work: ours.work, baseline: theirs.work });
  await Promise.all([ours.verify(), theirs.verify()]);
  return result;
}

export function partsAgainst(other: string): Record<string, () => Result | Promise<Result>> {
  return Object.fromEntries([
    ...Object.keys(COMMANDS).map((name) => [name, () => compareCommand(name, other)]),
    ...STORE_ROWS.map((name) => [name, () => compareStore(name, other)]),
  ]);
}
