import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sample } from '../../images/forms.js';
import { damaged, expectedOf, messages } from './damage.js';
import { written } from './generate.js';

const test = suite('inspect on damaged flash');

test('NVS: a close entry that reads as erased hides sectors from Zephyr, but not here', async () => {
  const found = await damaged('nrf52840-nvs', (bytes) => bytes.fill(0xff, 4088, 4096));
  assert.equal(found.settings, expectedOf('nrf52840-nvs').settings);
  assert.match(messages(found, 'damage'), /sector 0: it is not the active sector, but has no close entry/);
  assert.match(messages(found, 'zephyr'), /lose \d+ settings \(.*id\/serial/);
  assert.is(found.partitions[0].sectors[0].state, 'damaged');
});

test('NVS: with every sector looking closed, Zephyr fails', async () => {
  const found = await damaged(
    'nrf52840-nvs',
    (bytes) => {
      for (let end = 4096; end <= bytes.length; end += 4096) bytes[end - 2] = 0;
    },
    { store: { format: 'nvs', size: 0x8000 } },
  );
  assert.equal(found.settings, expectedOf('nrf52840-nvs').settings);
  assert.match(messages(found, 'zephyr'), /fail with EDEADLK/);
});

test('NVS: entries below an erased stretch of the table are still read', async () => {
  const { bytes } = await written({ flash: { size: 8192, pageSize: 4096 }, nvs: {} }, async ({ nvs }) => {
    for (let id = 1; id <= 20; id++) await nvs.write(id, 'x');
  });
  bytes.fill(0xff, 4096 - 8 * 10, 4096 - 8 * 8);
  const found = await inspect(bytes);
  assert.is(found.partitions[0].entries.length, 18);
  assert.match(messages(found, 'damage'), /2 entries are torn or damaged/);
});

test('a value that fails its data CRC is reported, and no older one takes its place', async () => {
  for (const backend of ['nvs', 'zms']) {
    const { bytes } = await written(
      { flash: { size: 8192, pageSize: 4096 }, settings: { backend, dataCrc: true } },
      async ({ settings }) => {
        for (const [name, value] of [
          ['a', 'the old value'],
          ['b', 'another value'],
          ['a', 'the new value'],
        ])
          await settings.save(name, value);
      },
    );
    bytes[Buffer.from(bytes).indexOf('new')] ^= 1;
    const found = await inspect(bytes);
    assert.equal(
      found.settings.map(({ name }) => name),
      ['b'],
    );
    assert.match(messages(found, 'damage'), /fails its CRC\n.*the setting a has no readable value/);
  }
});

test('ZMS: a damaged header loses nothing here', async () => {
  for (let sector = 1; sector < 9; sector++) {
    for (const offset of [0, 3, 13]) {
      const found = await damaged(
        'nrf54l15-zms',
        (bytes) => void bytes.fill(0x5a, 4096 * sector + 4080 + offset, 4096 * sector + 4081 + offset),
      );
      assert.equal(found.settings, expectedOf('nrf54l15-zms').settings, `${sector} ${offset}`);
      assert.match(messages(found, 'damage'), `sector ${sector}: its header is damaged`);
    }
  }
});

test('ZMS: a list of settings that loops would hang Zephyr', async () => {
  const part = { flash: { size: 8192, pageSize: 4096 } };
  const first = await written({ ...part, settings: { backend: 'zms' } }, ({ settings }) => settings.save('a/b', '1'));
  const node = Uint8Array.of(0, 0, 0, 0x80, 0x01, 0x44, 0x74, 0x81);
  const { bytes } = await written({ ...part, zms: {}, image: first.bytes }, ({ zms }) => zms.write(0x8174_4401, node));
  const found = await inspect(bytes);
  assert.equal(found.settings, [{ name: 'a/b', value: '31' }]);
  assert.match(messages(found, 'zephyr'), /the list of settings loops .*, so Zephyr's start-up would hang/);
});

test('FCB: one wrong magic would make Zephyr erase everything', async () => {
  const clean = await inspect(sample('native-sim-fcb', 'partition.bin'));
  const used = clean.partitions[0].sectors.filter(({ usedBytes }) => usedBytes > 0);
  for (const { address } of used) {
    for (const length of [1, 4]) {
      const found = await damaged('native-sim-fcb', (bytes) => bytes.fill(0x12, address, address + length));
      assert.equal(found.settings, clean.settings, `${address} ${length}`);
      assert.match(
        messages(found, 'zephyr'),
        /fail with ENOMSG, and its settings would then erase the whole partition/,
      );
    }
  }
});

test('FCB: entries after a damaged length are found again', async () => {
  const { bytes } = await written(
    { flash: { size: 8192, pageSize: 4096 }, settings: { backend: 'fcb' } },
    async ({ settings }) => {
      for (const name of 'abcdefgh') await settings.save(name, 'value');
    },
  );
  bytes[Buffer.from(bytes).indexOf('c=') - 1] = 0xf0;
  const found = await inspect(bytes);
  assert.is(found.settings.map(({ name }) => name).join(''), 'abdefgh');
  assert.match(messages(found, 'zephyr'), /fail with EIO.*lose 7 settings \(a, b, d, e, f, g, h\)/);
});

test('littlefs: without a superblock, Zephyr would format', async () => {
  const found = await damaged('nrf52840-littlefs', (bytes) => bytes.fill(0x33, 0, 8192), {
    store: { format: 'littlefs' },
  });
  assert.match(messages(found, 'zephyr'), /would fail, and then format/);
});

test('a damaged secret is told from a wrong device id', async () => {
  const { deviceId, settings, secure } = expectedOf('nrf52840-nvs');
  const stored = Buffer.from(settings.at(-1).value, 'hex');
  const found = await damaged(
    'nrf52840-nvs',
    (bytes) => void bytes.fill(0, bytes.lastIndexOf(stored) + 20, bytes.lastIndexOf(stored) + 22),
    { deviceId },
  );
  assert.equal(found.secure, secure.slice(0, 1));
  assert.match(messages(found, 'damage'), /ps entry 0x2002 has a wrong tag/);
});

test.run();
