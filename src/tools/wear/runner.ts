import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { FlashArea } from '../../storage/flash-area.js';
import { type Recurring, refusedStep } from '../workload/steps.js';
import {
  applyChanges,
  type Contents,
  describeStep,
  type Mount,
  type MountedStore,
  type Step,
  type StoreTarget,
} from '../workload/store.js';
import { STORES } from '../workload/stores.js';
import { Odometer } from './odometer.js';
import type { KeyCost, Stall } from './result.js';

/** How often each amount occurred. */
type Histogram = Map<number, number>;

function medianOf(histogram: Histogram): number {
  let rest = [...histogram.values()].reduce((sum, count) => sum + count, 0) / 2;
  for (const [amount, count] of [...histogram].sort(([a], [b]) => a - b)) {
    rest -= count;
    if (rest < 0) return amount;
  }
  return 0;
}

/** A store that performs steps, and keeps account of what each costs. */
export class Runner {
  readonly flash: Flash;
  readonly odometer: Odometer;
  steps = 0;
  valueBytes = 0;
  longestStall: Stall = { step: 'none', microseconds: 0, erases: 0, bytesWritten: 0 };
  readonly #mount: Mount;
  readonly #recurring: readonly Recurring[];
  readonly #accounts: { readonly used: Histogram; valueBytes: number }[];
  #store: MountedStore;
  #contents: Contents = new Map();

  constructor(target: StoreTarget, recurring: readonly Recurring[]) {
    this.flash = new Flash({ ...target.spec, failWhenWorn: false }, { isShared: false });
    this.flash.load(target.image);
    this.odometer = new Odometer(this.flash);
    this.#mount = STORES[target.store].prepare(target);
    this.#recurring = recurring;
    this.#accounts = recurring.map(() => ({ used: new Map(), valueBytes: 0 }));
    try {
      this.#store = this.#boot();
    } catch (error) {
      throw refusedStep('the first mount', error);
    }
  }

  perform(step: Step): void {
    this.steps++;
    if ('value' in step) this.valueBytes += step.value.length;
    try {
      if (step.op === 'reboot') this.#store = this.#boot();
      else applyChanges(this.#contents, this.#store.perform(step, this.#contents));
    } catch (error) {
      throw refusedStep(`step ${this.steps} (${describeStep(step)})`, error);
    }
  }

  /** Performs a step of the recurring operation `source`. */
  measure(step: Step, source: number): void {
    const { odometer, flash } = this;
    const { erases: erasesBefore, bytesWritten: writtenBefore, bytesErased: erasedBefore } = odometer;
    const start = flash.clock.nanoseconds;
    this.perform(step);
    const microseconds = Number(flash.clock.nanoseconds - start) / 1000;
    const erases = odometer.erases - erasesBefore;
    const bytesWritten = odometer.bytesWritten - writtenBefore;
    const worst = this.longestStall;
    if ((microseconds - worst.microseconds || erases - worst.erases || bytesWritten - worst.bytesWritten) > 0) {
      this.longestStall = { step: describeStep(step), microseconds, erases, bytesWritten };
    }
    const account = at(this.#accounts, source);
    const used = Math.max(bytesWritten, odometer.bytesErased - erasedBefore);
    account.used.set(used, (account.used.get(used) ?? 0) + 1);
    account.valueBytes = 'value' in step ? step.value.length : 0;
  }

  /** By the median, since garbage collection is everyone's doing, whichever write sets it off. */
  keyCosts(): KeyCost[] {
    const costs = this.#recurring.map(({ operation, periodSeconds }, source) => {
      const { used, valueBytes } = at(this.#accounts, source);
      const key = 'key' in operation ? String(operation.key) : '';
      return { key, op: operation.op, periodSeconds, valueBytes, flashBytes: medianOf(used) };
    });
    const rateOf = (cost: Omit<KeyCost, 'share'>): number => cost.flashBytes / cost.periodSeconds;
    const total = costs.reduce((sum, cost) => sum + rateOf(cost), 0);
    return costs.map((cost) => ({ ...cost, share: total && rateOf(cost) / total })).sort((a, b) => b.share - a.share);
  }

  #boot(): MountedStore {
    const store = this.#mount(new FlashArea(this.flash, { name: 'the partition' }), this.steps);
    this.#contents = store.read();
    return store;
  }
}
