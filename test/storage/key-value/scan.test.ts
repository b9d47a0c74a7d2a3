import { toText } from 'brownout';
import { Nvs } from 'brownout/nvs';
import { Zms } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { crc8 } from '#dist/base/crc.js';
import { scanNvs } from '#dist/storage/nvs/scan.js';
import { scanZms } from '#dist/storage/zms/scan.js';
import { flipBit, mounted, part } from './subjects.js';

const test = suite('NVS and ZMS: scanners');
const GEOMETRY = { sectorSize: 512, sectorCount: 3, writeBlockSize: 4, eraseValue: 0xff, explicitErase: true };

const versions = (scan) =>
  scan.history
    .filter(({ state, kind }) => state !== 'blank' && kind !== 'marker')
    .map((slot) => (slot.state === 'valid' ? `${slot.id}=${toText(scan.valueOf(slot).value)}` : slot.state));

for (const [Store, scanner, options, secondSlot, spare] of [
  [Nvs, scanNvs, { dataCrc: true }, 480, 'blank'],
  [Zms, scanZms, { dataCrc: true }, 432, 'empty'],
  [Zms, scanZms, { idBits: 64 }, 432, 'empty'],
]) {
  test(`${scanner.name} ${JSON.stringify(options)} gives sectors, history and damage`, () => {
    const { flash, store } = mounted(Store, part(3, 512, 4), options);
    store.write(1, 'first, and long');
    store.write(2, 'lost');
    store.useNextSector();
    store.delete(1);
    store.write(1, 'last');
    flipBit(flash, secondSlot);
    flipBit(flash, 0, 5);
    const scan = scanner(flash.snapshot(), { ...GEOMETRY, ...options });
    assert.equal(
      scan.sectors.map(({ state }) => state),
      ['closed', 'open', spare],
    );
    assert.equal([scan.active, scan.order, scan.foreign], [1, [0, 1], []]);
    assert.equal(
      versions(scan).map((text) => text.slice(0, 17)),
      ['1=last', '1=', 'damaged', '1=First, and long'],
    );
    assert.is(
      scan.valueOf(scan.history.findLast(({ id, state }) => state === 'valid' && Number(id) === 1)).isIntact,
      !options.dataCrc,
    );
  });
}

test('scanNvs reads packed values in 64 KiB sectors', () => {
  const image = new Uint8Array(2 * 0x10000).fill(0xff);
  image.set(Buffer.from('abcdefg'));
  for (const [index, [offset, length]] of [
    [0, 3],
    [3, 4],
  ].entries()) {
    const entry = Uint8Array.of(index + 1, 0, offset, 0, length, 0, 0xff);
    image.set([...entry, crc8(entry)], 0x10000 - 16 - 8 * index);
  }
  const scan = scanNvs(image, { ...GEOMETRY, sectorSize: 0x10000, sectorCount: 2 });
  assert.equal(versions(scan), ['2=defg', '1=abc']);
  assert.is(scan.sectors[0].dataEnd, 8);
});

test('scanZms gives lifetime cycles, and such a store mounts', () => {
  const { flash, store } = mounted(Zms, part(3, 512, 4));
  store.write(1, 'kept');
  const header = flash.snapshot(496, 16);
  header.set([0x39, 0x30], 8);
  header[0] = crc8(header, 1);
  flash.load(header, 496);
  assert.equal(
    scanZms(flash.snapshot(), GEOMETRY).sectors.map(({ lifetimeCycles }) => lifetimeCycles),
    [12345, undefined, undefined],
  );
  assert.is(toText(mounted(Zms, flash).store.read(1)), 'kept');
});

test.run();
