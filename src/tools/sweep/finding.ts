// What a judge says of a cut that fails.
import type { KnownFault } from '../../storage/known-faults.js';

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
  trap: 'the code traps',
  'firmware-crash': 'the firmware crashes',
  'firmware-exit': 'the firmware ends otherwise than on clean flash',
  'firmware-error': 'the firmware prints an error',
  'zephyr-fails': "Zephyr's own code would fail on the flash",
  'output-missing': 'the expected output is missing',
} as const;
export type Symptom = keyof typeof SYMPTOMS;

/** Lines that help to understand one cut, such as the console's or the flash operations around it. */
export interface Evidence {
  readonly title: string;
  readonly lines: readonly string[];
}

export interface Finding {
  readonly symptom: Symptom;
  /** Tells causes with one symptom apart: an error code, or a line of the user's code. Few values are possible. */
  readonly tag?: string;
  /** One sentence about this case. */
  readonly detail: string;
  readonly evidence?: readonly Evidence[];
  readonly knownFault?: KnownFault;
  /** The workload itself ended in this, on good power. */
  readonly isWithoutCut?: boolean;
}
