// What thread.h, thread_flags.h and irq.h leave to the host.
import { concatBytes, toBytes } from '../../base/bytes.js';
import type { FlagRule } from '../../kernel/riot/flags.js';
import type { ThreadState } from '../../kernel/riot/thread.js';
import type { ThreadStatus } from '../../kernel/riot/threads.js';
import type { GuestContext, Imports } from '../context.js';
import type { KernelCaller } from './caller.js';

/** In the order of `thread_status_t`. */
const STATES: readonly (ThreadState | 'stopped')[] = [
  'stopped',
  'zombie',
  'sleeping',
  'mutex-blocked',
  'receive-blocked',
  'send-blocked',
  'reply-blocked',
  'any-flag-blocked',
  'all-flags-blocked',
  'mbox-blocked',
  'condition-blocked',
  'running',
  'pending',
];
const NOT_FOUND = -1;

export function threadImports(guest: GuestContext, caller: KernelCaller): Imports {
  // A thread_t begins with its 16-bit PID.
  const pidAt = (thread: number): number => guest.memory.readU32(thread) & 0xffff;
  const statusOf = (pid: number): ThreadStatus | undefined =>
    caller.ask<ThreadStatus[], 'threads'>('threads').find((thread) => thread.pid === pid);
  const waitFor = (rule: FlagRule) => (mask: number) => caller.call('waitFlags', rule, mask);
  return {
    thread_getpid: () => caller.pid,
    thread_sleep: () => caller.isInterrupt || caller.call('sleep'),
    thread_wakeup: (pid) => caller.call('wakeup', pid),
    thread_yield: () => caller.call('yield'),
    thread_yield_higher: () => caller.call('yieldHigher'),
    thread_zombify: () => caller.call('zombify'),
    thread_kill_zombie: (pid) => caller.call('killZombie', pid),
    sched_change_priority: (thread, priority) => caller.call('setPriority', pidAt(thread), priority),
    brownout_thread_count: () => caller.ask<ThreadStatus[], 'threads'>('threads').length,
    brownout_pid_of: (name) => caller.ask('pidOf', guest.memory.text(name)),
    brownout_thread_status(pid, priority) {
      const status = statusOf(pid);
      if (!status) return NOT_FOUND;
      guest.memory.write(priority, Uint8Array.of(status.priority));
      return STATES.indexOf(status.state);
    },
    brownout_thread_name(pid, to, room) {
      const name = statusOf(pid)?.name ?? '';
      // On a device, the thread that runs `main` has that name.
      const bytes = toBytes(name === caller.kernel.program ? 'main' : name);
      guest.memory.write(to, concatBytes([bytes.subarray(0, room - 1), Uint8Array.of(0)]));
    },

    thread_flags_set: (thread, mask) => caller.call('setFlags', pidAt(thread), mask),
    thread_flags_clear: (mask) => caller.ask('clearFlags', mask),
    thread_flags_wait_any: waitFor('any'),
    thread_flags_wait_one: waitFor('one'),
    thread_flags_wait_all: waitFor('all'),

    // The state is 1 while interrupts are off, as a Cortex-M's PRIMASK is.
    irq_disable: () => caller.mask(true),
    irq_enable: () => caller.mask(false),
    irq_restore: (state) => caller.mask(state !== 0),
    irq_is_enabled: () => !caller.isMasked,
    irq_is_in: () => caller.isInterrupt,
  };
}
