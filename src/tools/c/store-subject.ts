// A C store and a workload as the subject of a sweep.
import { refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import type { GuestSetup } from '../../guest/guest.js';
import type { SweepOptions } from '../sweep/options.js';
import { FURTHER_SIZES, SPARE_KEY } from '../sweep/store-judge.js';
import { recordStore } from '../sweep/store-recording.js';
import { checksOf, defaultWrites, gapsOf } from '../sweep/store-subject.js';
import type { Subject } from '../sweep/subject.js';
import { guestOn } from '../workload/c-store.js';
import { loadOperations } from '../workload/file.js';
import { checkStoreCanRun, listedWorkload, randomKeys, randomWorkload, type Workload } from '../workload/steps.js';
import type { SizeRange, StoreTarget } from '../workload/store.js';
import { counted } from '../workload/units.js';
import { identityOf, scopeOfC } from './scope.js';
import { keepsAll, keyCountOf, listedSizes, resolveCStore, sizesIn, valueSizeOf } from './store-target.js';
import { traceForReplay, withTrace } from './trace.js';

const USUAL_KEYS = 4;
const USUAL_SIZES: SizeRange = [4, 24];

interface Plan {
  readonly workload: Workload;
  readonly valueSizes: ReadonlyMap<string, SizeRange>;
  readonly assumed: readonly string[];
}

async function planWorkload(target: StoreTarget, options: SweepOptions, seed: number): Promise<Plan> {
  const { writes = defaultWrites(target.image.length) } = options;
  if (options.workload !== undefined) {
    const operations = await loadOperations(options.workload);
    checkStoreCanRun(target, operations);
    const valueSizes = listedSizes(operations);
    if (valueSizes.size === 0) refuse('the workload', 'sets no key, so C would be asked for none of its values');
    return { workload: listedWorkload(operations, writes, seed), valueSizes, assumed: [] };
  }
  const valueSize = options.valueSize ?? valueSizeOf(target, USUAL_SIZES);
  const count = options.keys ?? keyCountOf(target, USUAL_KEYS, valueSize[0]);
  const sizes = [...new Set(valueSize)].join(' to ');
  return {
    workload: randomWorkload(target, { writes, keys: count, valueSize, seed }),
    valueSizes: new Map(randomKeys(target, count).map((key) => [key, valueSize])),
    assumed: [`Random writes of ${sizes} bytes to ${counted(count, 'key')} stand in for those of your application.`],
  };
}

/** The check goes beyond the workload, to a new key and to sizes of its own, only where a blank store can follow. */
function withKeys(place: StoreTarget, { workload, valueSizes }: Plan): StoreTarget {
  const target = { ...place, keys: [...new Set([...workload.keys, SPARE_KEY])], valueSizes };
  if (keepsAll(target, sizesIn(FURTHER_SIZES))) return target;
  return { ...target, keys: workload.keys, keepsToWorkload: true };
}

export async function cStoreSubject(c: GuestSetup, options: SweepOptions, seed: number): Promise<Subject> {
  const { furtherWrites = 2, exec, wholeFlash, replay } = options;
  const resolved = await resolveCStore(c, options);
  const place = { ...resolved.target, spec: { ...resolved.target.spec, failWhenWorn: false }, keys: [] };
  const plan = await planWorkload(place, options, seed);
  const target = withKeys(place, plan);
  const flash = new Flash(target.spec, { isShared: false });
  const recording = recordStore(target, plan.workload, seed, flash);
  const trace = traceForReplay(guestOn(flash, c), replay);
  const { device, offset } = resolved.area;
  return {
    recording: { ...recording, phases: withTrace(recording.phases, trace) },
    judge: { module: new URL('./store-judge.js', import.meta.url).href, data: { target, furtherWrites } },
    // The recording runs as it is read, so this is complete only at the end.
    get scope() {
      return scopeOfC(c, checksOf(furtherWrites), [
        ...plan.assumed,
        ...(replay === undefined ? gapsOf(recording) : []),
        ...resolved.notes,
      ]);
    },
    identity: [identityOf(c), furtherWrites],
    cutsPerJob: 1024,
    keepsTime: true,
    surroundings: exec !== undefined || wholeFlash ? { image: (device as Flash).snapshot(), offset } : undefined,
  };
}
