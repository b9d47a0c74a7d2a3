// What a sweep takes for granted unless it is told otherwise, and how its verdict says so.
import type { SweepSetup } from './job.js';
import type { SweepOptions } from './options.js';
import type { Scope, Subject } from './subject.js';

/** Whoever names a release, or has their own program judge the images, is asking about a real device. */
export function withDeviceRecovery(options: SweepOptions): SweepOptions {
  const { board = {}, exec } = options;
  if (board.recovery !== undefined || (board.zephyr === undefined && exec === undefined)) return options;
  return { ...options, board: { ...board, recovery: 'zephyr' } };
}

/** The subject's own scope, with what the cuts leave out. */
export function scopeOfSweep(subject: Subject, { depth, faults }: SweepSetup): Scope {
  const { scope, whatRan, recording, refuses = [] } = subject;
  const assumed = [...scope.assumed];
  if (recording.recovery === 'safe') {
    assumed.unshift("Stores recover in Brownout's safe way, so this does not predict a Zephyr device; --zephyr does.");
  }
  const depthHint = refuses.includes('depth') ? '' : '; --depth 2 cuts that too';
  if (depth === 1) assumed.push(`The power stays on during each recovery${depthHint}.`);
  const faultsHint = refuses.includes('faults') ? '' : '; --faults adds unstable bits and ECC faults';
  if (faults.length === 0) assumed.push(`Torn cells read alike at every boot${faultsHint}.`);
  return { ...scope, about: whatRan ? `${scope.about} ${whatRan}` : scope.about, assumed };
}
