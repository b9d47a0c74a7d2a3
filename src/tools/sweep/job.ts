// What crosses between the thread that records and the workers that check.
import type { ErrorCode } from '../../base/errors.js';
import type { Entry, Fault } from './cuts.js';
import type { ExecSetup } from './exec.js';
import type { BootSummary, FailureGroup, ReplayedCut } from './result.js';
import type { FlashState } from './rig.js';
import type { JudgeSource } from './subject.js';

/** The same for every job, and given to each worker once. */
export interface SweepSetup {
  readonly judge: JudgeSource;
  readonly depth: number;
  readonly faults: readonly Fault[];
  readonly seed: number;
  readonly shard: { readonly index: number; readonly count: number };
  /** The id of the only cut to check. */
  readonly replay: string | undefined;
  readonly timeoutSeconds: number;
  readonly exec: ExecSetup | undefined;
}

/** One operation of the workload as a place for cuts, with what must hold after them. */
export interface CutSite {
  readonly number: number;
  readonly entry: Entry | undefined;
  /** How many cuts come before its first, which decides their shards. */
  readonly cutsBefore: number;
  readonly title: string;
  readonly expectation: unknown;
}

/** Consecutive operations, and the flash before the first. */
export interface Job {
  readonly start: readonly FlashState[];
  readonly sites: readonly CutSite[];
}

/** The words of a job's heartbeat, which its worker keeps in shared memory for the watchdog. */
export const Heartbeat = { check: 0, process: 1, words: 2 } as const;

export interface Assignment extends Job {
  /** `check` counts the job's checks from 1, and is 0 while none runs. `process` is the id of a running program. */
  readonly heartbeat: Int32Array;
  /** Checks that never ended in earlier attempts at this job. */
  readonly hung: readonly number[];
}

export interface JobReport {
  /** For each site, deeper cuts included. */
  readonly cuts: readonly number[];
  readonly failures: readonly number[];
  readonly groups: readonly FailureGroup[];
  readonly boots?: BootSummary;
  readonly replayed?: ReplayedCut;
}

/** An error loses its class between threads. */
export interface JobRefusal {
  readonly code: ErrorCode;
  readonly detail: string;
}
