// What ztimer.h leaves to the host.
import { type ClockName, NANOSECONDS_PER_TICK } from '../../kernel/riot/timers.js';
import type { GuestContext, Imports } from '../context.js';
import type { KernelCaller } from './caller.js';

/** `ZTIMER_USEC` is 1. */
const CLOCKS: readonly (ClockName | undefined)[] = [undefined, 'usec', 'msec', 'sec'];
/** Where a `ztimer_t` has its callback and argument. */
const ROUTINE_OFFSET = 8;
/** Time stands still while C computes, so a loop that reads the same time this often is let on. */
const READINGS_OF_A_POLL = 20;
/** It takes ever larger steps, up to this many microseconds. */
const LARGEST_POLL_STEP = 1000;

export function clockOf(guest: GuestContext, clock: number): ClockName {
  const name = CLOCKS[clock];
  if (!name) throw guest.fault('trap', 'gives a clock that is none of ZTIMER_USEC, ZTIMER_MSEC and ZTIMER_SEC');
  return name;
}

export function timerImports(guest: GuestContext, caller: KernelCaller): Imports {
  const ticksOf = (clock: ClockName): bigint => caller.kernel.nanosecondsSinceBoot() / NANOSECONDS_PER_TICK[clock];
  const spin = (microseconds: number): void => caller.call('spin', microseconds, caller.isMasked);
  let poll = { time: -1n, readings: 0 };
  guest.onBoot.push(() => {
    poll = { time: -1n, readings: 0 };
  });
  const now = (clock: ClockName): bigint => {
    if (caller.kernel.nanosecondsSinceBoot() !== poll.time) poll.readings = 0;
    if (++poll.readings % READINGS_OF_A_POLL === 0) {
      spin(Math.min(poll.readings / READINGS_OF_A_POLL, LARGEST_POLL_STEP));
    }
    poll.time = caller.kernel.nanosecondsSinceBoot();
    return ticksOf(clock);
  };
  return {
    ztimer_now: (clock) => Number(BigInt.asUintN(32, now(clockOf(guest, clock)))),
    ztimer64_now: (clock) => now(clockOf(guest, clock)),
    ztimer_set(clock, timer, ticks) {
      const code = { actor: caller.kernel.program, id: timer + ROUTINE_OFFSET };
      caller.ask('setCallback', clockOf(guest, clock), caller.nameOf(timer), ticks >>> 0, code);
      return Number(BigInt.asUintN(32, ticksOf(clockOf(guest, clock))));
    },
    ztimer_is_set: (_clock, timer) => caller.ask('isSet', caller.nameOf(timer)),
    ztimer_remove: (_clock, timer) => caller.ask('remove', caller.nameOf(timer)),
    ztimer_sleep: (clock, ticks) => caller.call('sleepFor', clockOf(guest, clock), ticks >>> 0),
    ztimer_spin: (clock, ticks) => spin(((ticks >>> 0) * Number(NANOSECONDS_PER_TICK[clockOf(guest, clock)])) / 1000),
    ztimer_periodic_wakeup(clock, last, period) {
      const time: number = caller.call(
        'periodicWakeup',
        clockOf(guest, clock),
        guest.memory.readU32(last),
        period >>> 0,
      );
      guest.memory.writeU32(last, time);
    },
  };
}
