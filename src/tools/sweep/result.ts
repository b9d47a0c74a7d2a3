import type { KnownFault } from '../../storage/known-faults.js';
import type { ZephyrProfile } from '../../storage/releases.js';
import type { Fault } from './cuts.js';
import type { Evidence, Symptom } from './finding.js';
import type { BootReads, Scope } from './subject.js';

/** Bytes of one of the result's `devices`. For a store, offsets count from the start of its partition. */
export interface FlashRange {
  readonly device: number;
  readonly offset: number;
  readonly size: number;
}

/** The failures that have one cause, with the simplest of them in full. */
export interface FailureGroup {
  /** One plain sentence. */
  readonly cause: string;
  readonly symptom: Symptom;
  readonly count: number;
  /** The id of the simplest, which the `replay` option takes. */
  readonly cut: string;
  /** When the power failed. */
  readonly where: string;
  /** What was found afterwards. */
  readonly detail: string;
  readonly evidence?: readonly Evidence[];
  readonly knownFault?: KnownFault;
  /** The command that replays it, if the sweep came from the command line. */
  readonly replay?: string;
  /** What the interrupted operation was to change. */
  readonly range?: FlashRange;
  /** The ids of the 20 simplest. */
  readonly cuts: readonly string[];
  /** The flash as the cut left it, as base64 of gzip. */
  readonly image: string;
}

/** A page that the workload changed. A cut counts for the page in which its operation begins. */
export interface PageTally extends FlashRange {
  readonly writes: number;
  readonly erases: number;
  readonly cuts: number;
  readonly failures: number;
}

/** `count` operations, or failures, from `operation` on. The range is that of the first. */
export interface Mark extends FlashRange {
  readonly operation: number;
  readonly count: number;
}

/** In a long sweep, each series has one mark for every `stride` operations. */
export interface Timeline {
  readonly stride: number;
  readonly writes: readonly Mark[];
  readonly erases: readonly Mark[];
  readonly failures: readonly Mark[];
}

/** What the boots after the cuts read from the flash, where the subject counts it. */
export interface BootSummary {
  readonly count: number;
  readonly total: BootReads;
  /** The boot with the most reads, and the cut before it. */
  readonly slowest: BootReads & { readonly cut: string };
}

export interface ReplayedCut {
  readonly cut: string;
  readonly where: string;
  readonly image: string;
  readonly evidence?: readonly Evidence[];
}

export interface SweepResult {
  /** The states that were checked. */
  readonly cuts: number;
  /** The states that failed. */
  readonly failures: number;
  readonly groups: readonly FailureGroup[];
  /** The store, scenario, code or firmware. */
  readonly title: string;
  /** Absent from results that an earlier release stored. */
  readonly scope?: Scope;
  /** The release that Brownout's own stores behaved as. */
  readonly zephyr?: ZephyrProfile;
  readonly recovery: string;
  readonly depth: number;
  readonly faults: readonly Fault[];
  /** The workload's flash writes and erases. */
  readonly operations: number;
  readonly shard?: { readonly index: number; readonly count: number };
  /** The one cut that `replay` asked for. */
  readonly replayed?: ReplayedCut;
  readonly boots?: BootSummary;
  /** The whole device at the start, as base64 of gzip, and where in it each `image` lies. */
  readonly wholeFlash?: { readonly image: string; readonly offset: number };
  /** The words of a command that boots a saved image, with `{}` for its path. */
  readonly bootCommand?: readonly string[];
  /** Equal for the shards of one sweep. */
  readonly fingerprint: string;
  readonly devices: readonly { readonly name: string; readonly description: string; readonly eraseValue: number }[];
  readonly pages: readonly PageTally[];
  readonly timeline: Timeline;
}
