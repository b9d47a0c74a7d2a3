// Trials on a blank flash, which tell what a store can take when no power cut has come near it.
import { bytesEqual } from '../../base/bytes.js';
import { at, BrownoutError, hasCode } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import { FlashArea } from '../../storage/flash-area.js';
import { CallFailure } from './c-store.js';
import { Random } from './random.js';
import type { Contents, MountedStore, StoreTarget } from './store.js';
import { STORES } from './stores.js';

const MOST_REWRITES = 20_000;

type Values = readonly (readonly [key: string, value: Uint8Array])[];

/** Whether an error is the store's own doing. */
export function isStoreFailure(error: unknown): error is Error {
  return error instanceof BrownoutError || error instanceof CallFailure || error instanceof GuestFault;
}

export function isNoRoom(error: unknown, { options }: StoreTarget): boolean {
  if (hasCode(error, 'ENOSPC', 'ENOMEM', 'PSA_ERROR_INSUFFICIENT_STORAGE')) return true;
  // Zephyr's settings on FCB report a full store as EINVAL, which its ITS turns into a storage failure.
  return options.recovery === 'zephyr' && hasCode(error, 'EINVAL', 'PSA_ERROR_STORAGE_FAILURE');
}

export class BlankStore {
  readonly #target: StoreTarget;
  readonly #flash: Flash;
  readonly #erased: Uint8Array;

  constructor(target: StoreTarget) {
    this.#target = target;
    this.#flash = new Flash(target.spec, { isShared: false });
    this.#erased = this.#flash.snapshot();
  }

  /** The error with which it refuses these values, if it does. */
  refusalOf(values: Values): Error | undefined {
    try {
      this.#fill(values);
      return undefined;
    } catch (error) {
      if (isStoreFailure(error)) return error;
      throw error;
    }
  }

  /** Whether it takes these values, and has them after a reboot. */
  keeps(values: Values): boolean {
    try {
      const found = this.#fill(values)().read();
      return values.every(([key, value]) => bytesEqual(found.get(key) ?? Uint8Array.of(), value));
    } catch (error) {
      if (isStoreFailure(error)) return false;
      throw error;
    }
  }

  /** A store may be full. It may not say so while a blank one would take all its values twice over. */
  hasAmpleRoom(values: Values): boolean {
    const doubled = values.flatMap(([key, value], index): Values => {
      const twin = `twin${index}`.padEnd(key.length, '-');
      return [key, twin].map((name) => [name, value]);
    });
    const refusal = this.refusalOf(doubled);
    if (!this.#target.c) return !refusal || !isNoRoom(refusal, this.#target);
    // C may have no room for further keys, or be meant to fill up and never reclaim.
    const bytes = values.reduce((sum, [key, value]) => sum + key.length + value.length, 0);
    const areFew = this.#target.spec.pages.every(({ size }) => 4 * bytes <= size);
    return (!refusal || areFew) && !this.refusalOf(this.#rewrites(values));
  }

  /** New values of the same keys and sizes, enough to go twice round the flash. */
  #rewrites(values: Values): Values {
    const random = new Random(0);
    const rewrites: Values[number][] = [];
    for (let bytes = 0; bytes < 2 * this.#flash.size && rewrites.length < MOST_REWRITES; ) {
      const [key, { length }] = at(values, rewrites.length % values.length);
      rewrites.push([key, random.bytes(length)]);
      bytes += length;
    }
    return rewrites;
  }

  /** Gives a function that reboots. */
  #fill(values: Values): () => MountedStore {
    this.#flash.load(this.#erased);
    // The workload's keys come first, so that each keeps its id.
    const target = { ...this.#target, keys: [...new Set([...this.#target.keys, ...values.map(([key]) => key)])] };
    const mount = STORES[target.store].prepare(target);
    const boot = (): MountedStore => mount(new FlashArea(this.#flash), 0);
    const store = boot();
    const none: Contents = new Map();
    for (const [key, value] of values) store.perform({ op: 'set', key, value }, none);
    return boot;
  }
}
