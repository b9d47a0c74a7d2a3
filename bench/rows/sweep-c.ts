import { fileURLToPath } from 'node:url';
import type { SweepOptions } from 'brownout/sweep';
import { type Result, type Sample, summarise } from '../measure.js';
import { spawnRate } from '../spawn.js';
import { sweepRate } from './sweep.js';

const ROUNDS = 3;

export const SOUND_C_STORE: SweepOptions = {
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
