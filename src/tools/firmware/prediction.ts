// The scanners find the right values even where Zephyr would not, as when a torn entry passes its CRC by chance. So
// Brownout's model of the release also starts on a copy of each store, as it does in `inspect`.
import { type Runner, startProblems } from '../inspect/boot/mounts.js';
import type { Problem } from '../inspect/result.js';
import { readStore } from '../inspect/stores.js';
import type { Finding } from '../sweep/finding.js';
import type { Device } from './device.js';
import type { Cells } from './journal.js';
import { imageOf, type Store } from './stores.js';

/** Plain data. */
export interface Model {
  readonly stores: readonly Store[];
  readonly runner: Runner;
}

export function modelOf({ spec, partitions, stores: stated, release }: Device, stores: readonly Store[]): Model {
  const { option, profile } = release;
  return {
    stores,
    runner: { layout: { spec, partitions, stores: stated }, zephyr: profile.release && option, profile },
  };
}

const costsData = ({ lost = [], changed = [] }: Problem): boolean => lost.length + changed.length > 0;

async function predict(
  { stores, runner }: Model,
  flash: Cells,
  matters: (problem: Problem) => boolean,
): Promise<Finding | undefined> {
  for (const store of stores) {
    const image = imageOf(store, flash);
    const read = await readStore(store.plan, image, false);
    const problem = (await startProblems(read, [read], runner, image)).find(matters);
    if (!problem) continue;
    const detail = `At the next start, by Brownout's model, ${problem.message}.`;
    const tag = problem.effect === 'failure' ? 'no start' : 'wrong data';
    return { symptom: 'zephyr-fails', tag, detail, ...(problem.fault && { knownFault: problem.fault }) };
  }
  return undefined;
}

/** The values that Zephyr would lose, or read wrongly, when it next starts on this flash. */
export const predictLoss = (model: Model, flash: Cells): Promise<Finding | undefined> =>
  predict(model, flash, costsData);

/** The same, or a start that would fail. */
export const predictStart = (model: Model, flash: Cells): Promise<Finding | undefined> =>
  predict(model, flash, (problem) => problem.effect === 'failure' || costsData(problem));
