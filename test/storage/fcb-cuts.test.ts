// States that sweeps have found, each made here without a sweep.
import { fromHex, toBytes, toText } from 'brownout';
import { Fcb, FcbBackend } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { crc8 } from '#dist/base/crc.js';
import { throwsCode } from '../support/assertions.js';

const test = suite('FCB after power cuts');

const texts = (fcb) => fcb.walk().map(({ data }) => toText(data));

function mount(flash) {
  flash.power.restore();
  const fcb = new Fcb(new FlashArea(flash));
  fcb.init();
  return fcb;
}

for (const bytes of [1, 2, 3]) {
  test(`on memory with no erase, a rotation is cut ${bytes} bytes into the retired magic`, () => {
    const flash = new Flash({ size: 768, pageSize: 256, writeBlockSize: 16, explicitErase: false });
    const fcb = mount(flash);
    fcb.append('old');
    fcb.appendToScratch();
    fcb.append('new');
    flash.power.cutAfter({ operations: 1, partial: bytes / 256 });
    throwsCode(() => fcb.rotate(), 'POWER_LOSS');
    assert.equal(texts(mount(flash)), ['new']);
  });
}

test('a sector that cannot be retired is erased from its end, up to the middle of an entry that still passes its CRC', () => {
  const flash = new Flash({ size: 768, pageSize: 256, rewriteLimit: 1 });
  const fcb = mount(flash);
  const torn = (first) => Uint8Array.of(4, first, 0xff, 0xff, 0xff);
  const first = [...Array(256).keys()].find((byte) => crc8(torn(byte)) === 0xff);
  fcb.append('old');
  const { dataOffset } = fcb.append(Uint8Array.of(first, 1, 2, 3));
  fcb.appendToScratch();
  fcb.append('new');
  flash.load(new Uint8Array(255 - dataOffset).fill(0xff), dataOffset + 1);
  assert.equal(texts(mount(flash)), ['old', 'new']);
});

test('a fading sector in which one entry passes its CRC is not taken for foreign data', () => {
  const flash = new Flash({ size: 512, pageSize: 256 });
  const fcb = mount(flash);
  fcb.append('kept');
  fcb.appendToScratch();
  fcb.append('chance');
  flash.load(fromHex('5a3c96e1f5ffb76d'), 256);
  assert.equal(texts(mount(flash)), ['kept']);
});

function settingsOn(flash) {
  flash.power.restore();
  const backend = new FcbBackend(new FlashArea(flash));
  backend.mount();
  return backend;
}

const listed = (backend) => backend.load().map(({ name, value }) => `${name}=${toText(value)}`);
const save = (backend, name, text) => backend.save(name, toBytes(text));

/** The flash just before the first operation that `isWanted` picks in a save too long for the first sector. */
function imageBefore(flash, backend, isWanted) {
  let previous = flash.snapshot();
  const wanted = [];
  flash.probe = {
    onOperation(operation) {
      if (isWanted(operation)) wanted.push(previous);
      previous = flash.snapshot();
    },
  };
  save(backend, 'long', 'x'.repeat(160));
  flash.probe = undefined;
  return wanted[0];
}

test('settings on two sectors keep the copies when the retiring of the originals is cut', () => {
  const flash = new Flash({ size: 512, pageSize: 256 });
  const backend = settingsOn(flash);
  save(backend, 'a', 'x'.repeat(120));
  save(backend, 'a', 'kept');
  flash.load(imageBefore(flash, backend, ({ offset }) => offset === 0).fill(0, 0, 1));
  assert.equal(listed(settingsOn(flash)), ['a=kept']);
});

test('settings go on with a cut retiring, even when a second cut has erased half of the sector', () => {
  const flash = new Flash({ size: 512, pageSize: 256 });
  const backend = settingsOn(flash);
  for (const value of ['first', 'x'.repeat(106), '']) save(backend, 'a', value);
  const image = imageBefore(flash, backend, ({ offset }) => offset === 0);
  flash.load(image.fill(0, 0, 1).fill(0xff, 128, 256));
  assert.equal(listed(settingsOn(flash)), []);
});

for (const [name, last, expected] of [
  ['a tombstone', '', []],
  ['a value that was there before', 'first', ['a=first']],
]) {
  test(`settings that cannot retire a sector survive an erase from its end that takes only ${name}`, () => {
    const flash = new Flash({ size: 512, pageSize: 256, rewriteLimit: 1 });
    const backend = settingsOn(flash);
    for (const value of ['first', 'x'.repeat(106), last]) save(backend, 'a', value);
    flash.load(imageBefore(flash, backend, ({ kind }) => kind === 'erase').fill(0xff, 128, 256));
    assert.equal(listed(settingsOn(flash)), expected);
  });
}

test.run();
