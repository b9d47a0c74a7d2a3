import { strictEqual } from 'node:assert';
import { FcbBackend } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { type SweepOptions, sweep } from 'brownout/sweep';
import { ZmsBackend } from 'brownout/zms';
import { type Result, type Sample, summarise } from '../measure.js';
import { spawnRate } from '../spawn.js';
import { pages } from '../workload.js';

const ROUNDS = 3;
const FIRST_WRITES = 800;
/** Later sweeps are sized by the first one's rate, so that a slow machine does not make the run long. */
const SECONDS_PER_SWEEP = 1.4;
const CUTS_PER_WRITE = 24;
const SCALE_WRITES = 2000;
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

const BACKENDS = { fcb: FcbBackend, nvs: NvsBackend, zms: ZmsBackend };

/** A store that has gone round its flash, under the keys that the sweep goes on to write. */
function usedStore(backend: keyof typeof BACKENDS, sectorCount: number): SweepOptions {
  const flash = new Flash(pages(sectorCount));
  const settings = new Settings(new BACKENDS[backend](new FlashArea(flash), { sectorCount }));
  settings.init();
  for (let serial = 0; flash.wear().bytesWritten < 2 * flash.size; serial++) {
    settings.save(`app/key${1 + (serial % 4)}`, `value ${serial}`);
  }
  return { board: { flash: pages(sectorCount), settings: { backend, sectorCount }, image: flash.snapshot() } };
}

/** Ten times the sectors, all of them in use, and every cut of the same writes. */
export async function sweepScale(): Promise<Result[]> {
  const results: Result[] = [];
  for (const backend of ['fcb', 'nvs', 'zms'] as const) {
    const [usual, large] = [8, 80].map((sectorCount) => ({ ...usedStore(backend, sectorCount), writes: SCALE_WRITES }));
    const samples: Sample[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      samples.push({ baselineRate: await sweepRate(usual), rate: await sweepRate(large) });
    }
    results.push(summarise(`sweep-scale-${backend}`, 0.5, samples));
  }
  return results;
}
