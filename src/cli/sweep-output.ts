import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BrownoutError, messageOf } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import { sweepJunit } from '../tools/report/junit.js';
import { bothSweepsPage, sweepPage } from '../tools/report/sweep-page.js';
import { imageNameOf, imageToSave } from '../tools/sweep/groups.js';
import type { SweepResult } from '../tools/sweep/result.js';
import type { DeviceOutcome } from '../tools/sweep/wording.js';
import { bothSweepsText, deviceFolder, sweepText } from './sweep-text.js';
import { Exit, print, printJson } from './terminal.js';

/** Images, and the page that carries them, hold whatever the starting dump held. */
const PRIVATE = { ownerOnly: true };

export interface OutputFlags {
  readonly json?: boolean;
  readonly junit?: string;
  readonly html?: string;
  readonly images?: string;
}

async function saveImages(result: SweepResult, folder: string): Promise<void> {
  const { groups, replayed } = result;
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new BrownoutError('BAD_INPUT', `cannot make the folder ${folder}: ${messageOf(error)}`);
  });
  for (const { cut, image } of replayed ? [replayed] : groups) {
    await writeFileAtomically(join(folder, imageNameOf(cut)), imageToSave(result, image), PRIVATE);
  }
}

/** Printing comes last, since a reader that leaves early ends the process; and also if a file cannot be written. */
export async function reportSweep(result: SweepResult, flags: OutputFlags, device?: DeviceOutcome): Promise<void> {
  process.exitCode = result.failures > 0 ? Exit.finding : Exit.success;
  try {
    if (flags.images !== undefined) await saveImages(result, flags.images);
    if (flags.images !== undefined && device && 'groups' in device && device.failures > 0)
      await saveImages(device, deviceFolder(flags.images));
    if (flags.junit !== undefined) await writeFileAtomically(flags.junit, sweepJunit(result));
    if (flags.html !== undefined)
      await writeFileAtomically(flags.html, device ? bothSweepsPage(device, result) : sweepPage(result), PRIVATE);
  } finally {
    if (flags.json) printJson(result);
    else print(...(device ? bothSweepsText(device, result, flags.images) : sweepText(result, flags.images)));
  }
}
