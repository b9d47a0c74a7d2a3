// Start-up, idle cost and memory. Each is measured in a process of its own, free of the rest of the run.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { measureInspect } from './inspect.js';
import { median } from './measure.js';

export interface Budget {
  name: string;
  value: number;
  unit: string;
  limit: number;
}

function probe(name: string): Record<string, number> {
  const script = fileURLToPath(new URL('./budget-probes.js', import.meta.url));
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', script, name], { encoding: 'utf8' }));
}

export async function measureBudgets(): Promise<Budget[]> {
  const starts = [probe('threaded'), probe('threaded'), probe('idle')];
  const dump = await measureInspect();
  return [
    { name: 'threaded-start', value: median(starts.map(({ seconds }) => seconds)), unit: 's', limit: 0.6 },
    { name: 'threaded-memory', value: median(starts.map(({ megabytes }) => megabytes)), unit: 'MB', limit: 200 },
    { name: 'inline-start', value: probe('inline').milliseconds, unit: 'ms', limit: 2 },
    { name: 'idle-cpu', value: starts[2].percent, unit: '% of a core', limit: 2 },
    { name: 'memory-growth', value: probe('growth').megabytes, unit: 'MB over 10 million operations', limit: 5 },
    { name: 'inspect-time', value: dump.seconds, unit: 's for 64 MiB', limit: 10 },
    { name: 'inspect-memory', value: dump.megabytes, unit: 'MB for 64 MiB', limit: 500 },
  ];
}
