import { Board } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';

const test = suite('board configuration');
const part = (name, offset, size) => ({ name, offset, size });

const REFUSED = [
  [null, /a board's configuration must be an object, not null/],
  [{ preset: 'nrf99' }, /preset must be one of native_sim, .*, not "nrf99"/],
  [{ setings: {} }, /setings is not an option; the options are .*settings/],
  [{ threads: 'many' }, /threads must be one of per-actor, inline/],
  [{ threads: [['its', 'nobody']] }, /threads: no actor is named nobody; this board has flash/],
  [{ threads: [['its'], ['its']] }, /its is listed twice/],
  [{ modules: ['wifi'] }, /modules\[0\] must be one of/],
  [{ recovery: true }, /recovery must be one of safe, zephyr, not true/],
  [{ deviceId: 'xyz' }, /deviceId must be bytes in hex/],
  [{ flash: { size: 1000, pageSize: 512 } }, /flash.size must be a multiple of the page size 512, not 1000/],
  [{ flash: { writeBlockSize: 3 } }, /flash.writeBlockSize must be a power of two, not 3/],
  [{ flash: { eraseValue: 1 } }, /flash.eraseValue must be 0xff or 0x00/],
  [{ flash: { size: 2 ** 31 } }, /flash.size must be an integer from 1 to 268435456/],
  [{ flash: { pages: [{ count: 1 }] } }, /flash.pages\[0\].size is required/],
  [{ devices: { spi: {} } }, /devices.spi needs a size/],
  [
    { partitions: [part('a', 0, 0x2000), part('b', 0x1000, 0x1000)] },
    /partitions\[1\] \(b\) at 0x1000 to 0x2000 overlaps a at 0x0 to 0x2000/,
  ],
  [
    { partitions: [part('a', 0x1100, 0x1000)] },
    /partitions\[0\].offset \(a\) must fall on a page boundary, such as 0x1000 or 0x2000, not 0x1100/,
  ],
  [{ partitions: [part('a', 0x1000, 100)] }, /partitions\[0\].size \(a\) must fall on a page boundary/],
  [{ partitions: [part('a', 0x1f_f000, 0x2000)] }, /past the flash's end at 0x200000/],
  [{ partitions: [part('a', 0, 0x1000), part('a', 0x1000, 0x1000)] }, /partitions\[1\].name must be unique/],
  [{ partitions: [{ ...part('a', 0, 0x1000), device: 'spi' }] }, /partitions\[0\].device must be one of flash/],
  [
    { image: new Uint8Array(100) },
    /image has 100 bytes; it must have 2097152 for flash, or 16384 for storage_partition/,
  ],
  [{ image: '/no/such/file.bin' }, /cannot read \/no\/such\/file.bin: no such file/],
  [{ image: { nowhere: new Uint8Array(1) } }, /image.nowhere must name one of flash, /],
  [{ settings: { backend: 'eeprom' } }, /settings.backend must be one of fcb, nvs, zms, file/],
  [{ settings: { backend: 'fcb', path: '/x' } }, /settings.path is not an option/],
  [
    { settings: { sources: [{ backend: {} }] } },
    /settings.sources\[0\].backend must be \{ module \}, or an object with the methods mount/,
  ],
  [{ settings: { partition: 'nowhere' } }, /settings.partition must be one of boot_partition, /],
  [{ settings: {}, fcb: { partition: 'storage' } }, /settings.partition and fcb.partition are both storage_partition/],
  [{ settings: { sectorCount: 1 } }, /settings.sectorCount must be an integer from 2/],
  [{ secure: { partition: 'storage' } }, /secure.partition does not apply to the settings store/],
  [{ secure: { scheme: 'chacha20-poly1305', nonceBytes: 16 } }, /nonceBytes for chacha20-poly1305/],
  [{ secure: { keyProvider: { module: './no-such-module.ts' } } }, /cannot load .*no-such-module.ts: no such file/],
  [{ mtd: [{ pageSize: 100 }] }, /mtd.pageSize must be a power of two/],
];

for (const [config, message] of REFUSED) {
  test(`refuses ${message.source.slice(0, 60)}`, () => rejectsCode(Board.start(config), 'BAD_INPUT', message));
}

test('a module pulls in what it needs, and nothing else starts', () =>
  withBoard({ threads: 'inline', modules: ['secure'] }, (board) => {
    assert.equal(
      board
        .actors()
        .map(({ name }) => name)
        .sort(),
      ['flash', 'host', 'its', 'its-store', 'its-transform', 'settings'],
    );
    throwsCode(() => board.fcb, 'ENODEV', /give Board.start a fcb section/);
  }));

test("a name's ZMS hash follows the preset's CPU", async () => {
  const stored = (preset, signedChar?) =>
    withBoard(
      { preset, threads: 'inline', flash: { size: 8192, writeBlockSize: 4 }, settings: { backend: 'zms', signedChar } },
      async (board) => {
        await board.settings.save('é', 'x');
        return board.flash.snapshot().join();
      },
    );
  assert.is(await stored('nrf52840'), await stored('native_sim', false));
  assert.is.not(await stored('nrf52840'), await stored('native_sim'));
});

test('a default module gives way to one that was asked for, and says so', () =>
  withBoard({ threads: 'inline', fcb: { partition: 'storage_partition' } }, async (board) => {
    await board.fcb.append('mine');
    throwsCode(() => board.settings, 'ENODEV', /both storage_partition/);
    throwsCode(() => board.its, 'ENODEV');
  }));

test('storage can move to another device, beside the other partitions of the preset', () => {
  const config = {
    devices: { spi: { size: 0x8000 } },
    partitions: [{ ...part('storage_partition', 0x1000, 0x2000), device: 'spi' }],
  };
  return withBoard({ threads: 'inline', ...config }, async (board) => {
    await board.settings.save('a', 'b');
    assert.equal([board.flash.wear().writes, board.flashDevice('spi').snapshot(0x1000, 1)[0]], [0, 0xee]);
    assert.is(board.flashMap.partition('image-0').id, 1);
  });
});

test.run();
