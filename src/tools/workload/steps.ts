// The steps of a workload, made one at a time so that a long one takes no memory.
import { at, BrownoutError, messageOf, refuse } from '../../base/errors.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { isStoreFailure } from './blank-store.js';
import { fixedValueOf, keysOf, leavesOf, type Operation, type SimpleOperation, stepCountOf } from './operations.js';
import { mixSeed, Random } from './random.js';
import type { Step, StoreTarget } from './store.js';
import { opsOf } from './stores.js';
import { parsePeriod } from './units.js';

/** A smaller littlefs has no blocks to spare for a directory, or for files that grow. */
const ROOMY_BLOCKS = 8;

export interface Workload {
  readonly keys: readonly string[];
  readonly length: number;
  /** `room` is that of the store at the time. */
  steps(room: () => number | undefined): Iterable<Step>;
}

export interface RandomWorkloadOptions {
  readonly writes: number;
  readonly keys: number;
  readonly valueSize: readonly [number, number];
  readonly seed: number;
}

type Place = Pick<StoreTarget, 'store' | 'spec' | 'c'>;

const isRoomy = ({ spec }: Place): boolean => new PageLayout(spec.pages).count >= ROOMY_BLOCKS;

function keyPrefixOf(target: Place): string {
  if (target.store === 'littlefs') return isRoomy(target) ? 'app/file' : 'file';
  if (target.store === 'c') return 'key';
  return target.store.startsWith('settings') ? 'app/key' : '';
}

export function randomKeys(target: Place, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${keyPrefixOf(target)}${index + 1}`);
}

/**
 * Random writes and a few deletes, with a taste for edges. Half of the keys are seldom written, so garbage collection
 * has to move them. Some values end in the erase value, which makes them look cut short. Every other sector is filled to
 * its last byte.
 */
export function randomWorkload(target: Place, options: RandomWorkloadOptions): Workload {
  const { writes, valueSize, seed } = options;
  const keys = randomKeys(target, options.keys);
  const ops = opsOf(target).filter((op) => op !== 'append' || isRoomy(target));
  function* steps(room: () => number | undefined): Generator<Step> {
    const [least, most] = valueSize;
    let chancesToFill = 0;
    const random = new Random(seed);
    const present = new Set<string>();
    for (let count = 0; count < writes; count++) {
      const isRare = random.below(16) === 0;
      const key = at(
        keys,
        count < keys.length ? count : random.below(isRare ? keys.length : Math.ceil(keys.length / 2)),
      );
      const to = at(keys, random.below(keys.length));
      const free = room() ?? 0;
      const fills = free >= least && free <= most && chancesToFill++ % 2 === 0;
      const value = random.bytes(fills ? free : least + random.below(most - least + 1));
      const choice = present.has(key) && !fills ? random.below(isRare ? 4 : 12) : -1;
      if (random.below(8) === 0) value.fill(target.spec.eraseValue, random.below(value.length));
      present.delete(key);
      if (choice === 0 && ops.includes('delete')) yield { op: 'delete', key };
      else if (choice === 1 && ops.includes('rename') && to !== key) {
        present.add(to);
        yield { op: 'rename', key, to };
      } else {
        present.add(key);
        yield { op: choice === 2 && ops.includes('append') ? 'append' : 'set', key, value };
      }
    }
  }
  return { keys, length: writes, steps };
}

/** Makes an operation's step each time that it is due. A value given by its size never equals the one before. */
function stepMaker(operation: SimpleOperation, seed: number): () => Step {
  if (operation.op === 'reboot') return () => ({ op: 'reboot' });
  const key = String(operation.key);
  if (operation.op === 'delete') return () => ({ op: 'delete', key });
  if (operation.op === 'rename') return () => ({ op: 'rename', key, to: String(operation.to) });
  const { op, size = 0 } = operation;
  const fixed = fixedValueOf(operation);
  const random = new Random(seed);
  let count = random.below(256);
  return () => ({ op, key, value: fixed ?? random.bytes(size).fill(count++ & 0xff, 0, 1) });
}

export function checkStoreCanRun(target: Place, operations: readonly Operation[]): void {
  const ops = opsOf(target);
  const store = target.c?.program.name ?? target.store;
  for (const [{ op }, field] of leavesOf(operations)) {
    if (op !== 'reboot' && !ops.includes(op)) refuse(field, `is a ${op}, but ${store} has only ${ops.join(' and ')}`);
  }
}

/** The operations without a rate, in order. */
export function* listedSteps(operations: readonly Operation[], seed: number): Generator<Step> {
  const makers = new Map([...leavesOf(operations)].map(([one], index) => [one, stepMaker(one, mixSeed(seed, index))]));
  function* expand(list: readonly Operation[]): Generator<Step> {
    for (const one of list) {
      if (one.op === 'repeat') for (let time = 0; time < one.times; time++) yield* expand(one.operations);
      else if (one.every === undefined) yield (makers.get(one) as () => Step)();
    }
  }
  yield* expand(operations);
}

/** An operation with a rate. */
export interface Recurring {
  readonly operation: SimpleOperation;
  readonly periodSeconds: number;
}

export function recurringIn(operations: readonly Operation[]): Recurring[] {
  return [...leavesOf(operations)].flatMap(([operation]) => {
    const periodSeconds = parsePeriod(operation.every ?? '');
    return periodSeconds === undefined ? [] : [{ operation, periodSeconds }];
  });
}

export interface TimedStep {
  readonly step: Step;
  readonly seconds: number;
  /** The index of its operation among the recurring ones. */
  readonly source: number;
}

/** Never ends. Each operation is due at time 0 and then after each period; ties go in the order of the list. */
export function* scheduledSteps(recurring: readonly Recurring[], seed: number): Generator<TimedStep, never> {
  // Latest first, so that the next one due is taken from the end.
  const queue = recurring
    .map(({ operation, periodSeconds }, source) => {
      return { make: stepMaker(operation, mixSeed(~seed, source)), periodSeconds, source, runs: 0, due: 0 };
    })
    .reverse();
  for (;;) {
    let place = queue.length - 1;
    const next = at(queue, place);
    yield { step: next.make(), seconds: next.due, source: next.source };
    next.due = ++next.runs * next.periodSeconds;
    for (; place > 0; place--) {
      const other = at(queue, place - 1);
      if ((other.due - next.due || other.source - next.source) > 0) break;
      queue[place] = other;
    }
    queue[place] = next;
  }
}

/** The operations without a rate, and then `writes` steps of those with one. */
export function listedWorkload(operations: readonly Operation[], writes: number, seed: number): Workload {
  const recurring = recurringIn(operations);
  const scheduled = recurring.length > 0 ? writes : 0;
  function* steps(): Generator<Step> {
    yield* listedSteps(operations, seed);
    const schedule = scheduledSteps(recurring, seed);
    for (let count = 0; count < scheduled; count++) yield schedule.next().value.step;
  }
  return { keys: keysOf(operations), length: stepCountOf(operations) - recurring.length + scheduled, steps };
}

/** A step that a store refuses on good power is a mistake in the workload, or in the choice of flash. */
export function refusedStep(step: string, error: unknown): unknown {
  if (!isStoreFailure(error)) return error;
  return new BrownoutError('BAD_INPUT', `${step} fails with no power cut at all: ${messageOf(error)}`);
}
