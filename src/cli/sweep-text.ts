import { join } from 'node:path';
import type { Evidence } from '../tools/sweep/finding.js';
import { imageNameOf } from '../tools/sweep/groups.js';
import type { FailureGroup, SweepResult } from '../tools/sweep/result.js';
import {
  bootCommandOf,
  conditionsOf,
  type DeviceOutcome,
  describeSafeResult,
  deviceVerdictOf,
  knownFaultLines,
  scopeOf,
  verdictOf,
} from '../tools/sweep/wording.js';
import { counted } from '../tools/workload/units.js';

const indented = (lines: readonly string[]): string[] => lines.map((line) => `   ${line}`);

const evidenceLines = (evidence: readonly Evidence[] = []): string[] =>
  evidence.flatMap(({ title, lines }) => [`${title}:`, ...indented(lines)]);

function imageLines(result: SweepResult, cut: string, folder: string | undefined): string[] {
  const path = join(folder ?? '.', imageNameOf(cut));
  const boot = bootCommandOf(result, path);
  if (folder === undefined) return boot ? [`Boot:   ${boot}  # after a replay with --images .`] : [];
  return [`Image:  ${path}`, ...(boot ? [`Boot:   ${boot}`] : [])];
}

function groupLines(group: FailureGroup, result: SweepResult, folder: string | undefined): string[] {
  const { where, detail, knownFault, evidence, replay, cut } = group;
  return [
    where,
    detail,
    ...(knownFault ? knownFaultLines(knownFault) : []),
    ...evidenceLines(evidence),
    `Replay: ${replay ?? cut}`,
    ...imageLines(result, cut, folder),
  ];
}

function causeLines(result: SweepResult, folder: string | undefined): string[] {
  return result.groups.flatMap((group, index) => [
    '',
    `${index + 1}. ${group.cause} [${counted(group.count, 'cut')}]`,
    ...indented(groupLines(group, result, folder)),
  ]);
}

function replayLines(result: SweepResult, folder: string | undefined): string[] {
  const { replayed, groups } = result;
  if (!replayed) return [];
  const passed = groups.length === 0 ? [replayed.where, ...imageLines(result, replayed.cut, folder)] : [];
  const lines = [...passed, ...evidenceLines(replayed.evidence)];
  return lines.length > 0 ? ['', ...indented(lines)] : [];
}

function scopeLines(result: SweepResult): string[] {
  const lines = scopeOf(result).flatMap(([heading, sentences]) =>
    sentences.map((sentence, index) => (index === 0 ? `${heading}:` : '').padEnd(9) + sentence),
  );
  return lines.length > 0 ? ['', ...lines] : [];
}

/** `folder` is where the images were saved, if they were. */
export function sweepText(result: SweepResult, folder: string | undefined): string[] {
  const { title, groups, replayed, operations } = result;
  const extent = replayed ? '' : `, over ${counted(operations, 'flash operation')}`;
  const hint = groups.length > 0 && folder === undefined ? ' Add --images DIR to save the flash of each cause.' : '';
  return [
    `${title}: ${conditionsOf(result).join('; ')}`,
    ...causeLines(result, folder),
    ...replayLines(result, folder),
    '',
    `${verdictOf(result)}${extent}.${hint}`,
    ...scopeLines(result),
  ];
}

/** The two sweeps have cuts with the same ids, so the device's images are kept apart. */
export const deviceFolder = (folder: string): string => join(folder, 'zephyr');

/** The device's result first, and then the safe one that decides the exit code. */
export function bothSweepsText(device: DeviceOutcome, safe: SweepResult, folder: string | undefined): string[] {
  const headline = `${deviceVerdictOf(device).replace(/\.$/, '')}.`;
  const details =
    'refusal' in device ? [] : [...causeLines(device, folder && deviceFolder(folder)), ...scopeLines(device)];
  const shown = 'refusal' in device ? safe : device;
  return [
    headline,
    `${shown.title}: ${conditionsOf(shown).join('; ')}`,
    ...details,
    '',
    ...describeSafeResult(safe),
    ...causeLines(safe, folder),
  ];
}
