import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { toHex, toText } from 'brownout';
import { encodeImage, readDump } from 'brownout/images';
import { inspect } from 'brownout/inspect';
import { buildImage } from 'brownout/provision';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { MemoryImage } from '#dist/images/memory-image.js';
import { planJobs } from '#dist/tools/provision/jobs.js';
import { checkReadBack } from '#dist/tools/provision/read-back.js';
import { resolveTarget } from '#dist/tools/provision/target.js';
import { buildFolder, DUMP_BUILDS, folderWith, NRF52840, ON_NVS, partitionNode } from '../../images/builds.js';
import { sample, utf8 } from '../../images/forms.js';
import { rejectsCode, sameBytes } from '../../support/assertions.js';
import { withBoard } from '../../support/boards.js';
import { brownout, scratchFolder } from '../../support/processes.js';

const test = suite('build');
const deviceId = '0123456789abcdef';
const text = (kind, name, value, more = {}) => ({ kind, name, encoding: 'string', value, ...more });
const hexOf = (value) => toHex(utf8(value));
const VALUES = [
  text('setting', 'id/serial', 'SN-1'),
  text('its', '0x1001', 'secret', { flags: 'write-once' }),
  text('ps', 2, 'token'),
  text('key', 3, '0123456789abcdef', { type: 'aes', usage: 'encrypt+decrypt', algorithm: 'gcm' }),
];

const build = (options, name = 'out.hex') =>
  buildImage({ output: path.join(scratchFolder(), name), deviceId, ...options });

async function refuses(options, message, name = 'out.hex') {
  const folder = folderWith({ [name]: 'as before' });
  const error = await rejectsCode(
    buildImage({ output: path.join(folder, name), deviceId, ...options }),
    'BAD_INPUT',
    message,
  );
  assert.equal([readdirSync(folder), readFileSync(path.join(folder, name), 'utf8')], [[name], 'as before']);
  return error;
}

for (const [folder, [tree, options]] of Object.entries(DUMP_BUILDS)) {
  test(`building for ${folder} and inspecting gives the values, and so does a mount as Zephyr's`, async () => {
    const buildDir = buildFolder(tree, {
      ...options,
      SECURE_STORAGE: true,
      SECURE_STORAGE_ITS_TRANSFORM_AEAD_NO_INSECURE_KEY_WARNING: true,
    });
    for (const name of ['out.bin', 'out.hex', 'out.s37']) {
      const { file, sha256, partitions } = await build({ buildDir, values: VALUES }, name);
      assert.is(createHash('sha256').update(readFileSync(file)).digest('hex'), sha256);
      const found = await inspect(file, { deviceId });
      assert.equal(found.regions, [
        { address: name === 'out.bin' ? 0 : partitions[0].address, size: partitions[0].size },
      ]);
      assert.equal(found.settings[0], { name: 'id/serial', value: hexOf('SN-1') });
      assert.equal(
        found.secure.map(({ api, uid, data }) => [api, uid, data]),
        [
          ['its', '0x1001', hexOf('secret')],
          ['ps', '0x2', hexOf('token')],
        ],
      );
      assert.equal(found.keys, [
        {
          id: '0x3',
          type: 0x2400,
          bits: 128,
          usage: 0x300,
          algorithm: 0x0550_0200,
          material: hexOf('0123456789abcdef'),
        },
      ]);
      await withBoard({ buildDir, deviceId, image: file, recovery: 'zephyr', threads: 'inline' }, async (board) => {
        assert.equal([toText(await board.its.get(0x1001)), (await board.its.getInfo(0x1001)).flags], ['secret', 1]);
      });
    }
  });
}

test('raw entries come back from each store', async () => {
  for (const kind of ['nvs', 'zms', 'fcb']) {
    const { file, partitions } = await build({
      preset: 'stm32l476',
      values: [text(kind, 1, 'one'), { kind, name: 2, value: Uint8Array.of(0, 0, 0, 0) }],
    });
    const [store] = (await inspect(file)).partitions;
    assert.equal(
      [store.format, store.address, store.entries.map(({ value }) => value)],
      [kind, partitions[0].address, [hexOf('one'), '00000000']],
    );
    assert.ok(store.address > 0x0800_0000);
  }
});

test('FCB entries whose checksum looks unwritten read back clean', async () => {
  // One of each 256 has the CRC 0xFF, and all end in 0xFF.
  const values = Array.from({ length: 256 }, (_, first) => ({ kind: 'fcb', value: Uint8Array.of(first, 0xff) }));
  const found = await inspect((await build({ preset: 'native_sim', values })).file);
  assert.equal(
    [found.partitions[0].entries.map(({ value }) => value), found.problems],
    [values.map(({ value }) => toHex(value)), []],
  );
});

