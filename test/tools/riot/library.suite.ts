import path from 'node:path';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { Guest } from '#dist/guest/guest.js';
import { prepareGuest } from '#dist/tools/c/program.js';
import { throwsCode } from '../../support/assertions.js';

const test = suite("RIOT's API without a board");
const CHOICES = ['flash', 'waits', 'helpers', 'deadlock', 'deadlock_beside_timer', 'write_unaligned', 'create_thread'];
let guest: Guest;

test.before(async () => {
  const sources = [path.join(import.meta.dirname, 'library.c')];
  const board = { flash: { pages: [{ count: 2, size: 1024 }], writeBlockSize: 4 } };
  const setup = await prepareGuest({ sources, api: 'riot', fuel: 1_000_000 }, { board });
  guest = new Guest(setup.program, { ...setup, flash: new Flash(setup.layout.spec) });
});

function attempt(choice) {
  guest.boot();
  return guest.call('scenario_check', CHOICES.indexOf(choice));
}

test('MTD, its two drivers and flashpage share the cells', () => assert.is(attempt('flash'), 0));
test('checksums and the small helpers give the known values', () => assert.is(attempt('helpers'), 0));

test('timers end waits, and each boot starts the clocks again', () => {
  assert.equal([attempt('waits'), attempt('waits')], [0, 0]);
});

test('a wait for ever is a fault, even while a timer keeps firing', () => {
  assert.throws(() => attempt('deadlock'), /deadlock at .*library.c:\d+ waits for ever for mutex/);
  assert.throws(() => attempt('deadlock_beside_timer'), /is still looping/);
});

test('a write that RIOT asserts against is a fault', () => {
  assert.throws(() => attempt('write_unaligned'), /write_unaligned at .* is not in whole blocks of 4/);
});

test('thread_create is refused by name', () => {
  throwsCode(() => attempt('create_thread'), 'BAD_INPUT', /thread_create works only in a task/);
});

test.run();
