// The built-in check of a store, with what only C can tell: its trace, and what the flash refused it.
import { at } from '../../base/errors.js';
import type { GuestSetup } from '../../guest/guest.js';
import { type StoreExpectation, StoreJudge } from '../sweep/store-judge.js';
import type { Judge } from '../sweep/subject.js';
import { guestOn } from '../workload/c-store.js';
import type { StoreTarget } from '../workload/store.js';
import { withRefusal } from './findings.js';
import { showingTraces, type Traced } from './trace.js';

interface CStoreCheck {
  readonly target: StoreTarget;
  readonly furtherWrites: number;
}

export function createJudge({ target, furtherWrites }: CStoreCheck): Judge<StoreExpectation & Traced> {
  const judge = new StoreJudge(target, furtherWrites);
  const { rig } = judge;
  const guest = guestOn(at(rig.flashes, 0), target.c as GuestSetup);
  return {
    rig,
    check(expectation, trial) {
      guest.lastRefusal = undefined;
      const finding = showingTraces(guest, trial.show, expectation, () => judge.check(expectation, trial));
      return withRefusal(finding, guest);
    },
  };
}
