import { checkInteger } from '../../base/errors.js';
import { assertIsThread, assertThat, type Target, type Thread } from './thread.js';
import type { Threads } from './threads.js';

const ALL_FLAGS = 0xffff;

/** The two flags that the kernel sets itself. */
export const ThreadFlag = { TIMEOUT: 1 << 14, MSG_WAITING: 1 << 15 } as const;

/** Which of the wanted flags end a wait, given those of them that are set. 0 if the wait goes on. */
const PICK = {
  any: (set: number) => set,
  one: (set: number) => set & -set,
  all: (set: number, wanted: number) => (set === wanted ? set : 0),
} as const;

export type FlagRule = keyof typeof PICK;

/** `core/thread_flags.c`: sixteen bits for each thread, which others set and it waits for. */
export class Flags {
  readonly #threads: Threads;
  readonly #flags = new WeakMap<Thread, number>();
  readonly #wishes = new Map<Thread, [rule: FlagRule, mask: number]>();

  constructor(threads: Threads) {
    this.#threads = threads;
  }

  set(target: Target, mask: number): void {
    checkInteger('a mask of flags', mask, 0, ALL_FLAGS);
    const thread = this.#threads.find(target);
    assertThat(thread, `there is no thread ${target}`);
    this.raise(thread, mask);
  }

  /** A waiter takes its flags only when it runs, so it also gets those that are set until then. */
  raise(thread: Thread, mask: number): void {
    this.#flags.set(thread, (this.#flags.get(thread) ?? 0) | mask);
    const wish = this.#wishes.get(thread);
    if (wish && this.#pick(thread, ...wish)) this.#threads.wake(thread, () => this.#take(thread, ...wish));
  }

  clear(thread: Thread, mask: number): number {
    assertIsThread(thread, 'have flags');
    checkInteger('a mask of flags', mask, 0, ALL_FLAGS);
    return this.#take(thread, 'any', mask);
  }

  wait(thread: Thread, rule: FlagRule, mask: number): number | undefined {
    checkInteger('a mask of flags', mask, 1, ALL_FLAGS);
    const taken = this.#take(thread, rule, mask);
    if (taken) return taken;
    this.#threads.block(thread, {
      state: rule === 'all' ? 'all-flags-blocked' : 'any-flag-blocked',
      subject: `${rule} of the flags 0x${mask.toString(16)}`,
      leave: () => this.#wishes.delete(thread),
    });
    this.#wishes.set(thread, [rule, mask]);
    return undefined;
  }

  #pick(thread: Thread, rule: FlagRule, mask: number): number {
    return PICK[rule]((this.#flags.get(thread) ?? 0) & mask, mask);
  }

  #take(thread: Thread, rule: FlagRule, mask: number): number {
    const taken = this.#pick(thread, rule, mask);
    this.#flags.set(thread, (this.#flags.get(thread) ?? 0) & ~taken);
    return taken;
  }
}
