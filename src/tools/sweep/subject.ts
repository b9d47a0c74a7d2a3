// A subject is what a sweep cuts: a built-in store, a scenario, the user's C or their firmware. It has two halves.
// Its recording is the journal of one run on good power, made once. Its judge, one on each worker, boots from the flash
// that a cut leaves and says what is wrong. Tears, depth, shards, replay, grouping and reports are the same for all.
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { ZephyrProfile } from '../../storage/releases.js';
import type { Cut, Entry } from './cuts.js';
import type { Evidence, Finding } from './finding.js';
import type { FlashState, Rig } from './rig.js';

export const SUBJECT_KINDS = ['model', 'scenario', 'c', 'firmware'] as const;

/** What a verdict is worth. Each text is a whole sentence. */
export interface Scope {
  readonly kind: (typeof SUBJECT_KINDS)[number];
  /** Whose code ran. */
  readonly about: string;
  /** What must hold after each cut. */
  readonly checked: readonly string[];
  /** What was taken for granted, or not looked at. */
  readonly assumed: readonly string[];
}

/** A part of the workload in which the same things must hold after a cut. */
export interface Phase<Expectation = unknown> {
  /** Begins a sentence: "In step 4 (delete app/key1)". */
  readonly title: string;
  /** Plain data, which is given to the judge. */
  readonly expectation: Expectation;
  readonly entries: readonly Entry[];
  /** The share of the workload that is done at its end. */
  readonly progress: number;
}

export interface Recording {
  readonly title: string;
  /** `safe`, `zephyr`, or `own` for the user's code. */
  readonly recovery: string;
  readonly devices: readonly { readonly name: string; readonly spec: FlashSpec }[];
  readonly start: readonly FlashState[];
  /** May run the workload as it is read. The last has no entries, and tells what holds at the end. */
  readonly phases: Iterable<Phase>;
}

/** What one boot read from the flash. */
export interface BootReads {
  readonly reads: number;
  readonly bytes: number;
}

/** One check of one state. */
export interface Trial {
  /** Depends on the cut alone. */
  readonly seed: number;
  /** The cut in the workload, and then those in the recoveries from it. */
  readonly cuts: readonly Cut[];
  /** Called when the recovery is over. A deeper sweep cuts the operations that the rig has journalled up to here. */
  recovered(boot?: BootReads): void;
  /** Present only in a replay. What it is given is reported, whether the cut fails or not. */
  readonly show?: (evidence: Evidence) => void;
}

export interface Judge<Expectation = unknown> {
  readonly rig: Rig;
  /** Boots from the rig's present state, and says what is wrong. */
  check(expectation: Expectation, trial: Trial): Finding | undefined | Promise<Finding | undefined>;
}

/** A worker imports `module`, and calls its `createJudge(data)`. */
export interface JudgeSource {
  readonly module: string;
  readonly data: unknown;
}

/** The whole device, where the recording has only the part at `offset` in it. */
export interface Surroundings {
  readonly image: Uint8Array;
  readonly offset: number;
}

export interface Subject {
  readonly recording: Recording;
  readonly judge: JudgeSource;
  readonly scope: Scope;
  /** A last sentence for the scope's `about`, on what else ran or did not. `exec` replaces it. */
  readonly whatRan?: string;
  /** The release that Brownout's own stores behaved as. */
  readonly zephyr?: ZephyrProfile;
  /** Plain data: whatever decides the verdict, besides the journal. Shards that differ in it are not merged. */
  readonly identity: unknown;
  /** Enough that sending a job costs little beside checking it, and few enough that the workers end together. */
  readonly cutsPerJob: number;
  /** The options for further cuts that it refuses, and that its verdict therefore does not suggest. */
  readonly refuses?: readonly ('depth' | 'faults')[];
  /** The judge ends its own checks in time, so the pool need not watch them. */
  readonly keepsTime?: boolean;
  readonly surroundings?: Surroundings;
  /** The words of a command that boots an image, with `{}` for its path. Images are then of the whole device. */
  readonly bootCommand?: readonly string[];
  /** Called once the workers have ended, however the sweep ends. */
  close?(): void | Promise<void>;
}
