// How C calls RIOT's kernel, be it a board's or a sweep's own.
import { BrownoutError, isReset } from '../../base/errors.js';
import type { Switching } from '../../kernel/riot/cpu.js';
import type { CallArguments, CallName } from '../../kernel/riot/kernel.js';
import { INTERRUPT_PID } from '../../kernel/riot/thread.js';
import type { GuestContext } from '../context.js';

/** A call into the kernel takes about as long as this many turns of a loop. */
const FUEL_PER_CALL = 100;

/** A kernel whose calls hold the calling thread until they are over. */
export interface BlockingKernel {
  /** The program's name there. It sets its timers and mutexes apart from those of other programs. */
  readonly program: string;
  call(pid: number, name: CallName, args: readonly unknown[], switching: Switching): unknown;
  nanosecondsSinceBoot(): bigint;
}

interface RunState {
  readonly pid: number;
  isMasked: boolean;
  /** What gives other threads their chance once interrupts are back on. */
  heldOff?: () => void;
}

/** The C that is running, as the kernel's caller: which thread it is, and whether it has interrupts off. */
export class KernelCaller {
  readonly kernel: BlockingKernel;
  readonly #guest: GuestContext;
  #state: RunState;

  constructor(guest: GuestContext, kernel: BlockingKernel, pid: number) {
    this.kernel = kernel;
    this.#guest = guest;
    this.#state = { pid, isMasked: false };
    guest.onBoot.push(() => {
      this.#state = { pid: this.pid, isMasked: false };
    });
  }

  get pid(): number {
    return this.#state.pid;
  }

  get isInterrupt(): boolean {
    return this.pid === INTERRUPT_PID;
  }

  get isMasked(): boolean {
    return this.#state.isMasked;
  }

  /** The kernel's name for an object in the C's memory. */
  nameOf(pointer: number): string {
    return `0x${(pointer >>> 0).toString(16)} of ${this.kernel.program}`;
  }

  runAs<Result>(pid: number, run: () => Result): Result {
    const outer = this.#state;
    this.#state = { pid, isMasked: false };
    try {
      return run();
    } finally {
      this.#state = outer;
    }
  }

  /** Calls a C function and its argument, which lie side by side at `address`. */
  callRoutine(address: number, ...more: number[]): number {
    const { memory } = this.#guest;
    return this.#guest.callPointer(memory.readU32(address), memory.readU32(address + 4), ...more);
  }

  /** A call after which a more urgent thread runs: at once, or when interrupts come back on. */
  call<Result, Name extends CallName = CallName>(name: Name, ...args: CallArguments<Name>): Result {
    if (this.isMasked) this.#state.heldOff ??= this.#yieldHigher;
    return this.#enter(name, args, 'always') as Result;
  }

  /** A call that wakes nobody, and so gives way only to a timer. */
  ask<Result, Name extends CallName = CallName>(name: Name, ...args: CallArguments<Name>): Result {
    return this.#enter(name, args, 'for-timers') as Result;
  }

  /** Lets the timers fire that came due while a device worked. */
  noticeTime(): void {
    if (this.isMasked) this.#state.heldOff ??= this.#yieldHigher;
    else if (!this.isInterrupt) this.ask('yieldHigher');
  }

  /** Turns interrupts off or on, and says whether they were off. */
  mask(isMasked: boolean): boolean {
    const { isMasked: wasMasked, heldOff } = this.#state;
    this.#state.isMasked = isMasked;
    if (heldOff && !isMasked) {
      this.#state.heldOff = undefined;
      heldOff();
    }
    return wasMasked;
  }

  /** Runs a pre-emption now, or as soon as interrupts are back on. */
  whenUnmasked(preempt: () => void): void {
    if (this.isMasked) this.#state.heldOff = preempt;
    else preempt();
  }

  whileMasked(run: () => void): void {
    const wasMasked = this.mask(true);
    run();
    this.mask(wasMasked);
  }

  /** Runs a call of the kernel or a driver, and gives `fallback` if it fails with `code`. */
  orElse<Result>(code: BrownoutError['code'], fallback: Result, run: () => Result): Result {
    try {
      return run();
    } catch (error) {
      if (error instanceof Error && error.cause instanceof BrownoutError && error.cause.code === code) return fallback;
      throw error;
    }
  }

  /** What the board refuses is a fault of the C that asked for it. */
  blame<Result>(run: () => Result): Result {
    try {
      return run();
    } catch (error) {
      if (!(error instanceof BrownoutError) || isReset(error)) throw error;
      throw Object.assign(this.#guest.fault('failed assert', `fails: ${error.detail}`), { cause: error });
    }
  }

  readonly #yieldHigher = (): void => this.call('yieldHigher');

  #enter(name: CallName, args: readonly unknown[], switching: Switching): unknown {
    this.#guest.spend(FUEL_PER_CALL);
    return this.blame(() => this.kernel.call(this.pid, name, args, this.isMasked ? 'never' : switching));
  }
}
