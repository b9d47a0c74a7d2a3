// What mutex.h and cond.h leave to the host. C initialises a mutex by plain assignment, so its one word is the truth:
// 0 while it is free, and otherwise its holder's PID. The kernel hears of it only when a thread has to wait.
import type { MutexId } from '../../kernel/riot/mutexes.js';
import type { GuestContext, Imports } from '../context.js';
import type { KernelCaller } from './caller.js';

const FREE = 0;
/** `MUTEX_INIT_LOCKED`, which nobody holds. */
const LOCKED_AT_INIT = 0xffff_ffff;
const PID_MASK = 0xff;
const HAS_WAITERS = 0x100;

export function mutexImports(guest: GuestContext, caller: KernelCaller): Imports {
  const idOf = (mutex: number): MutexId => ['mutex', caller.nameOf(mutex)];
  const tryLock = (mutex: number): boolean => {
    const isFree = guest.memory.readU32(mutex) === FREE;
    if (isFree) guest.memory.writeU32(mutex, caller.pid);
    return isFree;
  };
  return {
    mutex_trylock: tryLock,
    mutex_lock(mutex) {
      if (tryLock(mutex)) return;
      caller.whileMasked(() => {
        const holder = guest.memory.readU32(mutex) & PID_MASK;
        guest.memory.writeU32(mutex, holder | HAS_WAITERS);
        caller.ask('adoptMutex', idOf(mutex), holder);
        caller.ask('lock', idOf(mutex));
      });
    },
    mutex_unlock(mutex) {
      const word = guest.memory.readU32(mutex);
      if (word === LOCKED_AT_INIT || (word & HAS_WAITERS) === 0) {
        guest.memory.writeU32(mutex, FREE);
        return;
      }
      caller.whileMasked(() => {
        const next: number = caller.call('handOverMutex', idOf(mutex));
        guest.memory.writeU32(mutex, next === 0 ? FREE : next | HAS_WAITERS);
      });
    },
    brownout_mutex_dismiss: (mutex, pid) => caller.call('dismissFromMutex', idOf(mutex), pid),
    brownout_cond_await: (condition) => caller.call('awaitSignal', caller.nameOf(condition)),
    cond_signal: (condition) => caller.call('signalCondition', caller.nameOf(condition), false),
    cond_broadcast: (condition) => caller.call('signalCondition', caller.nameOf(condition), true),
  };
}
