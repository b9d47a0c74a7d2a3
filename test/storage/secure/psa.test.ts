// The behaviours that Arm's PSA storage tests require, numbered as there, written afresh from their description.
import { Board, toText } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../../support/assertions.js';
import { withBoard } from '../../support/boards.js';

const refuses = (call, status) => rejectsCode(call, `PSA_ERROR_${status}`);
const read = async (api, uid, range?) => toText(await api.get(uid, range));

const REQUIRED = {
  async 's001: an unknown or removed uid does not exist'(api) {
    await api.set(2, 'x');
    await api.remove(2);
    for (const uid of [1, 2])
      for (const call of ['get', 'getInfo', 'remove']) await refuses(api[call](uid), 'DOES_NOT_EXIST');
  },
  async 's002: write-once holds, from the start or from a rewrite'(api) {
    await api.set(1, 'first', { writeOnce: true });
    await api.set(2, 'draft');
    await api.set(2, 'first', { writeOnce: true });
    for (const uid of [1, 2]) {
      await refuses(api.set(uid, 'other'), 'NOT_PERMITTED');
      await refuses(api.set(uid, 'first', { writeOnce: true }), 'NOT_PERMITTED');
      await refuses(api.remove(uid), 'NOT_PERMITTED');
      assert.is(await read(api, uid), 'first');
    }
  },
  async 's003: a full store says so, and takes as many again once emptied'(api) {
    const fill = async () => {
      for (let uid = 0x100; ; uid++) {
        const error = await api.set(uid, 'x'.repeat(128)).catch((thrown) => thrown);
        if (!error) continue;
        assert.is(error.code, 'PSA_ERROR_INSUFFICIENT_STORAGE', error.message);
        return uid;
      }
    };
    const end = await fill();
    assert.ok(end > 0x108);
    for (let uid = 0x100; uid < end; uid++) await api.remove(uid);
    assert.is(await fill(), end);
    await refuses(api.set(0x100, 'x'.repeat(129)), 'INSUFFICIENT_STORAGE');
    assert.is(await read(api, 0x100), 'x'.repeat(128));
  },
  async 's004, s007: reads follow the current size as it grows and shrinks'(api) {
    for (const value of ['medium', 'much longer', 'a']) {
      await api.set(1, value);
      assert.equal([await read(api, 1, { size: 100 }), await read(api, 1, { size: 3 })], [value, value.slice(0, 3)]);
    }
  },
  async 's005, s009: empty entries work, and can grow'(api) {
    for (const value of ['', 'fifteen bytes!!']) {
      await api.set(1, value);
      assert.equal(
        [await read(api, 1), await api.getInfo(1)],
        [value, { capacity: value.length, size: value.length, flags: 0 }],
      );
    }
  },
  async 's006: flags are reported back, and an unknown one leaves no entry'(api) {
    for (const flags of [0, 2, 4]) {
      await api.set(1, 'same', flags);
      assert.is((await api.getInfo(1)).flags, flags);
    }
    await refuses(api.set(2, 'x', 8), 'NOT_SUPPORTED');
    await refuses(api.set(2, 'x', { writeonce: true }), 'NOT_SUPPORTED');
    await refuses(api.get(2), 'DOES_NOT_EXIST');
  },
  async "s008: offsets, with Zephyr's two departures"(api) {
    await api.set(1, 'abcd');
    assert.equal([await read(api, 1, { offset: 1, size: 2 }), await read(api, 1, { offset: 4, size: 1 })], ['bc', '']);
    for (const offset of [5, 0xffff_ffff]) await refuses(api.get(1, { offset, size: 1 }), 'INVALID_ARGUMENT');
    assert.equal(
      [await read(api, 1, { offset: 1, size: 0xffff_ffff }), await read(api, 1, { offset: 5, size: 0 })],
      ['bcd', ''],
    );
  },
  async 's010: a uid is 1 to 2^64 - 1'(api) {
    for (const uid of [0, 0n, -1, 1.5, 2n ** 64n, '1']) {
      for (const call of ['get', 'getInfo', 'remove']) await refuses(api[call](uid), 'INVALID_ARGUMENT');
      await refuses(api.set(uid, 'x'), 'INVALID_ARGUMENT');
    }
  },
};

