import { Flash } from '../../drivers/flash/flash.js';
import { FlashArea } from '../../storage/flash-area.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { mixSeed } from '../workload/random.js';
import { refusedStep, type Workload } from '../workload/steps.js';
import { applyChanges, type Change, describeStep, type StoreTarget } from '../workload/store.js';
import { STORES, titleOf } from '../workload/stores.js';
import { Rig } from './rig.js';
import type { StoreExpectation } from './store-judge.js';
import type { Phase, Recording } from './subject.js';

function attempt<Result>(step: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw refusedStep(step, error);
  }
}

/** Runs the workload on good power, one step for each phase that is asked for. */
export function recordStore(target: StoreTarget, workload: Workload, seed: number): Recording {
  const flash = new Flash(target.spec);
  flash.load(target.image);
  const rig = new Rig([flash]);
  const area = new FlashArea(flash, { name: 'the partition' });
  const mount = STORES[target.store].prepare(target);

  function* phases(): Generator<Phase<StoreExpectation>> {
    let store = attempt('the first mount', () => mount(area, seed));
    const contents = attempt('the first read', () => store.read());
    const atRest = (): StoreExpectation => ({ acknowledged: new Map(contents), inFlight: [] });
    yield { title: 'In the first mount', expectation: atRest(), entries: rig.commit(), progress: 0 };
    let number = 0;
    for (const step of workload.steps(() => store.room?.())) {
      const name = `step ${++number} (${describeStep(step)})`;
      let inFlight: readonly Change[] = [];
      if (step.op !== 'reboot') inFlight = attempt(name, () => store.perform(step, contents));
      else {
        store = attempt(name, () => mount(area, mixSeed(seed, number)));
        attempt(name, () => store.read());
      }
      const expectation = { acknowledged: new Map(contents), inFlight, isAtomic: step.op === 'rename' };
      applyChanges(contents, inFlight);
      yield { title: `In ${name}`, expectation, entries: rig.commit(), progress: number / workload.length };
    }
    yield { title: 'At the end', expectation: atRest(), entries: [], progress: 1 };
  }

  return {
    title: titleOf(target),
    recovery: target.options.recovery ?? 'safe',
    devices: [{ name: INTERNAL_FLASH, spec: target.spec }],
    start: rig.save(),
    phases: phases(),
  };
}
