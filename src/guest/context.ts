// What an imported function can do with the guest that calls it.
import type { Processor } from './fault.js';
import type { GuestFlash } from './flash.js';
import type { GuestLayout } from './layout.js';
import type { GuestMemory } from './memory.js';
import type { WasmFunction } from './wasm/runtime.js';

/** By their names in C. One may block its thread, or throw: the error passes through the C to whoever called it. */
export type Imports = Readonly<Record<string, WasmFunction>>;

export interface GuestContext extends Processor {
  readonly layout: GuestLayout;
  readonly flash: GuestFlash;
  /** Not there until the imports have been made. */
  readonly memory: GuestMemory;
  /** Takes what the C prints. */
  readonly onOutput: ((bytes: Uint8Array) => void) | undefined;
  /** Called as each boot begins, for imports that have state. */
  readonly onBoot: (() => void)[];
  /** Calls a function that the C gave as a pointer, on the fuel that is left. */
  callPointer(pointer: number, ...values: number[]): number;
  /** For an import that waits, since a program that waits is not stuck. */
  refuel(): void;
  /** Runs a driver's call, and gives 0 or the negative errno. A power cut is thrown on. */
  status(action: () => void): number;
}
