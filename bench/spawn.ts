import { strictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';

/** Processes each second, started the cheapest way: `/bin/true` from a shell, which is far smaller to fork than Node. */
export function spawnRate(shells = 1, count = 100): number {
  const seconds = (rounds: number): number => {
    const start = performance.now();
    const loop = `i=0; while [ $i -lt ${rounds} ]; do /bin/true || exit 1; i=$((i + 1)); done`;
    const script = `${`(${loop}) & `.repeat(shells - 1)}${loop}; wait`;
    strictEqual(spawnSync('/bin/sh', ['-c', script], { stdio: 'ignore' }).status, 0);
    return (performance.now() - start) / 1000;
  };
  // A short loop has the cost of starting the shell too, so the difference is that of the processes alone.
  const warmUp = 10;
  seconds(warmUp);
  return (shells * count) / (seconds(warmUp + count) - seconds(warmUp));
}
