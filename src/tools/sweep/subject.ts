// What a sweep cuts, a store or a scenario, has two halves: a recording, made once, and a judge on each worker.
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { Entry } from './cuts.js';
import type { FlashState, Rig } from './rig.js';

export const SYMPTOMS = {
  'mount-fails': 'the store does not mount',
  'read-fails': 'the store mounts, but cannot be read',
  'value-lost': 'an acknowledged value is gone',
  'value-wrong': 'a value is not the acknowledged one',
  'value-appears': 'a value appears that was deleted or never written',
  'write-torn': 'the write in flight is neither old nor new',
  'write-fails': 'a write after the recovery fails',
  'remount-fails': 'the store recovers, but does not load after the next reboot',
  'later-loss': 'the store recovers, but holds something else after further writes and a reboot',
  hang: 'the device hangs',
  crash: 'the store crashes',
  invariant: "the scenario's check fails",
  exec: 'the program fails',
} as const;
export type Symptom = keyof typeof SYMPTOMS;

export interface Finding {
  readonly symptom: Symptom;
  /** Tells causes with one symptom apart: an error code, or a line of a scenario. Few values are possible. */
  readonly tag?: string;
  /** One sentence about this case. */
  readonly detail: string;
}

/** A stretch of the workload in which the same things must hold after a cut. */
export interface Stretch<Expectation = unknown> {
  /** Begins a sentence: "In step 4 (delete app/key1)". */
  readonly title: string;
  readonly expectation: Expectation;
  readonly entries: readonly Entry[];
  /** The share of the workload that is done at its end. */
  readonly progress: number;
}

export interface Recording {
  readonly title: string;
  readonly recovery: string;
  readonly devices: readonly { readonly name: string; readonly spec: FlashSpec }[];
  readonly start: readonly FlashState[];
  /** May run the workload as it is read. The last has no entries, and tells what holds at the end. */
  readonly stretches: Iterable<Stretch>;
}

/** One check of one state. */
export interface Trial {
  /** Depends on the cut alone. */
  readonly seed: number;
  /** Called when the recovery is over. A deeper sweep cuts the operations up to here. */
  recovered(): void;
}

export interface Judge<Expectation = unknown> {
  readonly rig: Rig;
  /** Boots from the rig's present state, and says what is wrong. */
  check(expectation: Expectation, trial: Trial): Finding | undefined | Promise<Finding | undefined>;
}