test('files and folders come back from littlefs and FAT, beside a settings file', async () => {
  const www = folderWith({ 'A.TXT': 'a', 'SUB/B.TXT': 'b'.repeat(5000) });
  for (const [type, point] of [
    ['littlefs', '/lfs'],
    ['fat', '/NAND:'],
  ]) {
    const values = [
      { kind: 'file', name: '/WWW', encoding: 'file', value: www },
      text('file', `${point}/C.TXT`, ''),
      VALUES[0],
    ];
    const { file } = await build({
      preset: 'native_sim',
      partition: 'scratch_partition',
      fs: { mounts: [{ type, path: point }] },
      settings: { backend: 'file' },
      values,
    });
    const found = await inspect(file);
    assert.equal(
      found.files.filter(({ path }) => !/run/i.test(path)).map(({ path, size }) => [path, size]),
      [
        ['/C.TXT', 0],
        ['/WWW/A.TXT', 1],
        ['/WWW/SUB/B.TXT', 5000],
      ],
    );
    assert.equal([found.partitions[0].format, found.settings], [type, [{ name: 'id/serial', value: hexOf('SN-1') }]]);
  }
});

test("an application's own ids may share the settings' store", async () => {
  const found = await inspect((await build({ preset: 'nrf52840', values: [text('nvs', 1, 'own'), VALUES[0]] })).file);
  assert.equal(
    [found.settings.length, found.partitions[0].holds, found.partitions[0].entries[0].value],
    [1, ['settings', 'entries'], hexOf('own')],
  );
  await refuses(
    { preset: 'nrf52840', values: [text('nvs', 0x8001, 'x'), VALUES[0]] },
    /among the ids that the settings/,
  );
  await refuses(
    { preset: 'nrf52840', values: [VALUES[0], text('zms', 1, 'x')] },
    /values\[1\]: zms "0x1" needs storage_partition as zms, but earlier values use it as nvs/,
  );
});

test('secure storage with a partition of its own makes two regions, which a raw binary cannot hold', async () => {
  const tree = {
    ...NRF52840,
    partitions: [...NRF52840.partitions, partitionNode('its', 0xe0000, 0x4000)],
    chosen: 'secure_storage_its_partition = &its;',
  };
  const buildDir = buildFolder(tree, { ...ON_NVS, SECURE_STORAGE_ITS_STORE_IMPLEMENTATION_ZMS: true });
  const found = await inspect((await build({ buildDir, values: VALUES })).file, { deviceId });
  assert.equal(
    [found.regions.map(({ address }) => address), found.settings.length, found.secure.length],
    [[0xe0000, 0xf8000], 1, 2],
  );
  await refuses({ buildDir, values: VALUES }, /its and storage_partition lie apart/, 'out.bin');
});

test('each build has nonces of its own', async () => {
  const stored = async () =>
    (await inspect((await build({ preset: 'nrf52840', values: [VALUES[1]] })).file)).sealed[0].stored.slice(2, 26);
  assert.is.not(await stored(), await stored());
});

test('--merge keeps the firmware and its entry point, and refuses an overlap', async () => {
  const regions = [
    { address: 0, bytes: utf8('code') },
    { address: 0x1000_1000, bytes: utf8('uicr') },
  ];
  const folder = folderWith({
    'fw.hex': encodeImage(regions, 'intel-hex', { entryPoint: 0x101 }),
    'full.hex': sample('nrf52840-nvs', 'device.hex'),
    'fw.bin': new Uint8Array(9),
  });
  const options = (name) => ({ preset: 'nrf52840', values: VALUES, merge: path.join(folder, name) });
  const { image, entryPoint } = await readDump((await build(options('fw.hex'), 'out.s37')).file);
  assert.equal([entryPoint, image.regions.map(({ address }) => address)], [0x101, [0, 0xf8000, 0x1000_1000]]);
  sameBytes(image.regions[2].bytes, utf8('uicr'));
  await refuses(options('full.hex'), /full.hex overlaps storage_partition from 0xf8000 to 0x100000/);
  await refuses(options('fw.bin'), /it has no addresses/);
  await refuses(options('fw.hex'), /a raw binary has at most/, 'out.bin');
  await rejectsCode(
    buildImage({ ...options('fw.hex'), deviceId, output: path.join(folder, 'fw.hex') }),
    'BAD_INPUT',
    /is an input/,
  );
});

