import type { GuestContext, Imports } from '../context.js';
import type { KernelCaller } from './caller.js';
import { messageImports } from './messages.js';
import { mutexImports } from './mutexes.js';
import { threadImports } from './threads.js';
import { timerImports } from './timers.js';

/** The calls on a UART that take only its index, by their names in C. */
export const UART_SWITCHES = {
  uart_poweron: 'powerOn',
  uart_poweroff: 'powerOff',
  uart_init_pins: 'initPins',
  uart_deinit_pins: 'deinitPins',
  uart_enable_tx: 'enableTx',
  uart_disable_tx: 'disableTx',
} as const;

/** What RIOT's headers ask of a kernel, be it a board's or a sweep's own. */
export function kernelImports(guest: GuestContext, caller: KernelCaller): Imports {
  return {
    ...threadImports(guest, caller),
    ...messageImports(guest, caller),
    ...mutexImports(guest, caller),
    ...timerImports(guest, caller),
  };
}
