import path from 'node:path';
import { toText } from 'brownout';
import { mergeShards, sweep, unpackImage } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, throwsCode } from '../../support/assertions.js';
import { withBoard } from '../../support/boards.js';
import { ROOT } from '../../support/processes.js';

const test = suite('sweep: stores');

const part = (count, pageSize, more = {}) => ({ size: count * pageSize, pageSize, writeBlockSize: 4, ...more });
const asJson = (value) => JSON.parse(JSON.stringify(value));
const zephyr = (store, flash, more = {}) => ({ store, board: { flash, recovery: 'zephyr' }, writes: 60, ...more });

for (const [store, flash, symptom] of [
  ['zms', part(3, 512), 'later-loss'],
  ['settings-fcb', part(3, 512, { writeBlockSize: 1 }), 'value-lost'],
  ['nvs', part(3, 512), 'mount-fails'],
]) {
  test(`finds ${symptom} in Zephyr's ${store}, and replays it`, async () => {
    const options = zephyr(store, flash, { workers: 1 });
    const group = (await sweep(options)).groups.find((one) => one.symptom === symptom);
    assert.ok(group);
    const replay = await sweep({ ...options, replay: group.cut });
    assert.is(replay.cuts, 1);
    assert.equal(replay.groups, [{ ...group, count: 1, cuts: [group.cut] }]);
    if (store !== 'nvs') return;
    const config = { flash, nvs: {}, image: unpackImage(group.image), threads: 'inline' };
    await withBoard({ ...config, recovery: 'zephyr' }, (board) => rejectsCode(board.nvs.mount(), 'EIO'));
    await withBoard(config, (board) => board.nvs.mount());
  });
}

test('the result depends on neither workers nor shards, random bits and nonces included', async () => {
  const options = zephyr('its', part(2, 256), { writes: 4, keys: 1, depth: 2 });
  const whole = await sweep({ ...options, workers: 1 });
  assert.ok(whole.groups.length > 3);
  assert.equal(await sweep({ ...options, workers: 3 }), whole);
  const shards = await Promise.all(
    [2, 1].map((index) => sweep({ ...options, shard: { index, count: 2 }, workers: 1 })),
  );
  assert.ok(shards.every(({ cuts }) => cuts < 0.6 * whole.cuts));
  assert.equal(asJson(mergeShards(asJson(shards))), asJson(whole));
  throwsCode(() => mergeShards([shards[0]]), 'BAD_INPUT', /shard 1\/2 is missing/);
  throwsCode(() => mergeShards([...shards, shards[0]]), 'BAD_INPUT', /shard 2\/2 is given more than once/);
  throwsCode(() => mergeShards([shards[0], { ...shards[1], fingerprint: '0' }]), 'BAD_INPUT', /different sweeps/);
});

test('depth 2 adds the cuts of each recovery, and a replay reaches them', async () => {
  const options = zephyr('nvs', part(2, 256), { workers: 1, writes: 14 });
  const [shallow, deep] = await Promise.all([sweep(options), sweep({ ...options, depth: 2, faults: ['ecc'] })]);
  assert.ok(deep.cuts > 2 * shallow.cuts);
  const group = deep.groups.find(({ cut }) => cut.includes('/'));
  assert.match(group.where, /; then in the recovery, /);
  const { groups } = await sweep({ ...options, faults: ['ecc'], replay: group.cut });
  assert.equal([groups[0].detail, groups[0].image], [group.detail, group.image]);
});

test('a long sweep has a bounded timeline that accounts for everything, and its progress ends at the total', async () => {
  const progress = [];
  const onProgress = (done, total) => progress.push([done, total]);
  const options = zephyr('fcb', part(3, 256), { writes: 600, valueSize: [1, 4], onProgress });
  const { timeline, operations, cuts, failures, pages } = await sweep(options);
  const total = (items, name = 'count') => items.reduce((sum, item) => sum + item[name], 0);
  assert.ok(timeline.stride > 1 && timeline.writes.length <= 512);
  assert.is(total(timeline.writes) + total(timeline.erases), operations);
  assert.is(total(timeline.failures), failures);
  assert.is(total(pages, 'cuts'), cuts - 1);
  assert.equal(progress.at(-1), [cuts, cuts]);
});

test("starts from a dump on a preset's partition, and guards the values that it holds", async () => {
  const image = path.join(ROOT, 'test/dumps/nrf52840-nvs/device.hex');
  const workload = [{ op: 'set', key: 'app/new', value: 'x' }];
  const options = { board: { preset: 'nrf52840', image }, workload, workers: 1 };
  const result = await sweep(options);
  assert.equal([result.title, result.failures], ['Settings on NVS', 0]);
  const { replayed } = await sweep({ ...options, replay: `${result.operations}:before` });
  const config = { preset: 'nrf52840', threads: 'inline' };
  const before = await withBoard({ ...config, image }, (board) => board.settings.list());
  await withBoard({ ...config, image: unpackImage(replayed.image) }, async (board) => {
    assert.is(toText(await board.settings.get('app/new')), 'x');
    assert.is((await board.settings.list()).length, before.length + 1);
  });
});

test('a dump may be that of the chosen partition alone', async () => {
  const partitions = ['storage_partition', 'log'].map((name, index) => ({ name, offset: 512 * index, size: 512 }));
  const board = { flash: part(4, 256), partitions, image: new Uint8Array(512).fill(7) };
  await rejectsCode(sweep({ store: 'fcb', partition: 'log', board, workers: 1 }), 'BAD_INPUT', /magic 0x7070707/);
});

test('refuses what cannot be swept, and says why', async () => {
  const board = { flash: part(2, 256) };
  for (const [options, message] of [
    [{ dept: 2 }, /dept is not an option/],
    [{ depth: 0 }, /depth must be an integer from 1 to 8/],
    [{ shard: { index: 3, count: 2 } }, /shard must be from 1 to 2/],
    [{ scenario: 'a.ts', store: 'nvs' }, /store does not go with a scenario/],
    [{ partition: 'nowhere' }, /partition must be one of .*storage_partition/],
    [{ exec: 'true' }, /with \{\} for the image/],
    [{ store: 'nvs', workload: [{ op: 'rename', key: 1, to: 2 }] }, /is a rename, but nvs has only set and delete/],
    [
      { store: 'nvs', board, keys: 99, workers: 1 },
      /step \d+ \(set \d+, \d+ bytes\) fails with no power cut at all: ENOSPC/,
    ],
    [{ board, writes: 1, replay: '99:before' }, /has no such cut/],
  ]) {
    await rejectsCode(sweep(options), 'BAD_INPUT', message);
  }
});

test('stops when its signal says so', async () => {
  const stop = new AbortController();
  const reason = new Error('enough');
  const running = sweep({ writes: 1_000_000, workers: 1, signal: stop.signal, onProgress: () => stop.abort(reason) });
  assert.is(await running.catch((error) => error), reason);
});

test.run();
