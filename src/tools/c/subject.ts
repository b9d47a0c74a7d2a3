// The user's C as the subject of a sweep.
import type { SweepOptions } from '../sweep/options.js';
import type { Subject } from '../sweep/subject.js';
import type { COptions } from './options.js';
import { prepareGuest } from './program.js';
import { cScenarioSubject } from './scenario.js';
import { cStoreSubject } from './store-subject.js';

/** The functions that the C defines tell whether it is a scenario or a store. */
export async function cSubject(c: COptions, options: SweepOptions, seed: number): Promise<Subject> {
  const setup = await prepareGuest(c, options);
  const isScenario = setup.program.functions.includes('scenario_run');
  return isScenario ? cScenarioSubject(setup, options) : cStoreSubject(setup, options, seed);
}
