// Safe recovery is Brownout's own, and no device has it. A sweep that names no recovery is still judged by it, as it was
// when released, but its text and page lead with a second sweep of the recovery that the device has.
import { hasCode } from '../base/errors.js';
import type { SweepOptions } from '../tools/sweep/options.js';
import type { SweepResult } from '../tools/sweep/result.js';
import type { DeviceOutcome } from '../tools/sweep/wording.js';

export const DEVICE_FLAG = ['--zephyr', 'auto'];

export function needsDeviceSweep({ board = {} }: SweepOptions, { scope, recovery, replayed }: SweepResult): boolean {
  return scope?.kind === 'model' && recovery === 'safe' && board.recovery === undefined && !replayed;
}

export async function sweepDevice(
  options: SweepOptions,
  sweep: (options: SweepOptions) => Promise<SweepResult>,
): Promise<DeviceOutcome> {
  try {
    return await sweep({ ...options, board: { ...options.board, zephyr: 'auto' } });
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return { refusal: error.detail };
  }
}
