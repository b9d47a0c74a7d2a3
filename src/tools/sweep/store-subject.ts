// A store and a workload as the subject of a sweep.
import type { Flash } from '../../drivers/flash/flash.js';
import { loadOperations } from '../workload/file.js';
import { sectorNotes } from '../workload/sector-notes.js';
import { checkStoreCanRun, listedWorkload, randomWorkload } from '../workload/steps.js';
import type { StoreTarget } from '../workload/store.js';
import { resolveTarget } from '../workload/target.js';
import { counted } from '../workload/units.js';
import type { SweepOptions } from './options.js';
import { SPARE_KEY } from './store-judge.js';
import { recordStore, type StoreRecording } from './store-recording.js';
import type { Scope, Subject } from './subject.js';

const TYPICAL_RECORD_BYTES = 28;
const DEFAULT_WRITES = { least: 200, most: 5000 };

/** Enough to go twice round the partition. */
export function defaultWrites(partitionBytes: number): number {
  const twiceRound = Math.ceil((2 * partitionBytes) / TYPICAL_RECORD_BYTES);
  return Math.min(Math.max(twiceRound, DEFAULT_WRITES.least), DEFAULT_WRITES.most);
}

export function checksOf(furtherWrites: number): string[] {
  return [
    'The store mounts, every acknowledged value is there, and the write in flight is old or new.',
    `It holds the same after ${counted(furtherWrites, 'further write')} and another reboot.`,
  ];
}

/** What the workload did not get to. */
export function gapsOf({ refusedSteps, hasReclaimed }: StoreRecording): string[] {
  const refusals = `On good power it was full in ${counted(refusedSteps, 'step')}, and was taken to be right.`;
  const noReclaim = 'No step erased or went round the flash, so no garbage collection was cut; raise --writes.';
  return [...(refusedSteps > 0 ? [refusals] : []), ...(hasReclaimed ? [] : [noReclaim])];
}

/** Releases differ only in NVS, ZMS and what stands on them, for want of evidence on the others. */
function assumedOfFormat({ store, itsStore }: StoreTarget): string[] {
  const writer = store === 'its' ? itsStore : store;
  if (writer.endsWith('fcb')) return ['FCB is taken to be that of 4.1.99 in every release.'];
  const isLittleFs = writer === 'littlefs' || writer === 'settings-file';
  return isLittleFs
    ? ["Brownout's littlefs has the format of the C library, but may use other blocks and other commits."]
    : [];
}

export async function storeSubject(options: SweepOptions, seed: number): Promise<Subject> {
  const operations = options.workload === undefined ? undefined : await loadOperations(options.workload);
  const { target: place, area, notes, zephyr } = await resolveTarget(options);
  const { writes = defaultWrites(area.size), keys = 4, valueSize = [4, 24], furtherWrites = 2 } = options;
  if (operations) checkStoreCanRun(place, operations);
  const workload = operations
    ? listedWorkload(operations, writes, seed)
    : randomWorkload(place, { writes, keys, valueSize, seed });
  const target = {
    ...place,
    spec: { ...place.spec, failWhenWorn: false },
    keys: [...new Set([...workload.keys, SPARE_KEY])],
  };
  const recording = recordStore(target, workload, seed);
  const assumed = [
    ...(operations ? [] : ['Random writes stand in for those of your application.']),
    ...assumedOfFormat(target),
    ...sectorNotes(target),
    ...notes,
  ];
  const needsDevice = options.exec !== undefined || options.wholeFlash;
  return {
    recording,
    judge: { module: new URL('./store-judge.js', import.meta.url).href, data: { target, furtherWrites } },
    // The recording runs as it is read, so this is complete only at the end.
    get scope(): Scope {
      return {
        kind: 'model',
        about: "This is about Brownout's model of the store.",
        checked: checksOf(furtherWrites),
        assumed: [...assumed, ...(options.replay === undefined ? gapsOf(recording) : [])],
      };
    },
    whatRan: 'Your code did not run.',
    zephyr,
    identity: zephyr?.release === undefined ? furtherWrites : [furtherWrites, zephyr.release],
    cutsPerJob: 1024,
    // On the caller's thread a board's device is the cells themselves.
    surroundings: needsDevice ? { image: (area.device as Flash).snapshot(), offset: area.offset } : undefined,
  };
}
