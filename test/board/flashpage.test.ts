import { Board } from 'brownout';
import { FlashpageResult } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { Random } from '../support/random.js';

const test = suite('flashpage');
const BASE = 0x0800_0000;
const inline = (config, body) => withBoard({ modules: [], threads: 'inline', ...config }, body);

boardTest(test, 'pages are written, verified and erased', { modules: [], preset: 'stm32l073' }, async (board) => {
  const { flashpage } = board;
  const [first, second] = [new Random(1).bytes(128), new Random(2).bytes(128)];
  assert.equal(await flashpage.info(), {
    base: BASE,
    pageSize: 128,
    pageCount: 1536,
    writeBlockSize: 4,
    writeBlockAlignment: 4,
    eraseState: 0,
  });
  assert.equal(
    [await flashpage.size(3), await flashpage.addr(3), await flashpage.page(BASE + 511)],
    [128, BASE + 384, 3],
  );
  await flashpage.writePage(3, first);
  assert.is(await flashpage.writeAndVerify(3, second), FlashpageResult.OK);
  assert.is(await flashpage.verify(3, first), FlashpageResult.NOMATCH);
  sameBytes(await board.flash.read(384, 128), second);
  await flashpage.writePage(3, null);
  await flashpage.write(BASE + 388, 'abcd');
  sameBytes((await flashpage.read(3)).subarray(0, 12), '000000006162636400000000');
  await flashpage.erase(3);
  sameBytes(await flashpage.readAt(BASE + 388, 4), '00000000');
});

test('bad arguments fail an assertion, and change nothing', () =>
  inline({ preset: 'stm32g030' }, async ({ flashpage, flash }) => {
    for (const [call, message] of [
      [() => flashpage.erase(32), /0 to 31/],
      [() => flashpage.read(-1), /0 to 31/],
      [() => flashpage.write(BASE + 4, '12345678'), /multiple of 8/],
      [() => flashpage.write(BASE, '1234'), /whole blocks of 8/],
      [() => flashpage.write(0, '12345678'), /not inside/],
      [() => flashpage.write(BASE + 0xfff8, '1234567812345678'), /not inside/],
      [() => flashpage.writePage(0, 'short'), /takes 2048 bytes/],
      [() => flashpage.verify(0, 'short'), /takes 2048 bytes/],
    ])
      await rejectsCode(call(), 'ASSERTION_FAILED', message);
    assert.equal([flash.wear().writes, flash.wear().erases, await flashpage.addr(32)], [0, 0, BASE + 0x1_0000]);
  }));

test('pages of different sizes add up, and have no page-wise calls', () =>
  inline({ preset: 'stm32f407' }, async ({ flashpage }) => {
    const pages = [3, 4, 5, 11];
    assert.equal(await Promise.all(pages.map((page) => flashpage.size(page))), [0x4000, 0x1_0000, 0x2_0000, 0x2_0000]);
    const addresses = await Promise.all([...pages, 12].map((page) => flashpage.addr(page)));
    assert.equal(
      addresses.map((address) => address - BASE),
      [0xc000, 0x1_0000, 0x2_0000, 0xe_0000, 0x10_0000],
    );
    assert.equal([await flashpage.page(BASE + 0x1_ffff), await flashpage.page(BASE + 0x2_0000)], [4, 5]);
    await rejectsCode(flashpage.write(BASE, 'a'), 'ASSERTION_FAILED', /blocks of 4/);
    await flashpage.write(BASE + 0x1_fffc, 'abcdefgh');
    await flashpage.erase(4);
    sameBytes(await flashpage.readAt(BASE + 0x1_fffc, 8), 'ffffffff65666768');
    for (const call of ['read', 'writePage', 'verify', 'writeAndVerify'])
      await rejectsCode(flashpage[call](0, ''), 'ENOTSUP');
  }));

test('regions are ordered by name, and end the firmware image', async () => {
  const regions = { log: 2, Zeta: 1, config: 1, 10: 1, 9: 1 };
  const placed = (config, options = {}) =>
    inline({ ...config, controller: { flashpage: { regions, ...options } } }, async ({ flashpage }) =>
      (await flashpage.regions()).map(({ name, page }) => `${name}@${page}`).join(' '),
    );
  assert.is(await placed({ preset: 'nrf52840' }), '10@124 9@125 Zeta@126 config@127 log@128');
  assert.is(await placed({ preset: 'stm32g030' }), '10@22 9@23 Zeta@24 config@25 log@26');
  assert.is(await placed({}, { firstRegionPage: 300 }), '10@300 9@301 Zeta@302 config@303 log@304');
  await inline({ preset: 'stm32g030', controller: { flashpage: { regions } } }, async ({ flashpage }) => {
    assert.equal(await flashpage.region('log'), {
      name: 'log',
      page: 26,
      pages: 2,
      address: BASE + 0xd000,
      size: 4096,
    });
    await rejectsCode(flashpage.region('other'), 'ENOENT', /has 10, 9, Zeta/);
  });
});

for (const [preset, flashpage, message] of [
  ['stm32f407', { regions: { a: 1 } }, /pages have one size/],
  ['stm32g030', { regions: { a: 29 } }, /no room/],
  ['stm32g030', { regions: { a: 2 }, firstRegionPage: 31 }, /the flash has 32/],
  ['native_sim', { regions: { a: 1 }, firstRegionPage: 0xfc }, /overlaps storage_partition/],
  ['stm32g030', { writeBlockSize: 4 }, /multiple of the part's write block size 8/],
]) {
  test(`refuses: ${message.source}`, () =>
    rejectsCode(Board.start({ preset, controller: { flashpage } }), 'BAD_INPUT', message));
}

test.run();
