import type { ReleaseOptions } from './releases.js';

/**
 * `'safe'` loses no acknowledged write, and writes Zephyr's bytes until one of Zephyr's weak spots is reached.
 * `'zephyr'` does what Zephyr does, weak spots included, and throws NEVER_RETURNS where Zephyr would hang.
 */
export type Recovery = 'safe' | 'zephyr';

export interface RecoveryOptions extends ReleaseOptions {
  /** By default `'safe'`. */
  readonly recovery?: Recovery;
  /** Lets a safe mount erase a partition whose content it does not recognise, instead of refusing it. */
  readonly eraseForeign?: boolean;
}
