import { fromHex, toHex, toText } from 'brownout';
import { Fcb } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { crc8 } from '#dist/base/crc.js';
import { sameBytes, throwsCode } from '../support/assertions.js';
import { boardTest } from '../support/boards.js';
import { Random } from '../support/random.js';

const test = suite('FCB');
const MAGIC = 0x11223344;
const blank = (options = {}) => new Flash({ size: 3 * 256, pageSize: 256, ...options });
const texts = (entries) => entries.map(({ data }) => toText(data));

function mount(flash, options = {}) {
  flash.power.restore();
  const fcb = new Fcb(new FlashArea(flash), { magic: MAGIC, ...options });
  fcb.init();
  return fcb;
}

test('an entry has the bytes of the format description', () => {
  const flash = blank();
  mount(flash, { version: 2 }).append('abc');
  sameBytes(flash.read(0, 14), '4433221102ff000003616263b4ff');
});

test('several entries may be open, and each appears when finished', () => {
  const fcb = mount(blank({ writeBlockSize: 4 }));
  const [first, second] = [fcb.reserve(6), fcb.reserve(1)];
  fcb.write(second, 'b');
  fcb.finish(second);
  assert.equal(texts(fcb.walk()), ['b']);
  fcb.write(first, 'ef', 4);
  fcb.write(first, 'abcd');
  fcb.finish(first);
  assert.equal(texts([fcb.getNext(), fcb.getNext(first)]), ['abcdef', 'b']);
  assert.is(fcb.getNext(second), undefined);
  throwsCode(() => fcb.write(second, 'too long'), 'EINVAL');
  throwsCode(() => fcb.finish({ ...second, offset: 100, dataOffset: 104 }), 'ENOTSUP');
});

test('sectors may differ in size, and a walk may cover one', () => {
  const fcb = mount(blank(), {
    sectors: [
      { offset: 0, size: 256 },
      { offset: 256, size: 512 },
    ],
  });
  fcb.append('small');
  fcb.append('x'.repeat(400));
  assert.equal(texts(fcb.walk(0)), ['small']);
  assert.equal([fcb.state().active, fcb.state().activeId, fcb.state().activeOffset], [1, 1, 411]);
  throwsCode(() => fcb.append('x'.repeat(400)), 'ENOSPC', /does not fit in a sector of 256/);
  throwsCode(() => fcb.reserve(16_384), 'EINVAL', /0 to 16383/);
});

test('bad fields and calls before a mount are refused', () => {
  throwsCode(() => mount(blank(), { scratchCount: 3 }), 'EINVAL', /scratchCount must be an integer from 0 to 2/);
  throwsCode(() => mount(blank(), { magic: 0xffff_ffff }), 'EINVAL');
  throwsCode(() => new Fcb(new FlashArea(blank())).append('a'), 'EACCES');
});

test('foreign data is refused untouched, unless it may be erased', () => {
  const flash = blank();
  const foreign = new Random(1).bytes(300);
  flash.load(foreign);
  throwsCode(() => mount(flash), 'ENOMSG', /nothing was changed/);
  sameBytes(flash.read(0, 300), foreign);
  assert.ok(mount(flash, { eraseForeign: true }).isEmpty());
});

test('safe recovery follows the id through 0x7fff, where Zephyr loses the order', () => {
  const flash = blank();
  flash.load(fromHex('4433221101ffff7f'));
  const fcb = mount(flash);
  fcb.append('old');
  fcb.appendToScratch();
  fcb.append('new');
  assert.equal(texts(mount(flash).walk()), ['old', 'new']);
  assert.equal(texts(mount(flash, { recovery: 'zephyr' }).walk()), ['new', 'old']);
});

test('a torn length blocks Zephyr for good; a safe mount mends it for Zephyr too', () => {
  const flash = blank();
  const fcb = mount(flash);
  fcb.append('kept');
  flash.power.cutAfter({ operations: 0, partial: 0.5 });
  throwsCode(() => fcb.append('x'.repeat(130)), 'POWER_LOSS');
  throwsCode(() => mount(flash, { recovery: 'zephyr' }), 'EIO');
  mount(flash).append('later');
  assert.equal(texts(mount(flash, { recovery: 'zephyr' }).walk()), ['kept', 'later']);
});

test('a length that overruns an older sector hangs Zephyr, and is passed over safely', () => {
  const flash = blank();
  const fcb = mount(flash);
  fcb.append('a');
  const damaged = fcb.append('b');
  fcb.appendToScratch();
  fcb.append('c');
  flash.load(fromHex('ff7f'), damaged.offset);
  throwsCode(() => mount(flash, { recovery: 'zephyr' }).walk(), 'NEVER_RETURNS');
  assert.equal(texts(mount(flash).walk()), ['a', 'c']);
});

test('a torn entry that passes its CRC by chance is void, and a genuine twin is kept', () => {
  const twin = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte, 0xff)).find(
    (data) => crc8(Uint8Array.of(2, ...data)) === 0xff,
  );
  const [torn, genuine] = [blank(), blank()];
  const fcb = mount(torn);
  torn.power.cutAfter({ operations: 1, partial: 0.5 });
  throwsCode(() => fcb.append(Uint8Array.of(twin[0], 1)), 'POWER_LOSS');
  assert.is(mount(torn, { recovery: 'zephyr' }).walk().length, 1);
  assert.is(mount(torn).walk().length, 0);

  mount(genuine).append(twin);
  for (const recovery of ['safe', 'zephyr'])
    assert.equal(
      mount(genuine, { recovery })
        .walk()
        .map(({ data }) => toHex(data)),
      [toHex(twin)],
    );
});

test('only safe recovery can use a write block above 8 bytes', () => {
  throwsCode(() => mount(blank({ writeBlockSize: 16 }), { recovery: 'zephyr' }), 'EIO');
  const flash = blank({ writeBlockSize: 16 });
  mount(flash).append('wide');
  assert.equal(texts(mount(flash).walk()), ['wide']);
});

boardTest(
  test,
  'the actor mounts at its first use, on a partition of its own',
  { modules: ['fcb', 'settings'] },
  async (board) => {
    assert.is(board.flash.wear().writes, 0);
    await board.fcb.append('first');
    await board.settings.save('a', 'b');
    await board.reboot();
    assert.is(toText((await board.fcb.offsetLastN(1)).data), 'first');
  },
);

test.run();
