// A sweep's result in words, the same for the terminal, the page and JUnit.
import { counted, formatCount } from '../workload/units.js';
import type { SweepResult } from './result.js';

export function verdictOf({ cuts, failures }: SweepResult): string {
  if (failures === 0) return `No failure in ${counted(cuts, 'power cut')}`;
  return `${formatCount(failures)} of ${counted(cuts, 'power cut')} ${failures === 1 ? 'fails' : 'fail'}`;
}

/** What was swept, and how. */
export function conditionsOf({ devices, recovery, depth, faults, shard }: SweepResult): string[] {
  return [
    ...devices.map(({ name, description }) => (devices.length > 1 ? `${name}: ${description}` : description)),
    `${recovery} recovery`,
    `depth ${depth}`,
    ...(faults.length > 0 ? [`faults: ${faults.join(', ')}`] : []),
    ...(shard ? [`shard ${shard.index}/${shard.count}`] : []),
  ];
}
