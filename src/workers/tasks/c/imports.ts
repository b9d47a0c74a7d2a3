// What a task's C is given beyond what it has in a sweep: the board's kernel, UARTs, pins and actors.
import { PIN_MODES } from '../../../drivers/gpio/gpio.js';
import { PARITIES } from '../../../drivers/uart/frame.js';
import { UartResult } from '../../../drivers/uart/result.js';
import type { GuestContext, Imports } from '../../../guest/context.js';
import type { KernelCaller } from '../../../guest/riot/caller.js';
import { kernelImports, UART_SWITCHES } from '../../../guest/riot/imports.js';
import { wordOf } from '../../../guest/riot/messages.js';
import type { Requests } from './requests.js';

/** Sends a request to the task's actor, and holds the thread until its answer. */
export type Ask = <Name extends keyof Requests>(
  name: Name,
  ...args: Parameters<Requests[Name]>
) => Awaited<ReturnType<Requests[Name]>>;

/** Thrown through the C to end its thread. */
export class ThreadEnd {
  readonly status: number;

  constructor(status: number) {
    this.status = status;
  }
}

function uartImports(guest: GuestContext, caller: KernelCaller, ask: Ask): Imports {
  const switches = Object.entries(UART_SWITCHES).map(([name, call]) => [
    name,
    (uart: number) => ask('switchUart', uart, call),
  ]);
  return {
    ...Object.fromEntries(switches),
    brownout_uart_init: (uart, baud, receiver) => ask('initUart', uart, baud >>> 0, receiver),
    brownout_uart_mode(uart, dataBits, parityIndex, stopBits) {
      const parity = PARITIES[parityIndex];
      return parity ? ask('setUartMode', uart, dataBits, parity, stopBits) : UartResult.NOMODE;
    },
    uart_write(uart, from, size) {
      ask('writeUart', uart, guest.memory.read(from, size));
      caller.noticeTime();
    },
    stdio_available: () => ask('countInput'),
    getchar: () => ask('readInput', caller.pid),
  };
}

function gpioImports(caller: KernelCaller, ask: Ask): Imports {
  return {
    gpio_init(pin, modeIndex) {
      const mode = PIN_MODES[modeIndex];
      if (!mode) return -1;
      return caller.orElse('EBUSY', -1, () => {
        ask('initPin', pin, mode);
        return 0;
      });
    },
    gpio_read: (pin) => ask('readPin', pin),
    gpio_write: (pin, level) => ask('writePin', pin, level !== 0),
    gpio_toggle: (pin) => ask('togglePin', pin),
  };
}

function threadImports(guest: GuestContext, caller: KernelCaller, ask: Ask): Imports {
  return {
    brownout_thread_create(routine, priority, isAsleep, namePointer) {
      const name = (namePointer !== 0 && guest.memory.text(namePointer)) || 'unnamed';
      const code = { actor: caller.kernel.program, id: routine };
      const thread = { name, priority, sleeping: isAsleep !== 0, code };
      return caller.orElse('EOVERFLOW', 0, () => caller.ask('create', thread));
    },
    brownout_thread_exit() {
      throw new ThreadEnd(0);
    },
    brownout_exit(status) {
      ask('exit', status);
      throw new ThreadEnd(status);
    },
    brownout_sleep: (microseconds) => caller.call('sleepFor', 'usec', microseconds >>> 0),
    pm_reboot: () => ask('reboot'),
  };
}

/** Running out of fuel does not end a task, but pre-empts it. */
function preemptionImports(guest: GuestContext, caller: KernelCaller, ask: Ask): Imports {
  const failFor = (endlessLoop: string | undefined): void => {
    if (endlessLoop) throw guest.fault('endless loop', endlessLoop);
  };
  return {
    brownout_on_no_fuel() {
      guest.refuel();
      if (caller.isMasked || caller.isInterrupt) failFor(ask('computeMasked'));
      if (!caller.isInterrupt) caller.whenUnmasked(() => failFor(ask('compute', caller.pid)));
    },
  };
}

function actorImports(guest: GuestContext, caller: KernelCaller, ask: Ask): Imports {
  const text = (pointer: number): string => guest.memory.text(pointer);
  return {
    brownout_call: (actor, method, value) => wordOf(guest, ask('callActor', text(actor), text(method), value >>> 0)),
    brownout_emit: (topic, value) => ask('emit', text(topic), value >>> 0),
    brownout_listen: (topic, type) => ask('listen', caller.pid, text(topic), type),
  };
}

export function taskImports(guest: GuestContext, caller: KernelCaller, ask: Ask): Imports {
  const askOrFault: Ask = (name, ...args) => caller.blame(() => ask(name, ...args));
  return {
    ...kernelImports(guest, caller),
    ...uartImports(guest, caller, askOrFault),
    ...gpioImports(caller, askOrFault),
    ...threadImports(guest, caller, askOrFault),
    ...preemptionImports(guest, caller, askOrFault),
    ...actorImports(guest, caller, askOrFault),
  };
}
