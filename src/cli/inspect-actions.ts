// What the inspect and diff commands do.
import { basename } from 'node:path';
import { writeFileAtomically } from '../base/files.js';
import { diff } from '../tools/inspect/diff.js';
import { inspect } from '../tools/inspect/inspect.js';
import type { InspectOptions } from '../tools/inspect/options.js';
import type { Inspection } from '../tools/inspect/result.js';
import type { StoreOptions } from '../tools/inspect/stores.js';
import { verdictOf } from '../tools/inspect/verdict.js';
import { differenceLines, inspectionLines } from './inspection-text.js';
import { Exit, print, printError, printJson } from './terminal.js';

interface ReadFlags extends Omit<InspectOptions, 'store' | 'update'>, StoreOptions {
  readonly newBuildDir?: string;
  readonly newZephyr?: string;
  readonly json?: boolean;
}

export interface InspectFlags extends ReadFlags {
  readonly check?: boolean;
  readonly raw?: boolean;
  readonly html?: string;
}

export interface DiffFlags extends ReadFlags {
  readonly deviceIdB?: string;
}

const ifGiven = <Group extends object>(group: Group): Group | undefined =>
  Object.values(group).some((value) => value !== undefined) ? group : undefined;

function optionsFrom(flags: ReadFlags): InspectOptions {
  const { buildDir, preset, zephyr, deviceId, base, history, extract } = flags;
  const { format, address, size, sectorSize, writeBlockSize, eraseValue, magic } = flags;
  const store = ifGiven({ format, address, size, sectorSize, writeBlockSize, eraseValue, magic });
  const update = ifGiven({ buildDir: flags.newBuildDir, zephyr: flags.newZephyr });
  return { buildDir, preset, zephyr, update, deviceId, base, history, extract, store };
}

/** One line at a time, since a large store has more lines than a call takes arguments. */
function printAll(lines: readonly string[]): void {
  for (let start = 0; start < lines.length; start += 1000) print(...lines.slice(start, start + 1000));
}

async function writePage(inspection: Inspection, dump: string, page: string): Promise<void> {
  const { inspectPage } = await import('../tools/report/inspect-page.js');
  await writeFileAtomically(page, inspectPage(inspection, basename(dump)), { ownerOnly: true });
}

export async function runInspect(path: string, flags: InspectFlags): Promise<void> {
  const inspection = await inspect(path, optionsFrom(flags));
  if (flags.html !== undefined) await writePage(inspection, path, flags.html);
  if (flags.check && inspection.problems.length > 0) process.exitCode = Exit.finding;
  if (flags.json) return printJson(inspection);
  printAll(inspectionLines(inspection, flags.raw ?? false));
  if (flags.extract !== undefined) print(`Files written to ${flags.extract}: ${inspection.files.length}`);
}

export async function runDiff(first: string, second: string, flags: DiffFlags): Promise<void> {
  const options = optionsFrom(flags);
  const before = await inspect(first, options);
  const after = await inspect(second, { ...options, deviceId: flags.deviceIdB ?? options.deviceId });
  for (const [path, inspection] of [
    [first, before],
    [second, after],
  ] as const) {
    const [worst] = verdictOf(inspection).findings;
    if (worst) printError(`${path} has problems, which inspect lists; the worst: ${worst.message}`);
  }
  const differences = diff(before, after);
  if (differences.length > 0) process.exitCode = Exit.finding;
  if (flags.json) printJson({ differences, zephyr: before.zephyr });
  else printAll(differenceLines(differences, [before, after]));
}
