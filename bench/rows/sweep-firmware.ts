import { strictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Result, type Sample, summarise } from '../measure.js';
import { spawnRate } from '../spawn.js';
import { sweepRate } from './sweep.js';

const SOURCE = fileURLToPath(new URL('../../test/fixtures/firmware/firmware.c', import.meta.url));
/** Clears an NVS and saves four values in each boot, so that every check reads and compares a store. */
const APPLICATION = ['nvs', 'clear', 'defaults'];
const FLASH = { size: 1024, pageSize: 256, writeBlockSize: 4 };
const ROUNDS = 3;
const BOOTS_PER_WORKER = 25;
const STARTS = 150;

/** Boots each second when the flash file is written and the binary started for each, and nothing is checked. */
function startRate(binary: string, file: string): number {
  const start = performance.now();
  for (let count = 0; count < STARTS; count++) {
    writeFileSync(file, new Uint8Array(FLASH.size).fill(0xff));
    strictEqual(spawnSync(binary, [...APPLICATION, `--flash=${file}`]).status, 0);
  }
  return (STARTS * 1000) / (performance.now() - start);
}

/** It gives no rows without Linux and a C compiler. */
export async function sweepFirmware(): Promise<Result[]> {
  const folder = mkdtempSync(join(tmpdir(), 'brownout-bench-'));
  const binary = join(folder, 'firmware');
  const firmware = [binary, ...APPLICATION, '--flash={}'];
  const rateOn = (workers: number): Promise<number> =>
    sweepRate({ firmware, board: { flash: FLASH }, boots: BOOTS_PER_WORKER * workers, workers });
  try {
    if (process.platform !== 'linux' || spawnSync('cc', ['-O2', SOURCE, '-o', binary]).status !== 0) return [];
    const single: Sample[] = [];
    const parallel: Sample[] = [];
    const spawns: Sample[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const baselineRate = startRate(binary, join(folder, 'flash.bin'));
      const rate = await rateOn(1);
      single.push({ rate, baselineRate });
      parallel.push({ rate: await rateOn(2), baselineRate: rate });
      spawns.push({ rate: spawnRate(2, 300), baselineRate: spawnRate(1, 300) });
    }
    return [
      summarise('sweep-firmware', 1.5, single),
      summarise('firmware-parallel', 1.6, parallel),
      // Each cut is a fork, so the row above can gain little more from a second core than the kernel's forks do.
      summarise('spawn-parallel', undefined, spawns),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
