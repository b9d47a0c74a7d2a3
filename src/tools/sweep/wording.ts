// A sweep's result in words, the same for the terminal, the page and JUnit.

import type { KnownFault } from '../../storage/known-faults.js';
import { counted, formatCount } from '../workload/units.js';
import type { BootSummary, SweepResult } from './result.js';

export function verdictOf({ cuts, failures }: SweepResult): string {
  if (failures === 0) return `No failure in ${counted(cuts, 'power cut')}`;
  return `${formatCount(failures)} of ${counted(cuts, 'power cut')} ${failures === 1 ? 'fails' : 'fail'}`;
}

/** What was swept, and how. */
export function conditionsOf({ devices, recovery, depth, faults, shard }: SweepResult): string[] {
  return [
    ...devices.map(({ name, description }) => (devices.length > 1 ? `${name}: ${description}` : description)),
    ...(recovery === 'own' ? [] : [`${recovery} recovery`]),
    `depth ${depth}`,
    ...(faults.length > 0 ? [`faults: ${faults.join(', ')}`] : []),
    ...(shard ? [`shard ${shard.index}/${shard.count}`] : []),
  ];
}

export function knownFaultLines({ summary, issue, releases, remedy }: KnownFault): string[] {
  const report = issue === undefined ? 'no public issue is known' : `issue ${issue}`;
  return [`A known fault of Zephyr (${report}; in ${releases.join(', ')}): ${summary}.`, remedy];
}

export const describeKnownFault = (fault: KnownFault): string => knownFaultLines(fault).join(' ');

export function describeBoots({ count, total, slowest }: BootSummary): string {
  const cost = (reads: number, bytes: number): string =>
    `${counted(reads, 'read')} of ${counted(bytes, 'byte')} in all`;
  const most = cost(slowest.reads, slowest.bytes);
  if (count === 1) return `The boot makes ${most}.`;
  const mean = cost(Math.round(total.reads / count), Math.round(total.bytes / count));
  return `A boot makes on average ${mean}. The slowest, after cut ${slowest.cut}, makes ${most}.`;
}

/** Each sentence on what the verdict is worth, under its heading. */
export function scopeOf({ scope, zephyr, boots }: SweepResult): [heading: string, sentences: readonly string[]][] {
  const sections: [string, readonly string[]][] = [
    ['Subject', scope ? [scope.about] : []],
    ['Release', zephyr ? [zephyr.description] : []],
    ['Checked', scope?.checked ?? []],
    ['Assumed', scope?.assumed ?? []],
    ['Boots', boots ? [describeBoots(boots)] : []],
  ];
  return sections.filter(([, sentences]) => sentences.length > 0);
}

/** For a POSIX shell, in which nothing within single quotes is special. */
export function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}

/** The command that boots the firmware on a saved image. */
export function bootCommandOf({ bootCommand }: SweepResult, imagePath: string): string | undefined {
  return bootCommand && shellCommand(bootCommand.map((word) => word.split('{}').join(imagePath)));
}

/** The same sweep under the device's own recovery, or why that cannot even run the workload. */
export type DeviceOutcome = SweepResult | { readonly refusal: string };

export function deviceVerdictOf(device: DeviceOutcome): string {
  if ('refusal' in device)
    return `With Zephyr's recovery, which your device has, the sweep cannot run: ${device.refusal}`;
  return `${verdictOf(device)} with Zephyr's recovery, which your device has`;
}

/** Why a report shows one result and the exit code follows another. */
export function describeSafeResult(safe: SweepResult): string[] {
  return [
    `With Brownout's safe recovery, which no device has: ${verdictOf(safe)}.`,
    "The exit code, JSON and JUnit follow that. Add --zephyr auto, or --zephyr RELEASE, to make CI fail on the device's.",
  ];
}
