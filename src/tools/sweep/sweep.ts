import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { refuse } from '../../base/errors.js';
import { moduleUrl } from '../../base/user-module.js';
import type { Flash } from '../../drivers/flash/flash.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { loadOperations } from '../workload/file.js';
import { checkStoreCanRun, listedWorkload, randomWorkload } from '../workload/steps.js';
import { describeFlash, resolveTarget } from '../workload/target.js';
import { FAULT_NAMES } from './cuts.js';
import { commandWords } from './exec.js';
import type { JobReport, SweepSetup } from './job.js';
import { checkSweepOptions, type SweepOptions } from './options.js';
import { Planner } from './planner.js';
import { Pool } from './pool.js';
import type { SweepResult } from './result.js';
import { recordScenario } from './scenario.js';
import { SPARE_KEY } from './store-judge.js';
import { recordStore } from './store-recording.js';
import type { Recording } from './subject.js';
import { Tally } from './tally.js';

const TYPICAL_RECORD_BYTES = 28;
const DEFAULT_WRITES = { least: 200, most: 5000 };
/** A worker's next job waits in the queue while it checks one. */
const JOBS_PER_WORKER = 2;

interface Prepared {
  readonly recording: Recording;
  readonly subject: SweepSetup['subject'];
  readonly surroundings?: { readonly image: Uint8Array; readonly offset: number };
}

async function prepare(options: SweepOptions, seed: number): Promise<Prepared> {
  if (options.scenario !== undefined) {
    const scenario = { url: moduleUrl(options.scenario), board: options.board ?? {} };
    return { recording: await recordScenario(scenario, seed, options.exec === undefined), subject: { scenario } };
  }
  const operations = options.workload === undefined ? undefined : await loadOperations(options.workload);
  const { target: place, area } = await resolveTarget(options);
  const twiceRound = Math.ceil((2 * area.size) / TYPICAL_RECORD_BYTES);
  const { least, most } = DEFAULT_WRITES;
  const {
    writes = Math.min(Math.max(twiceRound, least), most),
    keys = 4,
    valueSize = [4, 24],
    furtherWrites = 2,
  } = options;
  if (operations) checkStoreCanRun(place.store, operations);
  const workload = operations
    ? listedWorkload(operations, writes, seed)
    : randomWorkload(place, { writes, keys, valueSize, seed });
  const target = {
    ...place,
    spec: { ...place.spec, failWhenWorn: false },
    keys: [...new Set([...workload.keys, SPARE_KEY])],
  };
  return {
    recording: recordStore(target, workload, seed),
    subject: { target, furtherWrites },
    // On the caller's thread a board's device is the cells themselves.
    surroundings: options.exec ? { image: (area.device as Flash).snapshot(), offset: area.offset } : undefined,
  };
}

async function runJobs(recording: Recording, setup: SweepSetup, options: SweepOptions): Promise<SweepResult> {
  const { workers = availableParallelism(), shard, replay, signal, onProgress } = options;
  const planner = new Planner(recording, setup);
  const tally = new Tally(recording.devices.map(({ spec }) => new PageLayout(spec.pages)));
  const jobs = planner.jobs();
  const pool = new Pool(setup, replay === undefined ? workers : 1);
  const inShard = (cuts: number): number => Math.ceil(cuts / setup.shard.count);
  let done = 0;
  let replayed: JobReport['replayed'];
  const feed = async (): Promise<void> => {
    for (const job of jobs) {
      const report = await pool.check(job);
      tally.add(job, report);
      replayed ??= report.replayed;
      done += job.firstCuts;
      onProgress?.(inShard(done), inShard(Math.max(done, planner.expectedCuts)));
    }
  };
  let abort = (): void => undefined;
  try {
    signal?.throwIfAborted();
    await new Promise((resolve, reject) => {
      abort = () => reject(signal?.reason);
      signal?.addEventListener('abort', abort);
      Promise.all(Array.from({ length: workers * JOBS_PER_WORKER }, feed)).then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener('abort', abort);
    jobs.return(undefined);
    await pool.close();
  }
  if (replay !== undefined && !replayed) {
    refuse('replay', `names ${replay}, but this sweep has no such cut; give the options of the sweep that found it`);
  }
  const { cuts, failures, groups, pages, timeline } = tally.counts(planner.operations);
  const devices = recording.devices.map(({ name, spec }) => {
    return { name, description: describeFlash(spec), eraseValue: spec.eraseValue };
  });
  return {
    cuts,
    failures,
    groups,
    title: recording.title,
    recovery: recording.recovery,
    depth: setup.depth,
    faults: setup.faults,
    operations: planner.operations,
    shard,
    replayed: replayed && { cut: replay ?? '', ...replayed },
    fingerprint: planner.fingerprint(),
    devices,
    pages,
    timeline,
  };
}

/** Runs a workload once, and then checks the state that a power cut would leave at every point of it. */
export async function sweep(options: SweepOptions = {}): Promise<SweepResult> {
  checkSweepOptions(options);
  const { seed = 1, shard = { index: 1, count: 1 }, replay, timeoutSeconds = 10 } = options;
  const depth = replay?.split('/').length ?? options.depth ?? 1;
  const faults = FAULT_NAMES.filter((fault) => options.faults?.includes(fault));
  const words = options.exec === undefined ? undefined : commandWords(options.exec);
  const { recording, subject, surroundings } = await prepare(options, seed);
  const exec = words && { words, surroundings, folder: await mkdtemp(join(tmpdir(), 'brownout-sweep-')) };
  try {
    return await runJobs(recording, { subject, depth, faults, seed, shard, replay, timeoutSeconds, exec }, options);
  } finally {
    if (exec) await rm(exec.folder, { recursive: true, force: true });
  }
}
