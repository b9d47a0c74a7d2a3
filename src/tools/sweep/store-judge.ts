// The built-in check: the store mounts, every acknowledged value is there, the write in flight is old or new, and
// further writes survive another reboot.
import { bytesEqual } from '../../base/bytes.js';
import { at, BrownoutError, hasCode, messageOf } from '../../base/errors.js';
import { describeValue } from '../../base/printable.js';
import { Flash } from '../../drivers/flash/flash.js';
import { FlashArea } from '../../storage/flash-area.js';
import { Random } from '../workload/random.js';
import {
  applyChanges,
  type Change,
  type Contents,
  type Mount,
  type MountedStore,
  type StoreTarget,
  type WriteStep,
} from '../workload/store.js';
import { STORES } from '../workload/stores.js';
import type { Finding, Symptom } from './finding.js';
import { Rig } from './rig.js';
import type { Judge, Trial } from './subject.js';

/** A key that the workload leaves alone, so that the check can add a new one. */
export const SPARE_KEY = 'spare';
const FURTHER_VALUE_BYTES = 20;
const SHOWN_BYTES = 32;

export interface StoreExpectation {
  readonly acknowledged: Contents;
  readonly inFlight: readonly Change[];
  /** Whether the changes in flight must happen all together or not at all. */
  readonly isAtomic?: boolean;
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

const FAILED_ACTION: Partial<Record<Symptom, string>> = {
  'mount-fails': 'The mount',
  'read-fails': 'The first read',
  'write-fails': 'A further write',
  'remount-fails': 'The load after a second reboot',
};

function findingFor(error: unknown, stage: Symptom): Finding {
  const detail = `${FAILED_ACTION[stage]} fails with ${messageOf(error)}.`;
  if (!(error instanceof BrownoutError)) return { symptom: 'crash', detail };
  return error.code === 'NEVER_RETURNS' ? { symptom: 'hang', detail } : { symptom: stage, tag: error.code, detail };
}

export class StoreJudge implements Judge<StoreExpectation> {
  readonly rig: Rig;
  readonly #target: StoreTarget;
  readonly #area: FlashArea;
  readonly #mount: Mount;
  readonly #furtherWrites: number;

  constructor(target: StoreTarget, furtherWrites: number) {
    const flash = new Flash(target.spec);
    this.rig = new Rig([flash]);
    this.#target = target;
    this.#area = new FlashArea(flash, { name: 'the partition' });
    this.#mount = STORES[target.store].prepare(target);
    this.#furtherWrites = furtherWrites;
  }

  check(expectation: StoreExpectation, trial: Trial): Finding | undefined {
    const random = new Random(trial.seed);
    let stage: Symptom = 'mount-fails';
    try {
      const store = this.#boot(random);
      stage = 'read-fails';
      const contents = store.read();
      trial.recovered();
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
    const { keys } = this.#target;
    const interrupted = random.below(2) === 0 ? keys.find((key) => key === inFlight[0]?.key) : undefined;
    for (let count = 0; count < this.#furtherWrites; count++) {
      const chosen = count === 0 ? interrupted : count === 1 ? SPARE_KEY : undefined;
      const key = chosen ?? at(keys, random.below(keys.length));
      const step: WriteStep = { op: 'set', key, value: random.bytes(1 + random.below(FURTHER_VALUE_BYTES)) };
      try {
        applyChanges(contents, store.perform(step, contents));
      } catch (error) {
        if (!isNoRoom(error, this.#target) || this.#hasAmpleRoom(contents, step)) throw error;
      }
    }
  }

  /** A store may be full. It may not say so while a blank one would take all its values twice over. */
  #hasAmpleRoom(contents: Contents, refused: WriteStep): boolean {
    const values = [...contents, [refused.key, refused.value] as const];
    const steps = values.flatMap(([key, value], index): WriteStep[] => [
      { op: 'set', key, value },
      { op: 'set', key: `twin${index}`.padEnd(key.length, '-'), value },
    ]);
    const target = { ...this.#target, keys: [...new Set(steps.map(({ key }) => key))] };
    try {
      const store = STORES[target.store].prepare(target)(new FlashArea(new Flash(target.spec)), 0);
      for (const step of steps) store.perform(step, new Map());
      return true;
    } catch (error) {
      if (!isNoRoom(error, this.#target)) throw error;
      return false;
    }
  }
}

export function createJudge({ target, furtherWrites }: { target: StoreTarget; furtherWrites: number }): StoreJudge {
  // Stores report absent keys by throwing, and nothing on this thread reads the stack.
  Error.stackTraceLimit = 0;
  return new StoreJudge(target, furtherWrites);
}

function isNoRoom(error: unknown, { options }: StoreTarget): boolean {
  if (hasCode(error, 'ENOSPC', 'ENOMEM', 'PSA_ERROR_INSUFFICIENT_STORAGE')) return true;
  // Zephyr's settings on FCB report a full store as EINVAL, which its ITS turns into a storage failure.
  return options.recovery === 'zephyr' && hasCode(error, 'EINVAL', 'PSA_ERROR_STORAGE_FAILURE');
}
