// The header sets that `--api` chooses from.
import type { ApiName } from './api-names.js';
import type { GuestContext, Imports } from './context.js';

/** Paths count from the package's `include` folder. */
export interface Api {
  /** Searched before the user's own, so that they stand in for those of an SDK on the same path. */
  readonly headers: string;
  /** Read before each source file. */
  readonly prelude?: string;
  /** Compiled with the flash's macros and the user's `-D`, and linked with every program. */
  readonly sources: readonly string[];
  /** Every function that its C leaves to the host. */
  imports?(guest: GuestContext): Imports;
}

export const APIS: Readonly<Record<ApiName, Api>> = {
  zephyr: { headers: 'zephyr', sources: [] },
  riot: { headers: 'riot', sources: [] },
  silabs: { headers: 'silabs', sources: [] },
  stm32: { headers: 'stm32', sources: [] },
};
