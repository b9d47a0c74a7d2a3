import { toText } from 'brownout';
import { describePreset, listPresets } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { assumedFigures } from '#dist/board/layout.js';
import { throwsCode } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';

const test = suite('presets');

// Base, KiB, first page, write block, erase value.
const PARTS = {
  native_sim: [0, 2048, 4096, 1, 0xff],
  nrf52840: [0, 1024, 4096, 4, 0xff],
  nrf54l15: [0, 1428, 4096, 16, 0xff],
  stm32f407: [0x0800_0000, 1024, 16_384, 1, 0xff],
  stm32g030: [0x0800_0000, 64, 2048, 8, 0xff],
  stm32l476: [0x0800_0000, 1024, 2048, 8, 0xff],
  stm32l073: [0x0800_0000, 192, 128, 4, 0x00],
  efr32mg21: [0, 1024, 8192, 4, 0xff],
  efr32mg24: [0x0800_0000, 1536, 8192, 4, 0xff],
  pic32mx470: [0x9d00_0000, 512, 4096, 4, 0xff],
  mx25r6435f: [0, 8192, 4096, 1, 0xff],
  w25q64jv: [0, 8192, 4096, 1, 0xff],
};

test('every part is listed', () => {
  assert.equal(
    listPresets().map(({ name }) => name),
    Object.keys(PARTS),
  );
});

for (const [preset, figures] of Object.entries(PARTS)) {
  test(`${preset} has its geometry, and keeps a setting over a reboot`, () =>
    withBoard({ preset, threads: 'inline' }, async (board) => {
      const { baseAddress, pages, writeBlockSize, eraseValue } = board.flash.spec;
      const kibibytes = (await board.flash.getSize()) / 1024;
      assert.equal([baseAddress, kibibytes, pages[0].size, writeBlockSize, eraseValue], figures);
      await board.settings.save('id/serial', 'SN-0042');
      await board.reboot();
      assert.is(toText(await board.settings.get('id/serial')), 'SN-0042');
    }));
}

test("partitions have the ids and places of Zephyr's boards", () => {
  const places = (name) => describePreset(name).partitions.map(({ offset, size }) => [offset, size]);
  assert.equal(places('nrf52840'), [
    [0, 0xc000],
    [0xc000, 0x76000],
    [0x82000, 0x76000],
    [0xf8000, 0x8000],
  ]);
  assert.equal(places('efr32mg24').slice(2), [
    [0xc0000, 0xb4000],
    [0x174000, 0x8000],
    [0x17c000, 0x4000],
  ]);
});

test('a figure is assumed until it is overridden', () => {
  assert.equal(describePreset('stm32l476').assumed, ['endurance', 'programMicroseconds']);
  assert.equal(assumedFigures({ preset: 'stm32l476', flash: { endurance: 5 } }), ['programMicroseconds']);
  assert.equal(assumedFigures({ preset: 'stm32g030' }), ['partitions']);
  assert.equal(assumedFigures({ preset: 'stm32g030', partitions: [{ name: 'a', offset: 0, size: 2048 }] }), []);
  for (const { name, zephyrBoard, assumed } of listPresets())
    assert.is(assumed.includes('partitions'), zephyrBoard === undefined, name);
});

test('a new erase time applies to pages that had a time of their own', async () => {
  const eraseTime = (flash) =>
    withBoard({ preset: 'stm32f407', flash, modules: [], threads: 'inline' }, async (board) => {
      await board.flash.erase(0, 16_384);
      return board.clock.microseconds;
    });
  assert.is(await eraseTime({}), 250_000);
  assert.is(await eraseTime({ eraseMicroseconds: 7 }), 7);
});

test('a description is a copy, and an unknown name is refused', () => {
  describePreset('nrf52840').partitions.length = 0;
  assert.is(describePreset('nrf52840').partitions.length, 4);
  throwsCode(() => describePreset('constructor'), 'BAD_INPUT', /preset must be one of native_sim, nrf52840/);
});

test.run();