const STORES = {
  'settings on FCB': { settings: { backend: 'fcb' } },
  'settings on NVS': { settings: { backend: 'nvs' } },
  'settings on ZMS': { settings: { backend: 'zms' } },
  ZMS: { secure: { store: 'zms' } },
};

const configOf = ({ settings, secure }) => ({
  threads: 'inline',
  modules: [],
  settings,
  secure: { ...secure, warnInsecureKeys: false },
});

for (const [store, sections] of Object.entries(STORES)) {
  const test = suite(`PSA storage in ${store}`);
  for (const api of ['its', 'ps']) {
    for (const [name, body] of Object.entries(REQUIRED))
      test(`${api} ${name}`, () => withBoard(configOf(sections), (board) => body(board[api])));
  }
  test('s014: the optional calls are not advertised, and change nothing', () =>
    withBoard(configOf(sections), async ({ ps }) => {
      await ps.set(1, 'kept');
      assert.is(await ps.getSupport(), 0);
      await refuses(ps.create(2, 8), 'NOT_SUPPORTED');
      await refuses(ps.setExtended(1, 0, 'x'), 'NOT_SUPPORTED');
      await refuses(ps.get(2), 'DOES_NOT_EXIST');
      assert.is(await read(ps, 1), 'kept');
    }));
  test.run();
}

// Zephyr skips these. They show that a replacement PS, on a worker thread, can offer the optional calls.
const optional = suite('PSA optional calls, in a replaced PS');

optional.before(async (shared) => {
  const ps = { module: new URL('../../fixtures/plugins.ts', import.meta.url), export: 'extendedPs' };
  shared.board = await Board.start({ ...configOf({ secure: { ps } }), threads: 'per-actor' });
  shared.ps = shared.board.ps;
});
optional.after(({ board }) => board.stop());

optional('s011, s015: create needs a new uid and no write-once; setExtended needs an entry', async ({ ps }) => {
  assert.is(await ps.getSupport(), 1);
  await refuses(ps.setExtended(11, 0, 'x'), 'DOES_NOT_EXIST');
  await ps.create(11, 8);
  await refuses(ps.create(11, 8), 'ALREADY_EXISTS');
  await refuses(ps.create(11, 8, 1), 'NOT_SUPPORTED');
  assert.is(await read(ps, 11), '');
});

optional('s012, s017: setExtended overwrites and extends, but leaves no gap and keeps the capacity', async ({ ps }) => {
  await ps.create(12, 6);
  await ps.setExtended(12, 0, 'abc');
  await ps.setExtended(12, 2, 'XY');
  await ps.setExtended(12, 4, '');
  for (const [offset, data] of [
    [5, 'x'],
    [4, 'xyz'],
    [7, ''],
  ])
    await refuses(ps.setExtended(12, offset, data), 'INVALID_ARGUMENT');
  await refuses(ps.create(0, 1), 'INVALID_ARGUMENT');
  await refuses(ps.setExtended(0, 0, ''), 'INVALID_ARGUMENT');
  assert.equal([await read(ps, 12), await ps.getInfo(12)], ['abXY', { capacity: 6, size: 4, flags: 0 }]);
});

optional('s013, s016: capacity may be 0, and set replaces it', async ({ ps }) => {
  await ps.create(13, 0);
  await refuses(ps.create(13, 0xffff_ffff), 'INSUFFICIENT_STORAGE');
  assert.equal(await ps.getInfo(13), { capacity: 0, size: 0, flags: 0 });
  await ps.set(13, 'abc');
  assert.equal(await ps.getInfo(13), { capacity: 3, size: 3, flags: 0 });
});

optional.run();
