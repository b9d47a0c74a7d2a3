import { readFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, scratchFolder } from '../support/processes.js';

const test = suite("a sweep's recovery and scope");

const words = (text) => text.split(' ');
const SWEEP = words('sweep --store nvs --flash 3x512 --write-block 4 --writes 30 --workers 1');
const flash = { size: 1536, pageSize: 512, writeBlockSize: 4 };
const sweepNvs = (board) => sweep({ store: 'nvs', board: { flash, ...board }, writes: 30, workers: 1 });

test("with no recovery named, the text and the page lead with the device's, and the exit code stays safe", async () => {
  const cwd = scratchFolder();
  const { cuts, failures } = await sweepNvs({ recovery: 'zephyr' });
  assert.ok(failures > 1);
  const headline = `${failures} of ${cuts} power cuts fail with Zephyr's recovery, which your device has`;
  const { status, stdout } = brownout([...SWEEP, ...words('--html report.html --images out')], { cwd });
  assert.equal([status, stdout.split('\n')[0]], [0, `${headline}.`]);
  assert.match(stdout, 'Add --zephyr auto');
  assert.match(readFileSync(path.join(cwd, 'report.html'), 'utf8'), `"bad">${headline.replace("'", '&#39;')}</h1>`);
  assert.is(readFileSync(path.join(cwd, /Image: +(.*)/.exec(stdout)[1])).length, 1536);
  assert.is(brownout(words(/Replay: brownout (.*)/.exec(stdout)[1])).status, 1);
});

test('its JSON is that of the safe recovery, and says that it predicts no device', () => {
  const { status, stdout } = brownout([...SWEEP, '--json']);
  const { failures, recovery, scope, zephyr } = JSON.parse(stdout);
  assert.equal([status, failures, recovery, scope.kind, zephyr.profile], [0, 0, 'safe', 'model', '4.1.99']);
  assert.match(scope.assumed[0], 'does not predict a Zephyr device');
});

test('naming a release selects its recovery, unless a recovery is named too', async () => {
  const boards = [{ zephyr: 'auto' }, { zephyr: '3.7.1' }, { zephyr: '4.4' }, { zephyr: '3.7', recovery: 'safe' }];
  const results = [];
  for (const board of boards) results.push(await sweepNvs(board));
  assert.equal(
    results.map(({ recovery, zephyr, failures }) => [recovery, zephyr.profile, zephyr.isNearest, failures > 0]),
    [
      ['zephyr', '4.1.99', false, true],
      ['zephyr', '3.7', true, true],
      ['zephyr', '4.4', false, false],
      ['safe', '3.7', false, false],
    ],
  );
  assert.is.not(results[0].fingerprint, results[1].fingerprint);
});

test('--whole-flash saves the device, erased around the partition', () => {
  const cwd = scratchFolder();
  const replay = words('sweep --preset native_sim --zephyr auto --writes 3 --replay 2:before --images');
  assert.is(brownout([...replay, 'part'], { cwd }).status, 0);
  assert.is(brownout([...replay, 'whole', '--whole-flash'], { cwd }).status, 0);
  const [part, whole] = ['part', 'whole'].map((folder) => readFileSync(path.join(cwd, folder, 'cut-2-before.bin')));
  const expected = Buffer.alloc(0x200000, 0xff);
  expected.set(part, 0xfc000);
  assert.ok(part.some((byte) => byte !== 0xff) && whole.equals(expected));
});

test('a refusal names the flag and the value that were typed', () => {
  const { status, stderr } = brownout(words('sweep --value-size 1048577'));
  const message = 'brownout: --value-size must be the least and the most bytes, from 1 to 1048576, not 1048577\n';
  assert.equal([status, stderr], [2, message]);
});

test.run();
