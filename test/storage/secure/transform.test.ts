import { createDecipheriv, createHash } from 'node:crypto';
import { fromHex, toBytes, toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { NvsBackend } from 'brownout/nvs';
import { AeadTransform, CounterNonces, Its, Ps, SecureStorage, settingsItsStore } from 'brownout/secure';
import { Settings } from 'brownout/settings';
import { ZmsBackend } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { memoryStore } from '../../fixtures/plugins.js';
import { rejectsCode, sameBytes, throwsCode } from '../../support/assertions.js';
import { boardTest, withBoard } from '../../support/boards.js';
import { run } from '../../support/processes.js';
import { Random } from '../../support/random.js';

const test = suite('secure storage');
const ENTRY = { caller: 'its', uid: 1n };
const transform = (options) =>
  new AeadTransform({ warnInsecureKeys: false, nonceProvider: new CounterNonces(new Uint8Array(12)), ...options });

function storage(options = {}) {
  const store = memoryStore();
  const backend = new SecureStorage(store, transform(options), options);
  return { store, its: new Its(backend), ps: new Ps(backend) };
}

test('the examples of the format description come out, for both enum sizes', () => {
  const sealed = { 12: 'b661e1aaf20d103f672bf8f46495f2a4378734', 9: '52d20ed667caab8debde8d08fc7260b5a53e0e' };
  for (const uidBytes of [12, 9])
    sameBytes(transform({ uidBytes }).seal(ENTRY, toBytes('abc'), 0), '00'.repeat(13) + sealed[uidBytes]);
});

test("Node's own AES-GCM opens an entry with the one-word identity and a short device id", () => {
  const stored = transform({ uidBytes: 4, deviceId: fromHex('aabb') }).seal(
    { caller: 'ps', uid: 0x1234n },
    toBytes('abc'),
    2,
  );
  const key = createHash('sha256').update(fromHex('aabb00000000000034120040')).digest();
  const cipher = createDecipheriv('aes-256-gcm', key, stored.subarray(1, 13))
    .setAAD(fromHex('3412004002'))
    .setAuthTag(stored.subarray(-16));
  assert.is(cipher.update(stored.subarray(13, -16)).toString() + cipher.final(), 'abc');
  throwsCode(() => storage({ uidBytes: 4 }).its.get(2 ** 30, { size: 0 }), 'PSA_ERROR_INVALID_ARGUMENT', /30 bits/);
});

for (const scheme of ['aes-256-gcm', 'aes-128-gcm', 'chacha20-poly1305']) {
  for (const uidBytes of [12, 9, 4]) {
    test(`${scheme}, ${uidBytes}-byte identity: any flipped bit, cut end or move is detected`, () => {
      const { store, its, ps } = storage({ scheme, uidBytes });
      its.set(1, 'secret');
      const stored = store.get(ENTRY);
      const flipped = Array.from({ length: stored.length * 8 }, (_, bit) =>
        stored.with(bit >> 3, stored[bit >> 3] ^ (1 << (bit & 7))),
      );
      const cut = Array.from(stored, (_, length) => stored.slice(0, length));
      for (const damaged of [...flipped, ...cut]) {
        store.set(ENTRY, damaged);
        throwsCode(() => its.get(1), 'PSA_ERROR_STORAGE_FAILURE');
      }
      for (const id of [ENTRY, { caller: 'its', uid: 2n }, { caller: 'ps', uid: 1n }]) store.set(id, stored);
      throwsCode(() => its.get(2), 'PSA_ERROR_STORAGE_FAILURE', /tag is wrong/);
      throwsCode(() => ps.get(1), 'PSA_ERROR_STORAGE_FAILURE');
      assert.is(toText(its.get(1)), 'secret');
    });
  }
}

test('an overwrite notices what has been put in the store since the last one', () => {
  const [mine, other] = [storage(), storage()];
  other.its.set(1, 'fixed', { writeOnce: true });
  mine.its.set(1, 'first');
  const first = mine.store.get(ENTRY);
  mine.its.set(1, 'second');
  mine.store.set(ENTRY, first);
  mine.its.set(1, 'first');
  sameBytes(mine.store.get(ENTRY), first);
  mine.store.set(ENTRY, other.store.get(ENTRY));
  throwsCode(() => mine.its.set(1, 'third'), 'PSA_ERROR_NOT_PERMITTED');
});

test('writes in flight together end as they do one by one, in a store that fills up', async () => {
  const outcome = (threads) =>
    withBoard(
      { ...secure({}), threads, flash: { size: 1536, pageSize: 512 }, settings: { backend: 'nvs' } },
      async (board) => {
        await board.secure.setNextNonce(new Uint8Array(12));
        const random = new Random(1);
        const set = () =>
          board.its.set(
            random.below(14),
            new Uint8Array(random.pick([1, 60, 129])).fill(random.below(2)),
            random.below(40) ? 0 : 1,
          );
        const codes = await Promise.all(Array.from({ length: 400 }, () => set().catch(({ code }) => code)));
        assert.is(new Set(codes).size, 4);
        return [codes, board.flash.snapshot().join()];
      },
    );
  assert.equal(await outcome('per-actor'), await outcome('inline'));
});

test('a run of sets leaves the bytes of sets one by one, also where one fails beside one that is unchanged', () => {
  for (let seed = 1; seed <= 8; seed++) {
    const random = new Random(seed);
    const writes = Array.from({ length: 60 }, () => [
      { caller: 'its', uid: BigInt(1 + random.below(12)) },
      new Uint8Array(random.pick([60, 60, 60, 90])).fill(Number(random.below(6) === 0)),
      0,
    ]);
    const [alone, together] = [0, 1].map(() => {
      const flash = new Flash({ size: 1536, pageSize: 512, writeBlockSize: 4 });
      const options = { recovery: seed % 2 ? 'safe' : 'zephyr' };
      const settings = new Settings(new (seed > 4 ? ZmsBackend : NvsBackend)(new FlashArea(flash), options), options);
      settings.init();
      return { flash, backend: new SecureStorage(settingsItsStore(settings), transform()) };
    });
    let failures = 0;
    while (writes.length > 0) {
      const run = writes.splice(0, 1 + random.below(6));
      const codes = run.map((write) => {
        try {
          return alone.backend.set(...write);
        } catch ({ code }) {
          failures++;
          return code;
        }
      });
      assert.equal(
        together.backend.setEach(run).map(({ value }) => value?.code),
        codes,
      );
      sameBytes(together.flash.snapshot(), alone.flash.snapshot());
    }
    assert.ok(failures > 0);
  }
});

test('nonces start at random and count up from byte 0', () => {
  const nonces = new CounterNonces(fromHex('ffff00'));
  sameBytes(Uint8Array.of(...nonces.next(3), ...nonces.next(3)), 'ffff00000001');
  assert.not.equal(new CounterNonces().next(12), new CounterNonces().next(12));
});

test('insecure keys draw one warning for each process, unless silenced', () => {
  const warnings = (secure) => {
    const script = `import { Board } from 'brownout';
      for (const threads of ['per-actor', 'inline']) {
        const board = await Board.start({ threads, modules: [], secure: ${secure} });
        for (const uid of [1, 2]) await board.its.set(uid, 'x').then(() => board.reboot());
        await board.stop();
      }`;
    const { status, stderr } = run(process.execPath, ['--input-type=module', '-e', script]);
    assert.is(status, 0, stderr);
    return stderr.split('BROWNOUT_INSECURE_KEYS').length - 1;
  };
  assert.equal(
    ['{}', '{ warnInsecureKeys: false }', '{ keyProvider: { keyFor: () => new Uint8Array(32) } }'].map(warnings),
    [1, 0, 0],
  );
});

const plugin = (name, options?) => ({
  module: new URL('../../fixtures/plugins.ts', import.meta.url),
  export: name,
  options,
});
const secure = (options) => ({ modules: [], secure: { warnInsecureKeys: false, ...options } });
const names = (board) => board.actors().map(({ name }) => name);

const parts = secure({
  scheme: plugin('xorScheme'),
  keyProvider: plugin('fixedKeys', 0x20),
  nonceProvider: plugin('fixedNonces', 7),
  prefix: 'p/',
});
boardTest(test, 'the scheme, the key provider and the nonce provider can be replaced', parts, async (board) => {
  await board.its.set(0x1f, 'abc');
  sameBytes(await board.settings.get('p/0/1f'), '000707414243');
  assert.is(toText(await board.its.get(0x1f)), 'abc');
});

boardTest(test, 'the transform can be replaced', secure({ transform: plugin('clearTransform') }), async (board) => {
  await board.ps.set(1, 'abc', 4);
  sameBytes(await board.settings.get('its/1/1'), '04616263');
  await rejectsCode(board.secure.setNextNonce(new Uint8Array(12)), 'ENOTSUP');
});

boardTest(
  test,
  'the store can be replaced, and settings are then not started',
  secure({ store: plugin('memoryStore') }),
  async (board) => {
    await board.its.set(1, 'abc');
    assert.equal(
      [toText(await board.its.get(1)), board.flash.wear().writes, names(board).includes('settings')],
      ['abc', 0, false],
    );
  },
);

boardTest(test, 'the whole ITS can be replaced, under PS too', secure({ its: plugin('namingIts') }), async (board) => {
  assert.equal([toText(await board.its.get(1)), toText(await board.ps.get(1))], ['its', 'ps']);
  assert.equal(names(board), ['flash', 'its', 'host']);
});

test("a part given as an object runs on the caller's thread, among workers", () => {
  const store = memoryStore();
  return withBoard(secure({ store }), async (board) => {
    await board.its.set(1, 'abc');
    assert.is(store.get(ENTRY).length, 32);
    assert.equal(
      board
        .actors()
        .filter(({ thread }) => thread === 0)
        .map(({ name }) => name),
      ['its-store', 'host'],
    );
  });
});

boardTest(test, 'a power cut is reported as one, not as a storage failure', secure({}), async (board) => {
  await board.its.set(1, 'old');
  board.power.cutAfter({ operations: 1 });
  await rejectsCode(board.its.set(1, 'new'), 'POWER_LOSS');
  await rejectsCode(board.its.get(1), 'POWER_LOSS');
  await board.reboot();
  assert.is(toText(await board.its.get(1)), 'old');
});

test.run();
