import { strictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { sweep } from 'brownout/sweep';
import { compare, type Result, type Work } from '../measure.js';

/** A whole sweep of fixed length, the start of its workers included. */
function sweeps(writes: number, workers: number): Work {
  return async () => {
    const board = { flash: { size: 3 * 512, pageSize: 512, writeBlockSize: 4 } };
    const { cuts, failures } = await sweep({ store: 'settings-nvs', board, writes, workers });
    strictEqual(failures, 0);
    return cuts;
  };
}

/** The least that a sweep costs when each cut needs a process, as with firmware built for native_sim. */
const processes: Work = () => {
  const count = 100;
  for (let index = 0; index < count; index++) strictEqual(spawnSync('/bin/true', { stdio: 'ignore' }).status, 0);
  return count;
};

export const sweepRate = (): Promise<Result> =>
  compare({ name: 'sweep', target: 50, work: sweeps(2000, 1), baseline: processes, rounds: 3, isFixedLength: true });

export const sweepParallel = (): Promise<Result> =>
  compare({
    name: 'sweep-parallel',
    target: 1.6,
    work: sweeps(5000, 2),
    baseline: sweeps(5000, 1),
    rounds: 3,
    isFixedLength: true,
  });
