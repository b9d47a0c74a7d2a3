// Start-up, idle cost and memory. Each is measured in a process of its own, free of the rest of the run.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { measureInspect } from './inspect.js';
import { median } from './measure.js';

export interface Budget {
  name: string;
  value: number;
  unit: string;
  limit: number;
}

async function probe(name: string): Promise<Record<string, number>> {
  const script = fileURLToPath(new URL('./budget-probes.js', import.meta.url));
  return JSON.parse((await promisify(execFile)(process.execPath, ['--expose-gc', script, name])).stdout);
}

export async function measureBudgets(): Promise<Budget[]> {
  const starts = [await probe('threaded'), await probe('threaded'), await probe('threaded')];
  const inline = await probe('inline');
  // These share the cores, to keep the run short. Only the dump is timed, and it can only be made slower by that.
  const [growth, idle, dump] = await Promise.all([probe('growth'), probe('idle'), measureInspect()]);
  return [
    { name: 'threaded-start', value: median(starts.map(({ seconds }) => seconds)), unit: 's', limit: 0.6 },
    { name: 'threaded-memory', value: median(starts.map(({ megabytes }) => megabytes)), unit: 'MB', limit: 200 },
    { name: 'inline-start', value: inline.milliseconds, unit: 'ms', limit: 2 },
    { name: 'idle-cpu', value: idle.percent, unit: '% of a core', limit: 2 },
    { name: 'memory-growth', value: growth.megabytes, unit: 'MB over 10 million operations', limit: 10 },
    { name: 'inspect-time', value: dump.seconds, unit: 's for 64 MiB', limit: 10 },
    { name: 'inspect-memory', value: dump.megabytes, unit: 'MB for 64 MiB', limit: 500 },
  ];
}
