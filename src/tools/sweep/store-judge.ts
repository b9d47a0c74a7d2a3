// The built-in check: the store mounts, every acknowledged value is there, the write in flight is old or new, and
// further writes survive another reboot.
import { bytesEqual } from '../../base/bytes.js';
import { at, BrownoutError, messageOf } from '../../base/errors.js';
import { describeValue } from '../../base/printable.js';
import { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import { FlashArea } from '../../storage/flash-area.js';
import { FaultWatch } from '../../storage/known-faults.js';
import { findingOfFault } from '../c/findings.js';
import { BlankStore, isNoRoom } from '../workload/blank-store.js';
import { CallFailure } from '../workload/c-store.js';
import { Random } from '../workload/random.js';
import {
  applyChanges,
  type Change,
  type Contents,
  type Mount,
  type MountedStore,
  type SizeRange,
  type StoreTarget,
} from '../workload/store.js';
import { STORES } from '../workload/stores.js';
import type { Finding } from './finding.js';
import { Rig } from './rig.js';
import type { Judge, Trial } from './subject.js';

/** A key that the workload leaves alone, so that the check can add a new one. */
export const SPARE_KEY = 'spare';
export const FURTHER_SIZES: SizeRange = [1, 20];
const SHOWN_BYTES = 32;

export interface StoreExpectation {
  readonly acknowledged: Contents;
  readonly inFlight: readonly Change[];
  /** Whether the changes in flight must happen all together or not at all. */
  readonly isAtomic?: boolean;
  /** Why the workload ended here, on good power. */
  readonly fault?: Finding;
}

type Value = Uint8Array | undefined;

const same = (left: Value, right: Value): boolean => (left && right ? bytesEqual(left, right) : left === right);

function show(value: Value): string {
  if (!value) return 'absent';
  if (value.length === 0) return 'empty';
  const start = describeValue(value.subarray(0, SHOWN_BYTES));
  return value.length > SHOWN_BYTES ? `${start}... (${value.length} bytes)` : start;
}

function compareKey(key: string, found: Value, { acknowledged, inFlight }: StoreExpectation): Finding | undefined {
  const old = acknowledged.get(key);
  if (same(found, old)) return undefined;
  const changes = inFlight.filter((change) => change.key === key);
  if (changes.some(({ value }) => same(found, value))) return undefined;
  const allowed = [old, ...changes.map(({ value }) => value)].map(show).join(' or ');
  const wrong = changes.length > 0 ? 'write-torn' : old ? 'value-wrong' : 'value-appears';
  return {
    symptom: found ? wrong : 'value-lost',
    detail: `After the reboot, ${key} is ${show(found)}; it must be ${allowed}.`,
  };
}

function compare(found: Contents, expectation: StoreExpectation): Finding | undefined {
  const { acknowledged, inFlight, isAtomic } = expectation;
  for (const key of acknowledged.keys()) {
    const finding = compareKey(key, found.get(key), expectation);
    if (finding) return finding;
  }
  for (const [key, value] of found) {
    const finding = acknowledged.has(key) ? undefined : compareKey(key, value, expectation);
    if (finding) return finding;
  }
  if (!isAtomic || inFlight.every(({ key, value }) => same(found.get(key), value))) return undefined;
  if (inFlight.every(({ key }) => same(found.get(key), acknowledged.get(key)))) return undefined;
  const halves = inFlight.map(({ key }) => `${key} is ${show(found.get(key))}`).join(' and ');
  return { symptom: 'write-torn', detail: `After the reboot the step is half done: ${halves}.` };
}

/** The stages of a check, by the symptom of an error in each. */
const STAGES = {
  'mount-fails': 'The mount',
  'read-fails': 'The first read',
  'write-fails': 'A further write',
  'remount-fails': 'The load after a second reboot',
} as const;

function findingFor(error: unknown, stage: keyof typeof STAGES): Finding {
  if (error instanceof GuestFault) return findingOfFault(error, `In ${STAGES[stage].toLowerCase()}`);
  if (error instanceof CallFailure) {
    return { symptom: stage, tag: error.result, detail: `${STAGES[stage]} fails: ${error.message}.` };
  }
  const detail = `${STAGES[stage]} fails with ${messageOf(error)}.`;
  if (!(error instanceof BrownoutError)) return { symptom: 'crash', detail };
  return error.code === 'NEVER_RETURNS' ? { symptom: 'hang', detail } : { symptom: stage, tag: error.code, detail };
}

export class StoreJudge implements Judge<StoreExpectation> {
  readonly rig: Rig;
  readonly #target: StoreTarget;
  readonly #area: FlashArea;
  readonly #mount: Mount;
  readonly #furtherWrites: number;
  readonly #faults: FaultWatch;
  #blank: BlankStore | undefined;

  constructor(target: StoreTarget, furtherWrites: number) {
    const flash = new Flash(target.spec, { isShared: false });
    this.rig = new Rig([flash]);
    this.#target = target;
    this.#area = new FlashArea(flash, { name: 'the partition' });
    this.#mount = STORES[target.store].prepare(target);
    this.#furtherWrites = furtherWrites;
    this.#faults = new FaultWatch(flash);
  }

  check(expectation: StoreExpectation, trial: Trial): Finding | undefined {
    this.#faults.clear();
    const finding = expectation.fault ?? this.#examine(expectation, trial);
    const knownFault = finding && this.#faults.cause();
    return knownFault ? { ...finding, knownFault } : finding;
  }

  #examine(expectation: StoreExpectation, trial: Trial): Finding | undefined {
    const random = new Random(trial.seed);
    let stage: keyof typeof STAGES = 'mount-fails';
    try {
      const store = this.#boot(random);
      stage = 'read-fails';
      const contents = store.read();
      trial.recovered(store.reads?.());
      const finding = compare(contents, expectation);
      if (finding) return finding;
      stage = 'write-fails';
      this.#writeMore(store, contents, expectation.inFlight, random);
      stage = 'remount-fails';
      const later = compare(this.#boot(random).read(), { acknowledged: contents, inFlight: [] });
      return later && { symptom: 'later-loss', detail: later.detail.replace('the reboot', 'the second reboot') };
    } catch (error) {
      return findingFor(error, stage);
    }
  }

  #boot(random: Random): MountedStore {
    this.rig.countBoot();
    return this.#mount(this.#area, random.below(2 ** 32));
  }

  /** Half of the time it begins with the interrupted key, as firmware that tries again would. */
  #writeMore(store: MountedStore, contents: Contents, inFlight: readonly Change[], random: Random): void {
    const { valueSizes, keepsToWorkload } = this.#target;
    const sizes = keepsToWorkload ? valueSizes : undefined;
    const keys = sizes ? [...sizes.keys()] : this.#target.keys;
    const interrupted = random.below(2) === 0 ? keys.find((key) => key === inFlight[0]?.key) : undefined;
    const firstKeys = [interrupted, sizes ? undefined : SPARE_KEY];
    for (let count = 0; count < this.#furtherWrites; count++) {
      const key = firstKeys[count] ?? at(keys, random.below(keys.length));
      const [least, most] = sizes?.get(key) ?? FURTHER_SIZES;
      const value = random.bytes(least + random.below(most - least + 1));
      try {
        applyChanges(contents, store.perform({ op: 'set', key, value }, contents));
      } catch (error) {
        if (!isNoRoom(error, this.#target)) throw error;
        this.#blank ??= new BlankStore(this.#target);
        if (this.#blank.hasAmpleRoom([...contents, [key, value]])) throw error;
      }
    }
  }
}

export function createJudge({ target, furtherWrites }: { target: StoreTarget; furtherWrites: number }): StoreJudge {
  // Stores report absent keys by throwing, and nothing on this thread reads the stack.
  Error.stackTraceLimit = 0;
  return new StoreJudge(target, furtherWrites);
}
