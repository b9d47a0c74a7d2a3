import { strictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { sweep } from 'brownout/sweep';
import { type Result, type Sample, summarise } from '../measure.js';

const ROUNDS = 3;
const FIRST_WRITES = 800;
/** Later sweeps are sized by the first one's rate, so that a slow machine does not make the run long. */
const SECONDS_PER_SWEEP = 1.4;
const CUTS_PER_WRITE = 24;

/** Cuts each second in the second half of a sweep. By then its workers have compiled, so a long one goes on so. */
async function sweepRate(workers: number, writesPerWorker: number): Promise<number> {
  const marks: { done: number; time: number }[] = [];
  const { failures } = await sweep({
    store: 'settings-nvs',
    board: { flash: { size: 3 * 512, pageSize: 512, writeBlockSize: 4 } },
    writes: writesPerWorker * workers,
    workers,
    onProgress: (done) => marks.push({ done, time: performance.now() }),
  });
  strictEqual(failures, 0);
  const [first, last] = [marks[marks.length >> 1], marks[marks.length - 1]];
  return ((last.done - first.done) * 1000) / (last.time - first.time);
}

/** The least that a sweep costs when each cut needs a process, as with firmware built for native_sim. */
function processRate(count = 20): number {
  const start = performance.now();
  for (let index = 0; index < count; index++) strictEqual(spawnSync('/bin/true', { stdio: 'ignore' }).status, 0);
  return (count * 1000) / (performance.now() - start);
}

export async function sweepRows(): Promise<Result[]> {
  const single: Sample[] = [];
  const parallel: Sample[] = [];
  let writes = FIRST_WRITES;
  for (let round = 0; round < ROUNDS; round++) {
    const baselineRate = processRate();
    const rate = await sweepRate(1, writes);
    if (round === 0) writes = Math.ceil((rate * SECONDS_PER_SWEEP) / CUTS_PER_WRITE);
    single.push({ rate, baselineRate });
    parallel.push({ rate: await sweepRate(2, writes), baselineRate: rate });
  }
  return [summarise('sweep', 50, single), summarise('sweep-parallel', 1.6, parallel)];
}
