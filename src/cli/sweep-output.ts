import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BrownoutError, messageOf } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import { sweepJunit } from '../tools/report/junit.js';
import { sweepPage } from '../tools/report/sweep-page.js';
import { imageNameOf, unpackImage } from '../tools/sweep/groups.js';
import type { SweepResult } from '../tools/sweep/result.js';
import { conditionsOf, verdictOf } from '../tools/sweep/wording.js';
import { counted } from '../tools/workload/units.js';
import { Exit, print, printJson } from './terminal.js';

export interface OutputFlags {
  readonly json?: boolean;
  readonly junit?: string;
  readonly html?: string;
  readonly images?: string;
}

async function saveImages({ groups, replayed }: SweepResult, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new BrownoutError('BAD_INPUT', `cannot make the folder ${folder}: ${messageOf(error)}`);
  });
  for (const { cut, image } of replayed ? [replayed] : groups) {
    await writeFileAtomically(join(folder, imageNameOf(cut)), unpackImage(image));
  }
}

function printResult(result: SweepResult, { images }: OutputFlags): void {
  const { title, groups, replayed, operations } = result;
  const imageLine = (cut: string): string[] =>
    images === undefined ? [] : [`   Image:  ${join(images, imageNameOf(cut))}`];
  print(`${title}: ${conditionsOf(result).join('; ')}`);
  if (replayed && groups.length === 0) print('', `   ${replayed.where}`, ...imageLine(replayed.cut));
  for (const [index, { cause, count, where, detail, replay, cut }] of groups.entries()) {
    print('', `${index + 1}. ${cause} [${counted(count, 'cut')}]`, `   ${where}`, `   ${detail}`);
    print(`   Replay: ${replay ?? cut}`, ...imageLine(cut));
  }
  const hint = groups.length > 0 && images === undefined ? ' Add --images DIR to save the flash of each cause.' : '';
  print('', `${verdictOf(result)}${replayed ? '' : `, over ${counted(operations, 'flash operation')}`}.${hint}`);
}

/** Printing comes last, since a reader that leaves early ends the process; and also if a file cannot be written. */
export async function reportSweep(result: SweepResult, flags: OutputFlags): Promise<void> {
  process.exitCode = result.failures > 0 ? Exit.finding : Exit.success;
  try {
    if (flags.images !== undefined) await saveImages(result, flags.images);
    if (flags.junit !== undefined) await writeFileAtomically(flags.junit, sweepJunit(result));
    if (flags.html !== undefined) await writeFileAtomically(flags.html, sweepPage(result));
  } finally {
    if (flags.json) printJson(result);
    else printResult(result, flags);
  }
}
