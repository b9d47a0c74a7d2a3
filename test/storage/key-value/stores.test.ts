// What NVS and ZMS do alike.
import { toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { Nvs } from 'brownout/nvs';
import { Zms } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes, throwsCode } from '../../support/assertions.js';
import { boardTest } from '../../support/boards.js';
import { Random } from '../../support/random.js';
import { flipBit, mounted, part } from './subjects.js';

const test = suite('NVS and ZMS');
const SMALL = part(3, 512, 4);

for (const [Store, name, maxValueBytes, reservedId] of [
  [Nvs, 'nvs', 480, 0xffff],
  [Zms, 'zms', 432, 0xffffffff],
]) {
  test(`${name}: reads, history and deletes`, () => {
    const { store } = mounted(Store, SMALL);
    store.write(9, 'other');
    assert.is(store.write(1, 'the first version'), 17);
    store.delete(1);
    store.write(1, 'second');
    assert.is(toText(store.read(1)), 'second');
    assert.is(toText(store.read(1, 3)), 'sec');
    assert.is(store.getDataLength(1), 6);
    throwsCode(() => store.readHistory(1, 1), 'ENOENT');
    assert.is(toText(store.readHistory(1, 2)), 'the first version');
    throwsCode(() => store.readHistory(1, 3), 'ENOENT', /id 0x1 has no value of age 3/);
    assert.equal([store.find(2), store.has(2), store.ids()], [undefined, false, [1, 9]]);
    throwsCode(() => store.getDataLength(2), 'ENOENT');
  });

  test(`${name}: a cleared store is empty and unmounted`, () => {
    const { store } = mounted(Store, SMALL);
    store.write(1, 'gone');
    store.clear();
    throwsCode(() => store.find(1), 'EACCES', /not mounted/);
    store.mount();
    assert.equal(store.ids(), []);
  });

  test(`${name}: bad ids, values and sectors are refused, and nothing is written`, () => {
    const { flash, store } = mounted(Store, SMALL);
    const before = flash.snapshot();
    for (const id of [-1, 1.5, reservedId + 1, Number.NaN, '1', undefined])
      throwsCode(() => store.write(id, 'x'), 'EINVAL', / id must be/);
    throwsCode(() => store.write(reservedId, 'x'), 'EINVAL', /reserves the id/);
    throwsCode(() => store.write(1, 5), 'EINVAL', /Uint8Array or a string/);
    throwsCode(() => store.write(1, new Uint8Array(maxValueBytes + 1)), 'EINVAL', `the limit is ${maxValueBytes}`);
    throwsCode(() => store.mount({ sectorSize: 600 }), 'EINVAL', /multiple of the page size 512/);
    throwsCode(() => store.mount({ sectorCount: 1 }), 'EINVAL', /sectorCount/);
    throwsCode(() => store.mount({ sectorCount: 4 }), 'EINVAL', /do not fit/);
    throwsCode(() => mounted(Store, part(2, 512, 64)), 'EINVAL', /write block size/);
    sameBytes(flash.snapshot(), before);
    store.mount();
    assert.is(store.write(1, new Uint8Array(maxValueBytes)), maxValueBytes);
  });

  test(`${name}: a full store keeps its values, and all of them can be deleted`, () => {
    for (const length of [1, 8, 9, 100]) {
      const { flash, store } = mounted(Store, SMALL);
      let count = 0;
      const fill = () => {
        for (; ; count++) store.write(count, new Uint8Array(length).fill(count));
      };
      throwsCode(fill, 'ENOSPC', /is full/);
      const again = mounted(Store, flash).store;
      for (let id = 0; id < count; id++) {
        sameBytes(again.read(id), new Uint8Array(length).fill(id));
        again.delete(id);
      }
      assert.equal(mounted(Store, flash).store.ids(), []);
    }
  });

  test(`${name}: the data CRC finds damage, and writing the value again repairs it`, () => {
    const { flash, store } = mounted(Store, SMALL, { dataCrc: true });
    store.write(1, 'twelve bytes');
    flipBit(flash, name === 'nvs' ? 13 : 5);
    throwsCode(() => store.read(1), 'EIO', /data CRC/);
    assert.is(toText(store.read(1, 4)), 'twel');
    store.write(1, 'twelve bytes');
    assert.is(toText(store.read(1)), 'twelve bytes');
  });

  test(`${name}: a worn-out store can still be read`, () => {
    const { store } = mounted(Store, { ...SMALL, endurance: 2, failWhenWorn: true });
    store.write(1, 'kept');
    let last = 0;
    const wear = () => {
      for (; ; last++) store.write(2, `count ${last + 1}`);
    };
    throwsCode(wear, 'EIO', /worn out/);
    assert.equal([toText(store.read(1)), toText(store.read(2))], ['kept', `count ${last}`]);
    throwsCode(() => store.write(3, 'more'), 'EIO', /worn out/);
  });

  test(`${name}: a write over a stuck bit fails, and the next passes over it`, () => {
    const { flash, store } = mounted(Store, SMALL);
    flash.load(Uint8Array.of(0), 3);
    throwsCode(() => store.write(1, 'a long enough value'), 'EIO', /does not read back/);
    store.write(1, 'a long enough value');
    assert.is(toText(mounted(Store, flash).store.read(1)), 'a long enough value');
  });

  test(`${name}: ten times the keys and sectors cost ten times the reads to mount, and no more to use`, () => {
    const [small, large] = [1, 10].map((scale) => {
      const flash = new Flash(part(4 * scale, 1024, 4));
      const store = new Store(new FlashArea(flash));
      const random = new Random(1);
      const rewrite = () => {
        for (let step = 0; step < 4000; step++) store.write(step % (16 * scale), random.bytes(32));
      };
      const bytesReadBy = (action) => {
        let total = 0;
        flash.probe = { onRead: (_, bytes) => (total += bytes.length) };
        action();
        return total;
      };
      store.mount();
      rewrite();
      return {
        mount: bytesReadBy(() => store.mount()),
        write: bytesReadBy(rewrite),
        read: bytesReadBy(() => [store.read(3), store.find(999)]),
      };
    });
    assert.ok(large.mount <= 10 * small.mount, `${large.mount} against ${small.mount}`);
    assert.ok(large.write <= 1.05 * small.write, `${large.write} against ${small.write}`);
    assert.is(large.read, small.read);
  });

  boardTest(
    test,
    `board.${name} mounts at first use and survives a cut`,
    { flash: SMALL, modules: [], [name]: {} },
    async (board) => {
      await board[name].write(7, 'before the cut');
      board.power.cutAfter({ operations: 0, partial: 0.5 });
      await rejectsCode(board[name].write(7, 'never finished!!'), 'POWER_LOSS');
      await board.reboot();
      assert.is(toText(await board[name].read(7)), 'before the cut');
      assert.equal(await board[name].ids(), [7]);
      await rejectsCode(board[name].read(8), 'ENOENT');
    },
  );
}

