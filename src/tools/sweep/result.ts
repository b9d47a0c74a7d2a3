import type { Fault } from './cuts.js';
import type { Symptom } from './subject.js';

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

export interface SweepResult {
  /** The states that were checked. */
  readonly cuts: number;
  /** The states that failed. */
  readonly failures: number;
  readonly groups: readonly FailureGroup[];
  /** The store or the scenario. */
  readonly title: string;
  readonly recovery: string;
  readonly depth: number;
  readonly faults: readonly Fault[];
  /** The workload's flash writes and erases. */
  readonly operations: number;
  readonly shard?: { readonly index: number; readonly count: number };
  /** The one cut that `replay` asked for. */
  readonly replayed?: { readonly cut: string; readonly where: string; readonly image: string };
  /** Equal for the shards of one sweep. */
  readonly fingerprint: string;
  readonly devices: readonly { readonly name: string; readonly description: string; readonly eraseValue: number }[];
  readonly pages: readonly PageTally[];
  readonly timeline: Timeline;
}
