import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Clock } from '../../kernel/clock.js';
import { InterruptController } from './interrupt-controller.js';
import { INTERRUPT_SOURCES, type InterruptSource } from './layout.js';
import { type LayoutChoice, layoutOf } from './layouts.js';
import type { PortActivity, PortRegisters } from './port-registers.js';

/**
 * Accesses take no time, so a polling loop would spin for ever. Reading one address this often, with no character
 * moved meanwhile, counts as waiting, and lets the next frame end. A driver that tests a few bits stays below it.
 */
const READS_PER_WAIT = 8;
const MAX_WORD = 0xffff_ffff;

export interface PortPlace {
  readonly layout: LayoutChoice;
  readonly base: number;
  /** Its IRQ numbers, where its flags are in the PIC32's IFS registers. */
  readonly irqs?: Readonly<Record<InterruptSource, number>>;
}

export interface BusPort extends PortPlace {
  readonly registers: Pick<PortRegisters, 'read' | 'write' | 'run'>;
}

interface Slot extends BusPort {
  readonly index: number;
  readonly size: number;
  readonly hasOwnFlags: boolean;
  activity: PortActivity;
  pending: readonly InterruptSource[];
}

/** Ports at their addresses, and the interrupt flags that they share. Every access reaches the device. */
export class RegisterBus {
  /** Called when a flag that is enabled rises, with the index of its port. */
  onInterrupt: ((port: number, source: InterruptSource) => void) | undefined;
  readonly #clock: Clock;
  readonly #slots: readonly Slot[];
  readonly #interrupts = new InterruptController();
  readonly #hasIrqs: boolean;
  readonly #reads = new Map<number, number>();

  constructor(ports: readonly BusPort[], clock: Clock) {
    this.#clock = clock;
    this.#slots = ports.map((port, index) => {
      const { size, ownFlags } = layoutOf(port.layout);
      return { ...port, index, size, hasOwnFlags: ownFlags !== undefined, activity: port.registers.run(), pending: [] };
    });
    this.#hasIrqs = ports.some(({ irqs }) => irqs);
  }

  /** Whether any port is still sending. */
  get isBusy(): boolean {
    return this.#nextFrameEnd() !== undefined;
  }

  read(address: number): number {
    const slot = this.#prepare(address);
    const value = slot
      ? this.#access(slot, () => slot.registers.read(address - slot.base))
      : this.#interrupts.read(address);
    const reads = (this.#reads.get(address) ?? 0) + 1;
    this.#reads.set(address, reads);
    if (reads >= READS_PER_WAIT) this.step();
    return value;
  }

  write(address: number, value: number): void {
    // Negative values are what `~mask` gives.
    checkInteger('the value', value, -(2 ** 31), MAX_WORD);
    const slot = this.#prepare(address);
    if (slot) {
      this.#access(slot, () => slot.registers.write(address - slot.base, value >>> 0));
      return;
    }
    this.#interrupts.write(address, value);
    for (const each of this.#slots) this.#signal(each);
    // A flag that was cleared returns while its cause lasts.
    this.refresh();
  }

  /** Lets time pass until the next frame ends, or until `limitNanoseconds` if that is sooner. */
  step(limitNanoseconds?: bigint): void {
    const next = this.#nextFrameEnd();
    const until = next === undefined || (limitNanoseconds ?? next) < next ? limitNanoseconds : next;
    if (until !== undefined) this.#clock.advance(Number(until - this.#clock.nanoseconds) / 1000);
    this.#reads.clear();
    this.catchUp();
  }

  /** Completes the frames whose time has come. */
  catchUp(): void {
    const now = this.#clock.nanoseconds;
    for (const slot of this.#slots) {
      if ((slot.activity.frameEndNanoseconds ?? Infinity) <= now) this.#run(slot);
    }
  }

  /** Looks at a port, or at all, after something other than the bus has changed it. */
  refresh(port?: number): void {
    for (const slot of this.#slots) if (port === undefined || slot.index === port) this.#run(slot);
  }

  /** Brings up to date what an access can see, and gives the port at the address, or none for IFS and IEC. */
  #prepare(address: number): Slot | undefined {
    checkInteger('an address', address, 0, MAX_WORD, 'EFAULT');
    const slot = this.#slots.find(({ base, size }) => address >= base && address < base + size);
    if (!slot && !(this.#hasIrqs && this.#interrupts.has(address))) {
      throw new BrownoutError('EFAULT', `no register is at ${hexNumber(address)}`);
    }
    this.catchUp();
    this.refresh(slot?.index);
    return slot;
  }

  #access<Result>(slot: Slot, action: () => Result): Result {
    const { backlog } = slot.activity;
    const result = action();
    this.#run(slot);
    if (slot.activity.backlog !== backlog) this.#reads.clear();
    return result;
  }

  #run(slot: Slot): void {
    slot.activity = slot.registers.run();
    if (slot.irqs) for (const source of slot.activity.requests) this.#interrupts.raise(slot.irqs[source]);
    this.#signal(slot);
  }

  #signal(slot: Slot): void {
    const { irqs, hasOwnFlags, activity, pending: before } = slot;
    slot.pending = INTERRUPT_SOURCES.filter((source) =>
      irqs ? this.#interrupts.isPending(irqs[source]) : hasOwnFlags && activity.requests.includes(source),
    );
    for (const source of slot.pending) if (!before.includes(source)) this.onInterrupt?.(slot.index, source);
  }

  #nextFrameEnd(): bigint | undefined {
    const ends = this.#slots.flatMap(({ activity }) => activity.frameEndNanoseconds ?? []);
    return ends.sort((one, other) => Number(one - other))[0];
  }
}
