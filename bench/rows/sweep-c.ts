import { ok } from 'node:assert';
import { fileURLToPath } from 'node:url';
import { type SweepOptions, sweep } from 'brownout/sweep';
import type { Budget } from '../budgets.js';
import { type Result, type Sample, summarise } from '../measure.js';
import { spawnRate } from '../spawn.js';
import { sweepRate } from './sweep.js';

const ROUNDS = 3;

const SOUND_C_STORE: SweepOptions = {
  c: { sources: [fileURLToPath(new URL('../../examples/c/two-page-store.c', import.meta.url))] },
  board: { flash: { size: 2 * 512, pageSize: 512, writeBlockSize: 4 } },
};

/** The example store in C, on one worker. */
export async function sweepC(): Promise<Result> {
  const samples: Sample[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    samples.push({ baselineRate: spawnRate(), rate: await sweepRate({ ...SOUND_C_STORE, writes: 4000 }) });
  }
  return summarise('sweep-c', 50, samples);
}

/** The peak of the process in the last third of a million cuts, less its peak in the first third. */
export async function sweepCGrowth(): Promise<Budget> {
  const sizes: number[] = [];
  const onProgress = (): unknown => sizes.push(process.memoryUsage.rss());
  const { cuts } = await sweep({ ...SOUND_C_STORE, writes: 42_000, workers: 1, onProgress });
  ok(cuts > 1_000_000);
  const third = Math.floor(sizes.length / 3);
  const value = (Math.max(...sizes.slice(-third)) - Math.max(...sizes.slice(0, third))) / 2 ** 20;
  return { name: 'sweep-c-growth', value, unit: 'MB over a million cuts', limit: 20 };
}
