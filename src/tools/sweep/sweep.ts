import { rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { refuse } from '../../base/errors.js';
import { makeScratchFolder } from '../../base/scratch.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { describeFlash } from '../workload/target.js';
import { scopeOfSweep, withDeviceRecovery } from './assumptions.js';
import { commandWords } from './command-line.js';
import { FAULT_NAMES } from './cuts.js';
import { withExec } from './exec-control.js';
import { packImage } from './groups.js';
import type { SweepSetup } from './job.js';
import { checkSweepOptions, type SweepOptions } from './options.js';
import { Planner } from './planner.js';
import { Pool } from './pool.js';
import type { ReplayedCut, SweepResult } from './result.js';
import type { Subject } from './subject.js';
import { Tally } from './tally.js';

/** A worker's next job waits in the queue while it checks one. */
const JOBS_PER_WORKER = 2;

/** Each subject imports much that the others have no use for. */
async function subjectOf(options: SweepOptions, seed: number, timeoutSeconds: number): Promise<Subject> {
  if (options.firmware !== undefined) {
    return (await import('../firmware/subject.js')).firmwareSubject(options, timeoutSeconds);
  }
  if (options.journal !== undefined) {
    return (await import('../firmware/journal-subject.js')).journalSubject(options.journal, options);
  }
  if (options.c) return (await import('../c/subject.js')).cSubject(options.c, options, seed);
  if (options.scenario !== undefined) {
    return (await import('./scenario.js')).scenarioSubject(options.scenario, options, seed);
  }
  return (await import('./store-subject.js')).storeSubject(options, seed);
}

async function runJobs(subject: Subject, setup: SweepSetup, options: SweepOptions): Promise<SweepResult> {
  const { workers = availableParallelism(), shard, replay, signal, onProgress } = options;
  const { recording, zephyr, surroundings, bootCommand } = subject;
  const planner = new Planner(subject, setup);
  const tally = new Tally(recording.devices.map(({ spec }) => new PageLayout(spec.pages)));
  const jobs = planner.jobs();
  const pool = new Pool(subject, setup, replay === undefined ? workers : 1);
  const inShard = (cuts: number): number => Math.ceil(cuts / setup.shard.count);
  let done = 0;
  let replayed: ReplayedCut | undefined;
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
  const { cuts, failures, groups, boots, pages, timeline } = tally.counts(planner.operations);
  const devices = recording.devices.map(({ name, spec }) => {
    return { name, description: describeFlash(spec), eraseValue: spec.eraseValue };
  });
  const wholeFlash = (options.wholeFlash || bootCommand) && surroundings;
  return {
    cuts,
    failures,
    groups,
    title: recording.title,
    scope: scopeOfSweep(subject, setup),
    ...(zephyr && { zephyr }),
    recovery: recording.recovery,
    depth: setup.depth,
    faults: setup.faults,
    operations: planner.operations,
    shard,
    replayed,
    ...(boots && { boots }),
    ...(wholeFlash && { wholeFlash: { image: packImage(wholeFlash.image), offset: wholeFlash.offset } }),
    ...(bootCommand && { bootCommand }),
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
  const subject = await subjectOf(withDeviceRecovery(options), seed, timeoutSeconds);
  const setup = { judge: subject.judge, depth, faults, seed, shard, replay, timeoutSeconds, exec: undefined };
  let folder: string | undefined;
  try {
    if (!words) return await runJobs(subject, setup, options);
    folder = await makeScratchFolder();
    const controlled = await withExec(subject, { words, folder, timeoutSeconds }, options);
    return await runJobs(controlled.subject, { ...setup, exec: controlled.exec }, options);
  } finally {
    await subject.close?.();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}
