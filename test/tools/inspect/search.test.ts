import { crc32 } from 'node:zlib';
import { toHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import { KeyType } from 'brownout/secure';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { crc8 } from '#dist/base/crc.js';
import { utf8 } from '../../images/forms.js';
import { Random } from '../../support/random.js';
import { chipAround, firmware, randomPart, useSettings, written } from './generate.js';

const test = suite('inspect with no layout');
const FLASH = { size: 0x4000, pageSize: 4096, writeBlockSize: 4 };
const entriesOf = ({ partitions }) =>
  partitions.flatMap(({ entries }) => entries.map(({ id, value }) => (id ? `${id}=${value}` : value)));

for (const backend of ['nvs', 'zms', 'fcb', 'file']) {
  test(`settings on ${backend} are found in any geometry, alone and amid firmware`, async () => {
    for (let seed = 0; seed < 25; seed++) {
      const random = new Random(seed);
      const part = randomPart(random, backend);
      const steps = random.pick([1, 3, 20, 60, backend === 'file' ? 40 : 400]);
      const { bytes, result } = await written(part, (board) => useSettings(board, random, steps));
      const alone = await inspect(bytes);
      assert.equal(
        [alone.settings, alone.problems, alone.partitions.map(({ size }) => size)],
        [result, [], [bytes.length]],
        `seed ${seed}`,
      );
      const inChip = await inspect(chipAround(random, bytes, part.flash).bytes);
      assert.equal(
        [inChip.settings, inChip.problems, inChip.partitions.length],
        [result, [], 1],
        `seed ${seed} in a chip`,
      );
    }
  });
}

test('firmware alone holds no store, and blank flash is no problem', async () => {
  const found = await inspect(firmware(new Random(7), 2 << 20));
  assert.equal([found.partitions, found.problems.map(({ kind }) => kind)], [[], ['missing']]);
  assert.equal((await inspect(new Uint8Array(8192).fill(0xff))).problems, []);
});

test('stores side by side are told apart', async () => {
  for (let seed = 0; seed < 24; seed++) {
    const random = new Random(seed);
    const format = random.pick(['nvs', 'zms']);
    const settings = await written({ flash: FLASH, settings: { backend: format } }, (board) =>
      useSettings(board, random, random.below(900) + 1),
    );
    const rounds = 1 + random.below(900);
    const own = await written({ flash: FLASH, [format]: {} }, async (board) => {
      for (let round = 1; round <= rounds; round++) await board[format].write(7, `round ${round}`);
    });
    const log = await written({ flash: FLASH, fcb: { magic: 0x600d_f00d, crcDisabled: seed % 2 === 0 } }, (board) =>
      board.fcb.append('boot'),
    );
    const found = await inspect(Buffer.concat([settings.bytes, own.bytes, log.bytes]));
    assert.equal([found.settings, found.problems], [settings.result, []], `seed ${seed}`);
    assert.equal(
      entriesOf({ partitions: found.partitions.slice(1) }),
      [`0x7=${toHex(utf8(`round ${rounds}`))}`, toHex(utf8('boot'))],
      `seed ${seed}`,
    );
  }
});

test('a store inside a file is only that file', async () => {
  const inner = await written({ flash: FLASH, settings: { backend: 'nvs' } }, (board) => board.settings.save('a', 'b'));
  for (const [type, path] of [
    ['littlefs', '/lfs'],
    ['fat', '/NAND:'],
  ]) {
    const config = { flash: { ...FLASH, size: 0x20000 }, fs: { mounts: [{ type, path }] } };
    const { bytes } = await written(config, (board) => board.fs.writeFile(`${path}/COPY.BIN`, inner.bytes));
    const found = await inspect(chipAround(new Random(1), bytes, { pageSize: 4096, eraseValue: 0xff }).bytes);
    assert.equal(
      [found.partitions.map(({ format }) => format), found.files.map(({ path, size }) => [path, size]), found.settings],
      [[type], [['/COPY.BIN', 0x4000]], []],
    );
  }
});

test('an FCB on sectors of unequal size', async () => {
  const flash = {
    pages: [
      { count: 2, size: 1024 },
      { count: 2, size: 4096 },
    ],
    writeBlockSize: 1,
  };
  const { bytes, result } = await written({ flash, settings: { backend: 'fcb' } }, (board) =>
    useSettings(board, new Random(3), 150),
  );
  const found = await inspect(bytes);
  assert.equal([found.settings, found.problems], [result, []]);
});

test('every scheme, identity layout, key provider and store is decrypted', async () => {
  const random = new Random(1);
  for (const scheme of ['aes-256-gcm', 'aes-192-gcm', 'aes-128-gcm', 'chacha20-poly1305']) {
    for (const uidBytes of [12, 9, 4]) {
      const store = random.pick([{ store: 'zms' }, { prefix: 'vault/' }, {}]);
      const nonceBytes = scheme.endsWith('gcm') ? random.pick([12, 8, 24]) : 12;
      const secure = {
        ...store,
        scheme,
        uidBytes,
        nonceBytes,
        keyProvider: random.pick(['device-id', 'entry-uid']),
        warnInsecureKeys: false,
      };
      const { bytes } = await written({ flash: FLASH, secure, deviceId: 'c0ffee' }, async (board) => {
        await board.ps.set(5, 'old');
        await board.ps.set(5, 'new');
        await board.keys.import(9, { type: KeyType.aes }, new Uint8Array(16).fill(7));
      });
      const found = await inspect(bytes, { deviceId: 'c0ffee', history: true });
      assert.equal(found.secure, [{ api: 'ps', uid: '0x5', data: toHex(utf8('new')) }], JSON.stringify(secure));
      assert.equal(found.keys, [
        { id: '0x9', type: KeyType.aes, bits: 128, usage: 0, algorithm: 0, material: '07'.repeat(16) },
      ]);
      assert.equal(
        found.history.map(({ kind, name, value }) => [kind, name, value]),
        [['ps', '0x5', toHex(utf8('old'))]],
      );
    }
  }
});

test('history follows a name when its id is used again', async () => {
  for (const backend of ['nvs', 'zms', 'fcb', 'file']) {
    const { bytes } = await written(
      { flash: { ...FLASH, size: 0x8000 }, settings: { backend } },
      async ({ settings }) => {
        for (const [name, value] of [
          ['a', '1'],
          ['a', '2'],
          ['a', ''],
          ['b', '3'],
          ['b', '4'],
        ])
          await settings.save(name, value);
      },
    );
    const { history } = await inspect(bytes, { history: true });
    assert.equal(
      history.map(({ name, value, fate }) => `${name} ${value} ${fate}`),
      ['a 31 overwritten', 'a 32 deleted', 'b 33 overwritten'],
      backend,
    );
  }
});

test('values of all zeros or ones are not taken for data CRCs', async () => {
  const { bytes } = await written({ flash: FLASH, nvs: {} }, async ({ nvs }) => {
    await nvs.write(1, new Uint8Array(4));
    await nvs.write(2, new Uint8Array(8).fill(0xff));
  });
  assert.equal(entriesOf(await inspect(bytes)), ['0x1=00000000', `0x2=${'ff'.repeat(8)}`]);
});

test('NVS from before 2021 and from 2026: no GC-done entry, packed values, 64 KiB sectors', async () => {
  const bytes = Buffer.alloc(2 * 0x10000, 0xff);
  let offset = 0;
  for (const [index, text] of ['abc', 'defgh', 'i'].entries()) {
    const entry = bytes.subarray(0x10000 - 8 * (index + 2));
    for (const [field, value] of [index + 1, offset, text.length + 4].entries()) entry.writeUInt16LE(value, 2 * field);
    entry[7] = crc8(entry, 0, 7);
    offset = bytes.writeUInt32LE(crc32(text), offset + bytes.write(text, offset));
  }
  const found = await inspect(bytes);
  assert.equal([entriesOf(found), found.problems], [['0x1=616263', '0x2=6465666768', '0x3=69'], []]);
  assert.equal([found.partitions[0].parameters.sectorSize, found.partitions[0].parameters.dataCrc], [0x10000, true]);
});

test('ZMS with 64-bit ids, with lifetime cycles, and with the older settings of the nRF Connect SDK', async () => {
  const wide = await written({ flash: FLASH, zms: { idBits: 64 } }, async ({ zms }) => {
    await zms.write(0xfedc_ba98_7654_3210n, 'ab');
    await zms.write(1n, 'longer');
  });
  assert.equal(entriesOf(await inspect(wide.bytes)), ['0x1=6c6f6e676572', '0xfedcba9876543210=6162']);

  const { bytes } = await written({ flash: FLASH, zms: {} }, async ({ zms }) => {
    const values = [
      [0x8000_0000, Uint8Array.of(2, 0, 0, 0x80)],
      [0xc000_0001, '1'],
      [0x8000_0001, 'a/odd'],
      [0xc000_0002, '2'],
      [0x8000_0002, 'a/even'],
    ];
    for (const [id, value] of values) await zms.write(id, value);
  });
  const header = Buffer.from(bytes.buffer, 4096 - 16, 16);
  header.writeUInt32LE(1234, 8);
  header[0] = crc8(header, 1, 16);
  const found = await inspect(bytes);
  assert.equal(
    [found.settings, found.problems],
    [
      [
        { name: 'a/even', value: '32' },
        { name: 'a/odd', value: '31' },
      ],
      [],
    ],
  );
  assert.equal(found.partitions[0].sectors.map(({ state, cycles }) => [state, cycles]).slice(0, 2), [
    ['active', 1234],
    ['erased', undefined],
  ]);
});

test.run();
