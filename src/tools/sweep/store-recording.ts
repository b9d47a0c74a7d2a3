import { hasCode } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import { FlashArea } from '../../storage/flash-area.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { findingOnGoodPower } from '../c/findings.js';
import { mixSeed } from '../workload/random.js';
import { refusedStep, type Workload } from '../workload/steps.js';
import {
  applyChanges,
  type Change,
  type Contents,
  describeStep,
  type MountedStore,
  type StoreStep,
  type StoreTarget,
} from '../workload/store.js';
import { STORES, titleOf } from '../workload/stores.js';
import { Rig } from './rig.js';
import type { StoreExpectation } from './store-judge.js';
import type { Phase, Recording } from './subject.js';

export interface StoreRecording extends Recording {
  readonly phases: Iterable<Phase<StoreExpectation>>;
  /** The steps so far for which C had no room. Its limits are not known, so the workload goes on without them. */
  readonly refusedSteps: number;
  /** Whether, since its first value, the store has erased anything or written as much as the flash holds. */
  readonly hasReclaimed: boolean;
}

/** Runs the workload on good power, one step for each phase that is asked for. `flash` must be new. */
export function recordStore(
  target: StoreTarget,
  workload: Workload,
  seed: number,
  flash = new Flash(target.spec, { isShared: false }),
): StoreRecording {
  flash.load(target.image);
  const rig = new Rig([flash]);
  const area = new FlashArea(flash, { name: 'the partition' });
  const mount = STORES[target.store].prepare(target);
  let action = 'the first mount';
  let refusedSteps = 0;
  let erasesAtFirstValue: number | undefined;

  function perform(store: MountedStore, step: StoreStep, contents: Contents): readonly Change[] {
    try {
      const changes = store.perform(step, contents);
      if ('value' in step) erasesAtFirstValue ??= flash.wear().erases;
      return changes;
    } catch (error) {
      if (!target.c || erasesAtFirstValue === undefined || !hasCode(error, 'ENOSPC')) throw error;
      refusedSteps++;
      return [];
    }
  }

  function* stepPhases(): Generator<Phase<StoreExpectation>> {
    let store = mount(area, seed);
    action = 'the first read';
    const contents = store.read();
    const atRest = (): StoreExpectation => ({ acknowledged: new Map(contents), inFlight: [] });
    yield { title: 'In the first mount', expectation: atRest(), entries: rig.commit(), progress: 0 };
    let number = 0;
    for (const step of workload.steps(() => store.room?.())) {
      action = `step ${++number} (${describeStep(step)})`;
      let inFlight: readonly Change[] = [];
      if (step.op !== 'reboot') inFlight = perform(store, step, contents);
      else {
        store = mount(area, mixSeed(seed, number));
        store.read();
      }
      const expectation = { acknowledged: new Map(contents), inFlight, isAtomic: step.op === 'rename' };
      applyChanges(contents, inFlight);
      yield { title: `In ${action}`, expectation, entries: rig.commit(), progress: number / workload.length };
    }
    yield { title: 'At the end', expectation: atRest(), entries: [], progress: 1 };
  }

  function* phases(): Generator<Phase<StoreExpectation>> {
    try {
      yield* stepPhases();
    } catch (error) {
      if (!(error instanceof GuestFault)) throw refusedStep(action, error);
      const expectation = { acknowledged: new Map(), inFlight: [], fault: findingOnGoodPower(error) };
      yield { title: `In ${action}`, expectation, entries: [], progress: 1 };
    }
  }

  return {
    title: titleOf(target),
    recovery: target.c ? 'own' : (target.options.recovery ?? 'safe'),
    devices: [{ name: INTERNAL_FLASH, spec: target.spec }],
    start: rig.save(),
    phases: phases(),
    get refusedSteps() {
      return refusedSteps;
    },
    get hasReclaimed() {
      const { erases, bytesWritten } = flash.wear();
      return erases > (erasesAtFirstValue ?? erases) || bytesWritten > flash.size;
    },
  };
}