test('nvs: the entries of the format, and the space left in a sector', () => {
  const { flash, store } = mounted(Nvs, SMALL);
  store.write(1, 'abc');
  assert.is(store.write(1, 'abc'), 0);
  store.delete(1);
  sameBytes(flash.snapshot(480, 24), '010004000000ffe7010000000300ffd5ffff00000000ff5c');
  assert.is(store.sectorMaxDataSize(), 472 - 4 - 8);
});

test('nvs: where Zephyr gives a delete the slot at offset 0, safe recovery changes sector', () => {
  const deleteMany = (recovery) => {
    const { flash, store } = mounted(Nvs, part(6, 128, 1), { recovery });
    for (let id = 0; id < 20; id++) store.write(id, 'x');
    store.useNextSector();
    for (let id = 0; id < 20; id++) store.delete(id);
    return mounted(Nvs, flash, { recovery }).store.ids();
  };
  throwsCode(() => deleteMany('zephyr'), 'EINVAL', /run past the start/);
  assert.equal(deleteMany('safe'), []);
});

test("nvs: Zephyr's recovery erases an area of closed sectors only with initBadMemoryRegion", () => {
  const flash = new Flash(SMALL);
  flash.load(new Uint8Array(flash.size));
  throwsCode(() => mounted(Nvs, flash, { recovery: 'zephyr' }), 'EDEADLK');
  assert.equal(mounted(Nvs, flash, { recovery: 'zephyr', initBadMemoryRegion: true }).store.ids(), []);
});

test('zms: the entries of the format, and the space left in a sector', () => {
  const { flash, store } = mounted(Zms, SMALL, { dataCrc: true });
  store.write(1, 'abc');
  store.write(2, '123456789');
  sameBytes(flash.snapshot(432, 32), '1901090002000000000000002639f4cb9a010300010000006162630000000000');
  assert.is(store.activeSectorFreeSpace(), 416 - 12 - 16);
});

test('zms: skipUnchanged leaves out repeats, and deletes of absent ids whose bucket is in use', () => {
  const writesOf = (options, action) => {
    const { flash, store } = mounted(Zms, SMALL, options);
    store.write(1, 'same');
    const before = flash.wear().writes;
    action(store);
    return flash.wear().writes - before;
  };
  assert.is(
    writesOf({}, (store) => store.write(1, 'same')),
    1,
  );
  assert.is(
    writesOf({ skipUnchanged: true }, (store) => store.write(1, 'same')),
    0,
  );
  assert.is(
    writesOf({ skipUnchanged: true }, (store) => [store.delete(1), store.delete(1)]),
    1,
  );
  assert.is(
    writesOf({ skipUnchanged: true }, (store) => store.delete(2)),
    1,
  );
  assert.is(
    writesOf({ skipUnchanged: true, lookupCacheSize: 1 }, (store) => store.delete(2)),
    0,
  );
});

test('zms: 64-bit ids have their own layout, which a 32-bit mount refuses', () => {
  const { flash, store } = mounted(Zms, SMALL, { idBits: 64 });
  store.write(0x1122334455667788n, 'abcd');
  store.write(5, 'abcde');
  sameBytes(flash.snapshot(497, 15), '01ffffffffffffffffffff01420100');
  sameBytes(flash.snapshot(449, 15), '010400887766554433221161626364');
  sameBytes(flash.snapshot(433, 15), '010500050000000000000000000000');
  assert.equal(store.ids(), [5n, 0x1122334455667788n]);
  throwsCode(() => store.write(2n ** 64n, 'x'), 'EINVAL', /2\^64 - 1/);
  throwsCode(() => mounted(Zms, flash), 'EPROTONOSUPPORT', /another version or id width/);
  throwsCode(() => mounted(Zms, flash, { idBits: 64, dataCrc: true }), 'EINVAL', /dataCrc/);
});

boardTest(test, 'board.zms takes 64-bit ids', { flash: SMALL, modules: [], zms: { idBits: 64 } }, async ({ zms }) => {
  await zms.write(2n ** 63n, 'wide');
  assert.equal(await zms.ids(), [2n ** 63n]);
});

test('zms: a write block above 32 needs blockSize', () => {
  const { flash, store } = mounted(Zms, part(2, 1024, 64), { blockSize: 64 });
  store.write(1, 'a value of more than eight bytes');
  store.useNextSector();
  assert.is(toText(mounted(Zms, flash, { blockSize: 64 }).store.read(1)), 'a value of more than eight bytes');
});

test.run();
