import { BrownoutError } from '../../base/errors.js';
import type { Thread } from './thread.js';
import type { Threads } from './threads.js';

/** A wait with a time limit ends by itself, so it depends on nobody. */
export const blockerOf = ({ wait }: Thread): Thread | undefined => (wait?.removeTimer ? undefined : wait?.blocker?.());

/** Follows who waits for whom, up to the first thread that waits for nobody or that comes round again. */
function chainFrom(start: Thread): { waiters: Thread[]; end: Thread } {
  const waiters: Thread[] = [];
  let end = start;
  for (let next = blockerOf(end); next && !waiters.includes(end); next = blockerOf(end)) {
    waiters.push(end);
    end = next;
  }
  return { waiters, end };
}

function describe(waiter: Thread): string {
  const holder = waiter.wait?.state === 'mutex-blocked' ? `, held by ${blockerOf(waiter)?.name}` : '';
  return `${waiter.name} waits for ${waiter.wait?.subject}${holder}`;
}

/**
 * Fails the call that closed a cycle of waits, and says whether there was one. Those who wait for a thread that has
 * exited are left waiting, as upstream; but not main, since the scenario would hang.
 */
export function breakDeadlock(threads: Threads): boolean {
  for (const thread of threads.blocked.reverse()) {
    const { waiters, end } = chainFrom(thread);
    const isCycle = waiters.length > 0 && end === thread;
    if (!isCycle && !(thread === threads.main && end.hasExited)) continue;
    const path = [...waiters, end].map(({ name }) => name).join(' -> ');
    const reasons = [...waiters.map(describe), ...(isCycle ? [] : [`${end.name} has exited`])].join('; ');
    threads.release(thread, { error: new BrownoutError('EDEADLK', `${path} would wait for ever: ${reasons}`) });
    return true;
  }
  return false;
}
