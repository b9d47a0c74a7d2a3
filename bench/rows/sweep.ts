import { strictEqual } from 'node:assert';
import { type SweepOptions, sweep } from 'brownout/sweep';
import { type Result, type Sample, summarise } from '../measure.js';
import { spawnRate } from '../spawn.js';
import { pages } from '../workload.js';

const ROUNDS = 3;
const FIRST_WRITES = 800;
/** Later sweeps are sized by the first one's rate, so that a slow machine does not make the run long. */
const SECONDS_PER_SWEEP = 1.4;
const CUTS_PER_WRITE = 24;
const TOY: SweepOptions = {
  store: 'settings-nvs',
  board: { flash: { size: 3 * 512, pageSize: 512, writeBlockSize: 4 } },
};

/** Cuts each second in the second half of a sweep. By then its workers have compiled, so a long one goes on so. */
export async function sweepRate(options: SweepOptions): Promise<number> {
  const marks: { done: number; time: number }[] = [];
  const onProgress = (done: number): unknown => marks.push({ done, time: performance.now() });
  const { failures } = await sweep({ workers: 1, ...options, onProgress });
  strictEqual(failures, 0);
  const [first, last] = [marks[marks.length >> 1], marks[marks.length - 1]];
  return ((last.done - first.done) * 1000) / (last.time - first.time);
}

export async function sweepRows(): Promise<Result[]> {
  const single: Sample[] = [];
  const parallel: Sample[] = [];
  let writes = FIRST_WRITES;
  for (let round = 0; round < ROUNDS; round++) {
    const baselineRate = spawnRate();
    const rate = await sweepRate({ ...TOY, writes });
    if (round === 0) writes = Math.ceil((rate * SECONDS_PER_SWEEP) / CUTS_PER_WRITE);
    single.push({ rate, baselineRate });
    parallel.push({ rate: await sweepRate({ ...TOY, writes: 2 * writes, workers: 2 }), baselineRate: rate });
  }
  return [summarise('sweep', 50, single), summarise('sweep-parallel', 1.6, parallel)];
}

/** The default sweep of a real part. */
export async function sweepPreset(): Promise<Result> {
  const samples: Sample[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    samples.push({ baselineRate: spawnRate(), rate: await sweepRate({ board: { preset: 'nrf52840' } }) });
  }
  return summarise('sweep-preset', undefined, samples);
}

/** Ten times the sectors, all of them in use. A share of the cuts keeps the larger sweep as short as the smaller. */
export async function sweepScale(): Promise<Result[]> {
  const results: Result[] = [];
  for (const backend of ['fcb', 'nvs', 'zms'] as const) {
    const rateOn = (sectorCount: number): Promise<number> =>
      sweepRate({
        board: { flash: pages(sectorCount), settings: { backend, sectorCount } },
        writes: 300 * sectorCount,
        shard: { index: 1, count: sectorCount / 4 },
      });
    results.push(summarise(`sweep-scale-${backend}`, 0.5, [{ baselineRate: await rateOn(8), rate: await rateOn(80) }]));
  }
  return results;
}
