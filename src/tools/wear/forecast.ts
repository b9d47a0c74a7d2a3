import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { at, refuse } from '../../base/errors.js';
import { anything, check, type Fields, integer, listOf, matching, oneOf, section } from '../../board/schema.js';
import type { SectorOptions } from '../../storage/key-value/sectors.js';
import { prepareGuest } from '../c/program.js';
import { resolveCStore } from '../c/store-target.js';
import { loadOperations } from '../workload/file.js';
import { keysOf, type Operation } from '../workload/operations.js';
import { sectorNotes } from '../workload/sector-notes.js';
import { checkStoreCanRun, recurringIn } from '../workload/steps.js';
import { STORE_NAMES, type StoreName, type StoreTarget } from '../workload/store.js';
import { titleOf } from '../workload/stores.js';
import {
  describeFlash,
  MAX_TARGET_BYTES,
  type ResolvedTarget,
  resolveTarget,
  TARGET_FIELDS,
  type TargetOptions,
} from '../workload/target.js';
import type { WearCandidate, WearForecast, WearRefusal } from './result.js';
import { type Measurement, type Simulation, simulate } from './simulation.js';
import type simulateOrRefuse from './worker.js';

const DEFAULT_MAX_STEPS = 2_000_000;
const MAX_CANDIDATES = 64;
const WEAR_FIGURES = ['endurance', 'programMicroseconds', 'eraseMicroseconds'];

export interface WearOptions extends TargetOptions {
  /** Operations, or the path of a JSON or YAML file with them. Those without `every` are done once, at the start. */
  readonly workload: string | readonly Operation[];
  /** Ends a simulation that has not settled. By default 2,000,000. */
  readonly maxSteps?: number;
  /** Decides the values. By default 1. */
  readonly seed?: number;
}

/** Each of the stores is tried on each of the sizes. */
export interface WearComparisonOptions extends WearOptions {
  readonly stores?: readonly StoreName[];
  /** Sizes of the partition, in pages like its first. */
  readonly pageCounts?: readonly number[];
  /** By default one for each core. */
  readonly workers?: number;
  readonly onProgress?: (done: number, total: number) => void;
}

const WEAR_FIELDS: Fields<WearOptions> = {
  ...TARGET_FIELDS,
  workload: anything as Fields<WearOptions>['workload'],
  maxSteps: integer(1000, Number.MAX_SAFE_INTEGER),
  seed: integer(0),
};

const comparisonSchema = section<WearComparisonOptions>(
  {
    ...WEAR_FIELDS,
    stores: listOf(oneOf(STORE_NAMES)),
    pageCounts: listOf(integer(1, 65_536)),
    workers: integer(1, 256),
    onProgress: matching('a function', (value) => typeof value === 'function'),
  },
  ['workload'],
);

async function loadRates({ workload }: WearOptions): Promise<readonly Operation[]> {
  const operations = await loadOperations(workload);
  if (recurringIn(operations).length > 0) return operations;
  return refuse('the workload', 'has no rates; give an operation one, such as "every: 1min"');
}

function resized(target: StoreTarget, count: number): StoreTarget {
  const run = { ...at(target.spec.pages, 0), count };
  const size = count * run.size;
  if (size > MAX_TARGET_BYTES) refuse(`${count} pages`, `come to ${size} bytes; the limit is ${MAX_TARGET_BYTES}`);
  const spec = { ...target.spec, pages: [run], baseAddress: 0 };
  // A number of sectors in the options would leave the further pages unused.
  const { sectorSize = run.size } = target.options as SectorOptions;
  const options = { ...target.options, sectorCount: Math.floor(size / sectorSize) };
  return { ...target, spec, options, image: new Uint8Array(size).fill(spec.eraseValue) };
}

interface Plan extends Simulation, Pick<WearForecast, 'zephyr'> {
  readonly assumed: readonly string[];
  readonly notes: readonly string[];
}

async function resolveStore(options: WearOptions): Promise<ResolvedTarget> {
  return options.c ? resolveCStore(await prepareGuest(options.c, options), options) : resolveTarget(options);
}

async function plan(options: WearOptions, operations: readonly Operation[], pageCount?: number): Promise<Plan> {
  const { maxSteps = DEFAULT_MAX_STEPS, seed = 1 } = options;
  const resolved = await resolveStore(options);
  const whole = { ...resolved.target, keys: keysOf(operations) };
  checkStoreCanRun(whole, operations);
  const target = pageCount === undefined ? whole : resized(whole, pageCount);
  // C may have the size of its flash compiled in.
  const c = options.c && target !== whole ? await prepareGuest(options.c, { ...options, spec: target.spec }) : target.c;
  const assumed = resolved.assumed.filter((figure) => WEAR_FIGURES.includes(figure));
  const notes = [...resolved.notes, ...sectorNotes(whole, target === whole ? undefined : target)];
  return { target: { ...target, c }, operations, maxSteps, seed, assumed, notes, zephyr: resolved.zephyr };
}

function candidateOf({ target }: Simulation): WearCandidate {
  const { store, spec, image } = target;
  return { store, title: titleOf(target), flash: describeFlash(spec), partitionBytes: image.length };
}

function forecastOf(simulation: Plan, { years, ...rest }: Measurement): WearForecast {
  const { target, assumed, notes, zephyr } = simulation;
  return {
    ...candidateOf(simulation),
    years,
    endurance: target.spec.endurance,
    assumed,
    notes,
    ...(zephyr && { zephyr }),
    ...rest,
  };
}

/** Runs a workload with rates until its wear is steady, and works out how long the flash lasts. */
export async function forecastWear(options: WearOptions): Promise<WearForecast> {
  check(section(WEAR_FIELDS, ['workload']), options, "a forecast's options");
  const simulation = await plan(options, await loadRates(options));
  return forecastOf(simulation, simulate(simulation));
}

/** Forecasts for several stores and partition sizes, made in parallel. */
export async function compareWear(options: WearComparisonOptions): Promise<(WearForecast | WearRefusal)[]> {
  check(comparisonSchema, options, "a comparison's options");
  const { stores = [options.store], pageCounts = [undefined], workers = availableParallelism(), onProgress } = options;
  const total = stores.length * pageCounts.length;
  if (total < 1 || total > MAX_CANDIDATES)
    refuse('a comparison', `takes 1 to ${MAX_CANDIDATES} candidates, not ${total}`);
  if (options.pageCounts && options.board?.image)
    refuse('an image', 'has one size, so it does not go with page counts');
  const operations = await loadRates(options);
  const simulations: Plan[] = [];
  for (const store of stores) {
    for (const pageCount of pageCounts) simulations.push(await plan({ ...options, store }, operations, pageCount));
  }
  const pool = new Piscina<Simulation, ReturnType<typeof simulateOrRefuse>>({
    filename: new URL('./worker.js', import.meta.url).href,
    minThreads: 0,
    maxThreads: workers,
    execArgv: [],
  });
  let done = 0;
  const forecast = async (simulation: Plan): Promise<WearForecast | WearRefusal> => {
    const outcome = await pool.run(simulation);
    onProgress?.(++done, total);
    return 'problem' in outcome ? { ...candidateOf(simulation), ...outcome } : forecastOf(simulation, outcome);
  };
  try {
    onProgress?.(0, total);
    return await Promise.all(simulations.map(forecast));
  } finally {
    await pool.destroy();
  }
}
