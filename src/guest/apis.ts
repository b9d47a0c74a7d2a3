// The header sets that `--api` chooses from.
import type { ApiName } from './api-names.js';
import type { GuestContext, Imports } from './context.js';
import { mscImports } from './msc-imports.js';
import { loneRiotImports } from './riot/alone.js';

/** Paths count from the package's `include` folder. */
export interface Api {
  /** Searched before the user's own, so that they stand in for those of an SDK on the same path. */
  readonly headers: string;
  /**
   * For an SDK whose headers have common names, such as `log.h`: only a folder of the user's that holds one of these is
   * the SDK's, and any other is searched first.
   */
  readonly sdkHeaders?: readonly string[];
  /** One of those headers, which stands for all that have such names. */
  readonly alias?: { readonly names: RegExp; readonly header: string };
  /** Read before each source file. */
  readonly prelude?: string;
  /** Compiled with the flash's macros and the user's `-D`, and linked with every program. */
  readonly sources: readonly string[];
  /** Every function that its C leaves to the host. */
  imports?(guest: GuestContext): Imports;
}

export const APIS: Readonly<Record<ApiName, Api>> = {
  zephyr: { headers: 'zephyr', prelude: 'zephyr/prelude.h', sources: ['zephyr/support/zephyr.c'] },
  riot: {
    headers: 'riot',
    sdkHeaders: ['thread.h', 'kernel_defines.h', 'ztimer.h', 'mtd.h', 'cpu_conf.h', 'periph_conf.h'],
    prelude: 'riot/prelude.h',
    sources: ['riot/support/riot.c'],
    imports: loneRiotImports,
  },
  silabs: {
    headers: 'silabs',
    alias: {
      names: /^(em_(msc|device|cmu|core|chip|assert|common)|sl_(hal_msc|core|assert|common|clock_manager))\.h$/,
      header: 'silabs_msc.h',
    },
    sources: [],
    imports: mscImports,
  },
  stm32: {
    headers: 'stm32',
    alias: { names: /^stm32\w+x(_hal\w*)?\.h$/, header: 'stm32_hal.h' },
    sources: ['stm32/support.c'],
  },
};
