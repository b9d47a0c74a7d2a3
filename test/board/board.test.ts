import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expectPowerLoss, fromHex, toHex, toText } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { ROOT, scratchFolder } from '../support/processes.js';
import { Random } from '../support/random.js';

const test = suite('board');
const DUMP = path.join(ROOT, 'test/dumps/native-sim-fcb');
const expected = JSON.parse(readFileSync(path.join(DUMP, 'expected.json'), 'utf8'));
const secure = { warnInsecureKeys: false };

boardTest(
  test,
  'reads what Zephyr stored',
  { image: path.join(DUMP, 'partition.bin'), deviceId: expected.deviceId, secure },
  async (board) => {
    const settings = (await board.settings.list()).map(({ name, value }) => ({ name, value: toHex(value) }));
    assert.equal(
      settings.sort((a, b) => (a.name < b.name ? -1 : 1)),
      expected.settings,
    );
    for (const { api, uid, data } of expected.secure) assert.is(toHex(await board[api].get(BigInt(uid))), data);
    assert.is(board.flash.wear().writes, 0);
  },
);

async function randomScenario(board) {
  const random = new Random(5);
  const results = [];
  const actions = [
    () => board.settings.save(`k/${random.below(9)}`, random.bytes(random.below(200))),
    () => board.settings.list('k'),
    () =>
      Promise.all(
        [1, 2, 1, 3].map((uid) => board.its.set(uid, random.bytes(random.below(100))).catch(({ code }) => code)),
      ),
    () => board.ps.get(random.below(3)),
    () => board.fcb.append(random.bytes(random.below(900))),
    () => board.mtd().write(random.below(4000), 'xy'),
    () => board.shell.run('settings list'),
    async () => random.below(6) === 0 && board.power.cutAfter({ operations: random.below(9), partial: 0.5 }),
  ];
  for (let step = 0; step < 600; step++) {
    if (step === 0 || !board.power.isOn) {
      await board.reboot();
      await board.secure.setNextNonce(random.bytes(12));
    }
    results.push(
      await random
        .pick(actions)()
        .catch(({ code }) => code),
    );
  }
  assert.ok(results.includes('POWER_LOSS') && board.flash.wear().erases > 0);
  return { results, time: board.clock.nanoseconds, flash: toHex(board.flash.snapshot()) };
}

test('one scenario gives the same results, time and flash in every placement', async () => {
  const outcomes = [];
  for (const threads of ['inline', 'per-actor', [['its', 'settings', 'uart0'], ['*']]]) {
    outcomes.push(await withBoard({ threads, secure, flash: { programMicroseconds: 3 } }, randomScenario));
  }
  assert.equal(outcomes[1], outcomes[0]);
  assert.equal(outcomes[2], outcomes[0]);
});

boardTest(test, 'after a cut everything is dead until the reboot', {}, async (board) => {
  await board.settings.save('boots', '1');
  board.power.cutAfter({ operations: 2 });
  await board.settings.save('boots', '2').then(assert.unreachable, expectPowerLoss);
  await rejectsCode(board.uart(1).write('x'), 'POWER_LOSS');
  await board.reboot();
  assert.is(toText(await board.settings.get('boots')), '1');
});

test('an image of the flash or of a partition loads again; a link and its permissions are kept', async () => {
  const folder = scratchFolder();
  const [whole, storage, link] = ['whole.bin', 'storage.bin', 'link.bin'].map((name) => path.join(folder, name));
  await withBoard({ threads: 'inline' }, async (board) => {
    await board.saveImage(whole);
    chmodSync(whole, 0o600);
    symlinkSync(whole, link);
    await board.settings.save('a', fromHex('01'));
    await board.saveImage(link);
    await board.saveImage(storage, { of: 'storage' });
    await rejectsCode(board.saveImage(path.join(folder, 'missing/x.bin')), 'BAD_INPUT', /cannot write .*no such file/);
    await rejectsCode(board.saveImage(folder), 'BAD_INPUT', /not a regular file/);
  });
  assert.equal([readdirSync(folder).length, statSync(whole).mode & 0o777], [3, 0o600]);
  for (const image of [whole, storage, { storage_partition: readFileSync(storage) }]) {
    assert.is(
      await withBoard({ threads: 'inline', image }, async (board) => toHex(await board.settings.get('a'))),
      '01',
    );
  }
});

test('a process that is killed while saving leaves a whole image', async () => {
  const file = path.join(scratchFolder(), 'image.bin');
  const script = `import { Board } from 'brownout';
    const board = await Board.start({ threads: 'inline', modules: [] });
    for (let round = 0; ; round++) {
      board.flash.load(new Uint8Array(0x200000).fill(round));
      await board.saveImage(process.argv[1]);
      console.log(round);
    }`;
  for (const delay of [0, 1, 2, 3, 5, 8]) {
    const child = spawn(process.execPath, ['--input-type=module', '-e', script, file], { cwd: ROOT });
    await once(child.stdout, 'data');
    setTimeout(() => child.kill('SIGKILL'), delay);
    await once(child, 'exit');
    const image = readFileSync(file);
    assert.ok(image.equals(Buffer.alloc(0x20_0000, image[0])));
  }
});

test.run();
