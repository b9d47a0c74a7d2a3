// Replays a reference case through the public API of a board.
import { isDeepStrictEqual } from 'node:util';
import { Board, BrownoutError, fromHex } from 'brownout';
import { startingImage } from './cases.js';
import { checkCaseFields, checkStepFields } from './fields.js';
import { fcb } from './operations/fcb.js';
import { fs } from './operations/fs.js';
import { nvs } from './operations/nvs.js';
import { secure } from './operations/secure.js';
import { settings } from './operations/settings.js';
import { zms } from './operations/zms.js';

// A family has `operations`, each giving what the step's `expect` should hold, and `configure`, which gives the
// sections of the board's configuration that a case needs from it. `normalise` may sort what has no fixed order.
const FAMILIES = [fcb, nvs, zms, fs, settings, secure];

async function boot({ board, testCase }, step) {
  await board.reboot();
  if (!testCase.config?.secure) return;
  await board.secure.mount().catch((error) => {
    // Zephyr boots on after a failed mount; the calls that follow show it.
    if (!(error instanceof BrownoutError)) throw error;
  });
  if (step.firstNonce) await board.secure.setNextNonce(fromHex(step.firstNonce));
}

function asExpectation(error) {
  if (!(error instanceof BrownoutError)) throw error;
  if (error.code === 'NEVER_RETURNS') return { neverReturns: true };
  return error.code.startsWith('PSA_') || error.status > 0 ? { rc: error.status } : { error: error.code };
}

function applyChanges(image, changes, eraseValue, explicitErase) {
  for (const [kind, offset, operand] of changes) {
    if (kind === 'erase') {
      image.fill(eraseValue, offset, offset + operand);
      continue;
    }
    for (const [index, byte] of fromHex(operand).entries()) {
      const old = image[offset + index];
      image[offset + index] = !explicitErase ? byte : eraseValue === 0xff ? old & byte : old | byte;
    }
  }
}

const hex = (value) => `0x${value.toString(16).padStart(2, '0')}`;
const brief = (value) => JSON.stringify(value)?.slice(0, 400);

/** Runs one step, and gives its result in the form of an `expect`. */
export async function runStep(run, step) {
  if (step.op === 'boot') return boot(run, step);
  const family = FAMILIES.find(({ operations }) => Object.hasOwn(operations, step.op));
  if (!family) throw new Error('this operation is unknown');
  try {
    return (await family.operations[step.op](run, step)) ?? { rc: 0 };
  } catch (error) {
    return asExpectation(error);
  }
}

/** Starts the board that a case needs. `memo` is for operations that carry something from step to step. */
export async function startRun(testCase, options) {
  const uses = (prefix) => testCase.steps.some(({ op }) => op.startsWith(`${prefix}.`));
  const sections = FAMILIES.map((family) => family.configure(testCase, uses));
  const { flash, config: { zephyr } = {} } = testCase;
  const config = { flash, zephyr, image: startingImage(testCase), modules: [], autoMount: false };
  const board = await Board.start(Object.assign(config, ...sections, options));
  return { board, testCase, memo: {} };
}

async function checkStep(run, step, expectedImage) {
  const { flash, compare } = run.testCase;
  const actual = await runStep(run, step);
  checkStepFields(step);
  const normalise = FAMILIES.find(({ operations }) => step.op in operations)?.normalise ?? ((result) => result);
  if (step.expect && !isDeepStrictEqual(normalise(actual), normalise(step.expect))) {
    return `expected ${brief(step.expect)}, got ${brief(actual)}`;
  }
  if (compare !== 'bytes' || step.expect?.neverReturns) return undefined;
  applyChanges(expectedImage, step.changes ?? [], flash.eraseValue, flash.explicitErase);
  const image = run.board.flash.snapshot();
  if (Buffer.compare(image, expectedImage) === 0) return undefined;
  const offset = image.findIndex((byte, index) => byte !== expectedImage[index]);
  return `byte ${hex(offset)} is ${hex(image[offset])}, expected ${hex(expectedImage[offset])}`;
}

export async function firstDifference(run) {
  const expectedImage = startingImage(run.testCase);
  for (const [index, step] of run.testCase.steps.entries()) {
    const difference = await checkStep(run, step, expectedImage).catch((error) => error.message);
    if (difference) return `step ${index} (${step.op}): ${difference}`;
    if (step.expect?.neverReturns) break;
  }
  return undefined;
}

/** Gives the first difference from Zephyr, or undefined if there is none. */
export async function replay(testCase, { threads = 'per-actor', recovery = 'zephyr' } = {}) {
  try {
    checkCaseFields(testCase);
    if (!['bytes', 'results'].includes(testCase.compare)) throw new Error(`cannot compare by ${testCase.compare}`);
    const run = await startRun(testCase, { threads, recovery });
    return await firstDifference(run).finally(() => run.board.stop());
  } catch (error) {
    return `start: ${error.message}`;
  }
}
