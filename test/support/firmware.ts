// Builds test/fixtures/firmware/firmware.c, a program shaped like Zephyr's native_sim.
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { ROOT, run, scratchFolder } from './processes.js';
import { needing } from './programs.js';

const SOURCE = path.join(ROOT, 'test/fixtures/firmware/firmware.c');
const built = new Map();

/** The firmware's own geometry. */
export const BOARD = { flash: { pages: [{ count: 4, size: 256 }], writeBlockSize: 4 } };
export const BOARD_FLAGS = ['--flash', '4x256', '--write-block', '4'];

/** As `needing`, for tests that run firmware. */
export const needingFirmware = (test) => (process.platform === 'linux' ? needing(test, 'cc') : test.skip);

/** The path of the program, compiled once for these flags. */
export function firmwareBinary(...flags) {
  const key = flags.join(' ');
  if (!built.has(key)) {
    const binary = path.join(scratchFolder(), 'firmware');
    const { status, stderr } = run('cc', [SOURCE, ...flags, '-o', binary]);
    if (status !== 0) throw new Error(stderr);
    built.set(key, binary);
  }
  return built.get(key);
}

/** The command for an application and its quirks, such as 'count crash'. */
export const firmwareCommand = (words, binary = firmwareBinary()) => [binary, ...words.split(' '), '--flash={}'];

export const sweepFirmware = (words, options = {}) =>
  sweep({ firmware: firmwareCommand(words), board: BOARD, workers: 1, ...options });

/** The number of failures, and then each symptom. */
export const outcomeOf = ({ failures, groups }) => [failures, ...new Set(groups.map(({ symptom }) => symptom))];
