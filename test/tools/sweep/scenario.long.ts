import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../../support/assertions.js';
import { ROOT, run, scratchFolder } from '../../support/processes.js';

const test = suite('sweep: scenarios');

const SMALL = 'export const config = { flash: { size: 128, pageSize: 64, writeBlockSize: 4 }, modules: [] };';
const ONE_WRITE = 'export const run = (board) => board.flash.write(0, Uint8Array.of(1, 2, 3, 4));';

function sweepOf(source, options = {}) {
  const scenario = path.join(scratchFolder(), 'scenario.ts');
  writeFileSync(scenario, source);
  return sweep({ scenario, workers: 1, ...options });
}

test('examples/power-cut.ts catches erase-then-write, and passes a setting', () => {
  const { stdout, stderr } = run(process.execPath, ['--import', 'tsx', path.join(ROOT, 'examples/power-cut.ts')]);
  assert.match(stdout, /erase-then-write: [1-9]\d+ of \d+ cuts fail\n.*during the erase.*\n.*the counter is/, stderr);
  assert.match(stdout, /settings-counter: 0 of \d{4} cuts fail/);
});

test('a check that spins, or waits for ever, is a failure, and the other cuts are still checked', async () => {
  const check = `export async function check(board) {
    const written = (await board.flash.read(0, 4)).filter((byte) => byte !== 0xff).length;
    if (written === 1) for (;;);
    if (written === 2) await new Promise(() => {});
    return written !== 3;
  }`;
  const { cuts, groups } = await sweepOf(`${SMALL}${ONE_WRITE}${check}`, { timeoutSeconds: 1 });
  assert.is(cuts, 5);
  assert.equal(
    groups.map(({ symptom, cuts }) => [symptom, cuts]),
    [
      ['hang', ['0:torn1', '0:torn2']],
      ['invariant', ['0:torn3']],
    ],
  );
});

test('depth 2 finds a repair that is itself unsafe, and does not cut the check', async () => {
  const source = `${SMALL}
    const MAGIC = Uint8Array.of(7, 7, 7, 7);
    export const setup = (board) => board.flash.write(8, MAGIC);
    ${ONE_WRITE}
    export async function recover(board) {
      const [kept, word] = [await board.flash.read(8, 4), await board.flash.read(0, 4)];
      if (word[0] !== 1 || word[3] === 4) return;
      await board.flash.erase(0, 64);
      await board.flash.write(8, kept);
    }
    export async function check(board) {
      await board.flash.erase(64, 64);
      if ((await board.flash.read(11, 1))[0] !== 7) throw new Error('the magic is gone');
    }`;
  const { groups, cuts } = await sweepOf(source, { depth: 2 });
  // Each of three torn states has 4 tears of the erase, 4 cuts of the write, and one after it.
  assert.is(cuts, 5 + 3 * 9);
  assert.ok(groups.length > 0 && groups.every(({ cut, cause }) => cut.includes('/') && cause.includes('(line 13)')));
});

test('secure storage in a scenario writes the same bytes in every run', async () => {
  const source = `export const config = { flash: { size: 1024, pageSize: 512 } };
    export default (board) => board.its.set(1n, 'secret');
    export const check = (board) => board.its.get(1n).then(() => false, () => true);`;
  const [first, second] = await Promise.all([sweepOf(source), sweepOf(source)]);
  assert.ok(first.failures > 0 && first.failures < first.cuts);
  assert.equal(first, second);
});

test('cuts each flash device of a board', async () => {
  const source = `export const config = { devices: { ext: { size: 128, pageSize: 64 } }, modules: [] };
    export async function run(board) {
      await board.flash.write(0, Uint8Array.of(1));
      await board.flashDevice('ext').write(64, Uint8Array.of(1, 2));
    }
    export const check = async (board) => (await board.flashDevice('ext').read(64, 2)).join() !== '1,255';`;
  const { groups, devices } = await sweepOf(source);
  assert.equal(groups[0].cuts, ['1:torn1']);
  assert.is(devices[groups[0].range.device].name, 'ext');
});

test('a scenario that cannot be swept is refused, with the reason', async () => {
  const check = 'export const check = () => true;';
  for (const [source, message] of [
    [check, /must export a function run/],
    [SMALL + ONE_WRITE, /must export a function check/],
    ['export const run = (', /cannot load/],
    [`${check} export function run() {}`, /nothing to cut/],
    [`${check} export function run() { throw new Error('oops'); }`, /fails with no power cut at all: oops/],
    [
      `${SMALL}${check} export async function run(board) {
        await board.flash.write(0, new Uint8Array(4));
        board.flashMap.device('flash').load(Uint8Array.of(1), 9);
      }`,
      /other means than whole writes and erases/,
    ],
    [`${SMALL}${ONE_WRITE} export const check = () => process.exit(3);`, /the scenario ended its thread/],
  ]) {
    await rejectsCode(sweepOf(source), 'BAD_INPUT', message);
  }
});

test.run();
