// RIOT for C that runs without a board, as in a sweep: one thread, whose waits take no real time, and its timers.
import { refuse } from '../../base/errors.js';
import { UartResult } from '../../drivers/uart/result.js';
import { Clock } from '../../kernel/clock.js';
import type { Switching } from '../../kernel/riot/cpu.js';
import { type CallName, Kernel } from '../../kernel/riot/kernel.js';
import { INTERRUPT_PID, MAIN_PID } from '../../kernel/riot/thread.js';
import type { GuestContext, Imports } from '../context.js';
import { type BlockingKernel, KernelCaller } from './caller.js';
import { kernelImports, UART_SWITCHES } from './imports.js';

/** Serving an interrupt takes about as long as this many turns of a loop. */
const FUEL_PER_INTERRUPT = 100;

class LoneKernel implements BlockingKernel {
  readonly program = 'the program';
  readonly caller: KernelCaller;
  readonly #guest: GuestContext;
  readonly #clock = new Clock();
  /** Most boots never call it, so it is made at the first call. */
  #kernel: Kernel | undefined;

  constructor(guest: GuestContext) {
    this.#guest = guest;
    this.caller = new KernelCaller(guest, this, MAIN_PID);
    guest.onBoot.push(() => {
      this.#kernel = undefined;
    });
  }

  nanosecondsSinceBoot(): bigint {
    return this.#kernel?.timers.nanosecondsSinceBoot ?? 0n;
  }

  call(pid: number, name: CallName, args: readonly unknown[], switching: Switching): unknown {
    this.#kernel ??= new Kernel(this.#clock);
    const { main, interrupt } = this.#kernel.threads;
    const thread = pid === INTERRUPT_PID ? interrupt : main;
    this.#kernel.execute(thread, name, args);
    if (thread === main && (main.wait || switching !== 'never')) this.#runUntilMainCan(this.#kernel);
    if ('error' in thread.outcome) throw thread.outcome.error;
    return thread.outcome.value;
  }

  #runUntilMainCan(kernel: Kernel): void {
    const { threads, timers, raised } = kernel;
    do {
      while (timers.fireNext()) {
        for (const { id } of raised.splice(0)) {
          this.#guest.spend(FUEL_PER_INTERRUPT);
          this.caller.runAs(INTERRUPT_PID, () => this.caller.callRoutine(id));
        }
      }
      const { wait } = threads.main;
      if (!wait) continue;
      const microseconds = timers.microsecondsToNext;
      if (microseconds === undefined) throw this.#guest.fault('endless loop', `waits for ever for ${wait.subject}`);
      this.#clock.advance(microseconds);
    } while (threads.main.wait || kernel.finishCall(threads.main));
  }
}

export function loneRiotImports(guest: GuestContext): Imports {
  const onlyInTasks = (name: string) => (): never =>
    refuse(name, 'works only in a task, as under brownout run: here the C has one thread, and no input');
  const ignored = Object.keys(UART_SWITCHES).map((name) => [name, () => undefined]);
  return {
    ...kernelImports(guest, new LoneKernel(guest).caller),
    ...Object.fromEntries(ignored),
    brownout_uart_init: () => UartResult.OK,
    brownout_uart_mode: () => UartResult.OK,
    uart_write: (_uart, from, size) => guest.onOutput?.(guest.memory.read(from, size)),
    stdio_available: () => 0,
    gpio_init: () => 0,
    gpio_read: () => 0,
    gpio_write: () => undefined,
    gpio_toggle: () => undefined,
    brownout_emit: () => undefined,
    pm_reboot() {
      throw guest.fault('exit', 'calls pm_reboot');
    },
    getchar: onlyInTasks('getchar'),
    brownout_thread_create: onlyInTasks('thread_create'),
    brownout_thread_exit: onlyInTasks('sched_task_exit'),
    brownout_call: onlyInTasks('brownout_call'),
    brownout_listen: onlyInTasks('brownout_listen'),
  };
}