test('values that do not fit are refused with the size that would do, and it is the least', async () => {
  const many = (kind) =>
    Array.from({ length: 60 }, (_, index) => text(kind, kind === 'nvs' ? index : `n${index}`, 'x'.repeat(200)));
  for (const [kind, backend] of [
    ['setting', 'nvs'],
    ['setting', 'zms'],
    ['setting', 'fcb'],
    ['nvs', 'nvs'],
    ['file', 'file'],
  ]) {
    const options = (size) => ({
      flash: { size, pageSize: 1024 },
      settings: { backend, ...(backend !== 'file' && { sectorCount: size / 1024 }) },
      values: many(kind),
    });
    const { message } = await refuses(
      options(4096),
      /values\[\d+\]: from .* on, the values do not fit in storage_partition: they need/,
    );
    const [, needed, more] = /they need (\d+) bytes .* (\d+) more than its 4096/.exec(message).map(Number);
    assert.is(needed - more, 4096);
    await build(options(needed));
    await refuses(options(needed - 1024), /1024 more/);
  }
  const uneven = { preset: 'stm32f407', values: [text('file', 'a', 'x'.repeat(300_000))] };
  await refuses(uneven, /they need \d+ bytes/);
  await refuses({ preset: 'nrf52840', values: [text('its', 1, 'x'.repeat(130))] }, /has 130 bytes, 2 more than/);
  await refuses(
    { preset: 'nrf52840', values: [text('setting', 'a', 'x'.repeat(5000))] },
    /values\[0\]: setting "a" cannot be stored: .*4064/,
  );
});

test('what the firmware could not read is refused', async () => {
  const on = (options) => ({ buildDir: buildFolder(NRF52840, options), values: VALUES });
  await refuses(on({ NVS: true }), /the build has no settings back end/);
  await refuses(on({ ...ON_NVS, SECURE_STORAGE: false, BUILD_WITH_TFM: true }), /CONFIG_BUILD_WITH_TFM, whose format/);
  await refuses(on({ ...ON_NVS, SECURE_STORAGE_ITS_TRANSFORM_AEAD_KEY_PROVIDER_CUSTOM: true }), /KEY_PROVIDER_CUSTOM/);
  await refuses({ ...on(ON_NVS), deviceId: undefined }, /is encrypted for one device; give --device-id/);
  await refuses({ values: VALUES }, /needs a build folder or a preset/);
  await refuses(on(ON_NVS), /must end in .bin, .hex or .s37/, 'out.elf');
  await refuses({ preset: 'nrf52840', values: [text('setting', 'a', '{{serial}}')] }, /needs --devices/);
  await refuses(
    { preset: 'nrf52840', values: [text('setting', 'its/0/1001', 'x'), text('its', 0x1001, 'y')] },
    /setting "its\/0\/1001" does not read back/,
  );
});

test('the read-back notices one wrong bit', async () => {
  const target = await resolveTarget({ preset: 'nrf52840' }, () => undefined);
  const [job] = planJobs(
    [{ place: { file: 'v' }, kind: 'setting', name: 'id/serial', data: utf8('SN-1') }],
    target,
    false,
  );
  const bytes = readFileSync((await build({ preset: 'nrf52840', values: [VALUES[0]] }, 'out.bin')).file);
  const check = () =>
    checkReadBack(new MemoryImage([{ address: 0xf8000, bytes: new Uint8Array(bytes) }]), job, target, undefined);
  await check();
  bytes[bytes.indexOf('SN-1')] ^= 1;
  await rejectsCode(check(), 'BAD_INPUT', /does not read back/);
});

test('the command builds, and prints no secret', async () => {
  const cwd = folderWith({ 'v.csv': 'kind,name,encoding,value\nits,1,string,SECRET\nzms,1,u8,7\n' });
  const args = ['build', 'v.csv', '--preset', 'native_sim', '--device-id', deviceId, '-o', 'o.s37'];
  const built = brownout([...args, '--partition', 'scratch_partition', '--sector-size', '8K'], { cwd });
  assert.equal([built.status, built.stderr], [0, '']);
  assert.match(built.stdout, /scratch_partition at 0xde000 to 0xfc000\n {2}storage_partition at 0xfc000/);
  const found = await inspect(path.join(cwd, 'o.s37'), { deviceId });
  assert.equal([found.secure[0].data, found.partitions[0].entries[0].value], [hexOf('SECRET'), '07']);
  const refused = brownout(args, { cwd });
  assert.is(refused.status, 2);
  assert.match(refused.stderr, /^brownout: v.csv, line 3: /);
  assert.not.match(built.stdout + refused.stderr, /SECRET|534543/);
});

test.run();
