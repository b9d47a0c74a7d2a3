import { linkSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { toText } from 'brownout';
import { encodeImage, readDump } from 'brownout/images';
import { inspect } from 'brownout/inspect';
import { buildImage, buildImages } from 'brownout/provision';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import {
  buildFolder,
  folderWith,
  NRF52840,
  ON_NVS,
  partitionNode,
  serialFlash,
  versionHeader,
} from '../../images/builds.js';
import { rejectsCode, sameBytes } from '../../support/assertions.js';
import { withBoard } from '../../support/boards.js';
import { brownout, scratchFolder } from '../../support/processes.js';

const test = suite('images that the device can use');
const deviceId = '0123456789abcdef';
const value = (kind, name, more = {}) => ({ kind, name, encoding: 'string', value: 'text', ...more });
const SETTING = [value('setting', 'id/serial')];
const SECRET = [value('its', 0x1001)];

const build = (options, name = 'out.hex') =>
  buildImage({ output: path.join(scratchFolder(), name), values: SETTING, ...options });
const refuses = (options, message, name) => rejectsCode(build(options, name), 'BAD_INPUT', message);
const warningsOf = async (options) => (await build(options)).warnings.join('\n');

const onSerialFlash = (serial, options = {}) =>
  buildFolder({ size: 0x10_0000, partitions: [], root: serialFlash(serial) }, { ...ON_NVS, ...options });
const SPI_NOR = [{ bus: 'acme,spi', chip: 'jedec,spi-nor' }, { SPI_NOR_FLASH_LAYOUT_PAGE_SIZE: 4096 }];

function firmwareFile(name, form, options) {
  return path.join(
    folderWith({ [name]: encodeImage([{ address: 0, bytes: new Uint8Array(256) }], form, options) }),
    name,
  );
}

test('a mapped chip is written at its CPU address, beside the firmware', async () => {
  const buildDir = onSerialFlash({ bus: 'nxp,imx-flexspi', window: 0x6000_0000, chip: 'nxp,imx-flexspi-nor' });
  const { file, notes } = await build({ buildDir, merge: firmwareFile('app.hex', 'intel-hex') });
  assert.equal([(await readDump(file)).image.regions.map(({ address }) => address), notes], [[0, 0x6001_0000], []]);
});

test('a guess is a warning that names its flag, and the flag ends it', async () => {
  const buildDir = onSerialFlash(...SPI_NOR);
  assert.match(await warningsOf({ buildDir }), /external has no known CPU address.*--base-address/);
  const placed = await build({ buildDir, part: { baseAddress: 0x9000_0000 } });
  assert.equal([placed.partitions[0].address, placed.notes], [0x9001_0000, []]);
  assert.match(await warningsOf({ preset: 'w25q64jv' }), /--base-address[\s\S]*--build-dir/);
  assert.match(await warningsOf({ preset: 'nrf52840', values: [value('nvs', 1)] }), /--sector-size/);

  const partitions = [partitionNode('storage_partition', 0x400, 0x800)];
  const small = buildFolder({ size: 0x10000, page: 0, partitions }, ON_NVS);
  await refuses({ buildDir: small }, /not whole pages of flash0; --page-size/);
  const { file, notes } = await build({ buildDir: small, part: { pageSize: 512 } });
  assert.equal([(await inspect(file)).settings.length, notes], [1, []]);
  const paged = await build({ preset: 'nrf52840', part: { pageSize: 2048 } });
  assert.equal(paged.partitions, [{ name: 'storage_partition', address: 0xf8000, size: 0x8000 }]);
});

test('the command has the warnings and the release in its JSON', async () => {
  const folder = folderWith({ 'v.csv': 'kind,name,encoding,value\nsetting,a,u8,1\n' });
  const flags = [
    '--build-dir',
    onSerialFlash(...SPI_NOR),
    '--zephyr',
    '4.4.1',
    '--json',
    '-o',
    path.join(folder, 'o.hex'),
  ];
  const { stdout, stderr } = await brownout(['build', path.join(folder, 'v.csv'), ...flags]);
  const { warnings, notes, zephyr } = JSON.parse(stdout);
  assert.equal([warnings, zephyr.release, zephyr.profile], [notes, '4.4.1', '4.4']);
  assert.match(stderr, `warning: ${warnings[0]}`);
});

const FAT = { FAT_FILESYSTEM_ELM: true, NVS: true };
const MANAGED_DISK =
  'fatfs_storage: { address: 0x80000, size: 0x40000, extra_params: { disk_name: NOR, disk_sector_size: 0x200 } }';
const withDisk = (options) => buildFolder(NRF52840, { ...FAT, ...options }, { 'partitions.yml': MANAGED_DISK });

test("values stay out of another store's partition, unless the user puts them there", async () => {
  const values = [value('nvs', 1)];
  await refuses({ buildDir: withDisk(), values }, /would go into fatfs_storage as nvs, but .* as fat/);
  assert.match(await warningsOf({ buildDir: withDisk(), values, partition: 'fatfs_storage' }), /but .* as fat/);
  const buildDir = buildFolder(NRF52840, ON_NVS);
  await refuses({ buildDir, values: [value('file', 'a')] }, /keeps settings there, as nvs/);
  await refuses({ preset: 'nrf52840', values: [value('file', '/NAND:/a')] }, /no volume "\/NAND:", only \/lfs/);
  assert.match(await warningsOf({ preset: 'nrf52840', values: [value('file', '/lfs1/a')] }), '"/lfs/lfs1/a"');
  assert.match(
    await warningsOf({ buildDir: buildFolder(NRF52840, { NVS: true }), values: [value('file', 'a')] }),
    /no CONFIG_FILE_SYSTEM_LITTLEFS/,
  );
});

test("a type of volume alone means the build's volume of that type", async () => {
  const partitions = [...NRF52840.partitions, partitionNode('files', 0x80000, 0x40000)];
  const root = 'disk { compatible = "zephyr,flash-disk"; partition = <&files>; disk-name = "NOR"; };';
  const buildDir = buildFolder({ ...NRF52840, partitions, root }, FAT);
  const fs = { mounts: [{ type: 'fat', path: '/NAND:' }] };
  assert.is((await build({ buildDir, fs, values: [value('file', 'a')] })).partitions[0].name, 'files');
});

test("ids in the settings' NVS follow its sectors, also in an image with no settings", async () => {
  const buildDir = buildFolder(NRF52840, { ...ON_NVS, SETTINGS_NVS_SECTOR_SIZE_MULT: 2 });
  const { file } = await build({ buildDir, values: [value('nvs', 1)] });
  const nvs = { sectorSize: 8192 };
  await withBoard(
    { preset: 'nrf52840', image: file, nvs, modules: [], recovery: 'zephyr', threads: 'inline' },
    async (board) => assert.is(toText(await board.nvs.read(1)), 'text'),
  );
  await refuses({ buildDir, values: [value('nvs', 0x8001)] }, /among the ids that the settings/);
});

test('a name that FatFs in the firmware cannot open is refused', async () => {
  for (const name of ['calibration.txt', 'cal.json', 'a.b.c', 'my file.txt', 'certificates/a.pem', 'ü.txt']) {
    await refuses({ buildDir: withDisk(), values: [value('file', name)] }, /without CONFIG_FS_FATFS_LFN/);
  }
  const values = [value('file', 'calibration.json')];
  await refuses({ buildDir: withDisk({ FS_FATFS_LFN: true, FS_FATFS_MAX_LFN: 12 }), values }, /MAX_LFN allows 12/);
  assert.is(await warningsOf({ buildDir: withDisk({ FS_FATFS_LFN: true }), values }), '');
  assert.is(await warningsOf({ buildDir: withDisk(), values: [value('file', '/NOR:/cfg/Cal_1.txt')] }), '');
});

test("an image has the build's littlefs version, ITS prefix and id width", async () => {
  const old = buildFolder(
    NRF52840,
    { FILE_SYSTEM_LITTLEFS: true },
    { 'zephyr/include/generated/version.h': versionHeader('3.4.99') },
  );
  const volume = await build({ buildDir: old, values: [value('file', 'a')] });
  assert.equal(
    [(await inspect(volume.file)).partitions[0].parameters.version, volume.zephyr.release],
    ['2.0', '3.4.99'],
  );

  const bare = buildFolder(NRF52840, { ...ON_NVS, SECURE_STORAGE_ITS_STORE_SETTINGS_PREFIX: '' });
  const sealed = await build({ buildDir: bare, values: SECRET, deviceId });
  assert.equal(
    (await inspect(sealed.file)).settings.map(({ name }) => name),
    ['0/1001'],
  );

  const wide = buildFolder(NRF52840, { ZMS: true, ZMS_ID_64BIT: true, SETTINGS_ZMS: true });
  const { file } = await build({ buildDir: wide, values: [...SETTING, value('zms', 2n ** 40n)] });
  await withBoard(
    { preset: 'nrf52840', image: file, zms: { idBits: 64 }, modules: [], threads: 'inline' },
    async (board) => assert.is(toText(await board.zms.read(2n ** 40n)), 'text'),
  );
  await refuses({ preset: 'nrf54l15', values: [value('zms', 2n ** 40n)] }, /from 0 to 2\^32 - 1/);
});

test("a device id must have the part's length where a key comes from it", async () => {
  const sealing = (target, id) => ({ ...target, values: SECRET, deviceId: id });
  await refuses(sealing({ preset: 'nrf52840' }, deviceId.slice(2)), /has 7 bytes, but this part's has 8/);
  const soc = (name) => ({ buildDir: buildFolder(NRF52840, { ...ON_NVS, SOC: name }) });
  await refuses(sealing(soc('esp32c3'), deviceId), /this part's has 6/);
  await refuses(sealing(soc('stm32wb55xx'), `${deviceId}01020304`), /this part's has 8/);
  assert.match(await warningsOf(sealing({ preset: 'stm32l476' }, deviceId)), /has 12; it was taken for the first 8/);
  assert.match(await warningsOf({ preset: 'nrf52840', deviceId: '01' }), /has 1 bytes/);
});

test('a column that is nearly a known one is refused, and any other is noted', async () => {
  for (const column of ['flag', 'Flgas', 'flaggs', 'algorythm', 'algorydhm', 'usages']) {
    await refuses(
      { preset: 'nrf52840', values: [value('its', 1, { [column]: 'x' })] },
      new RegExp(`"${column}" is nearly`),
    );
  }
  const { notes } = await build({ preset: 'nrf52840', values: [value('setting', 'a', { comment: 'x', value2: 'y' })] });
  assert.equal(
    notes,
    ['comment', 'value2'].map((column) => `the column "${column}" of the values is not used`),
  );
  const batch = { preset: 'nrf52840', values: SETTING, output: scratchFolder() };
  await rejectsCode(buildImages({ ...batch, devices: [{ 'id/serail': 'x' }] }), 'BAD_INPUT', /is nearly "id\/serial"/);
});

test('a row of devices is not taken for the header because it holds the ids of values', async () => {
  const batchOf = (csv) => {
    const devices = path.join(scratchFolder(), 'devices.csv');
    writeFileSync(devices, csv);
    return buildImages({
      preset: 'nrf52840',
      values: [value('nvs', 1), value('nvs', 2)],
      devices,
      output: scratchFolder(),
      workers: 1,
    });
  };
  await rejectsCode(batchOf('serial,devic_id\n1,0102030405060708\n'), 'BAD_INPUT', /"devic_id" is nearly "device_id"/);
  assert.is((await batchOf('line,slot,file\n1,2,a\n1,3,b\n')).images.length, 2);
});

test('a batch tells of uneven hex and stale images, and is for its owner only', async () => {
  const output = folderWith({ 'old.hex': '', 'readme.txt': '' });
  const values = [{ kind: 'setting', name: 'key', encoding: 'hex', value: '{{key}}' }];
  const devices = [{ key: '11223344' }, { key: '223344' }];
  const { notes, images, manifest } = await buildImages({ preset: 'nrf52840', values, devices, output, workers: 1 });
  assert.match(notes[0], /devices\[1\]: setting "key" differs in length: it has 3 bytes, but 4 at devices\[0\]/);
  assert.match(notes[1], /stale images.*: "old\.hex"$/);
  for (const file of [manifest, images[0].file, (await build({ preset: 'nrf52840' })).file]) {
    assert.is(statSync(file).mode & 0o077, 0);
  }
});

test("no image overwrites a value's file or the build's, through a link either", async () => {
  const [folder, buildDir] = [folderWith({ '1.hex': 'certificate' }), buildFolder(NRF52840, ON_NVS)];
  const values = [{ kind: 'setting', name: 'a', encoding: 'file', value: path.join(folder, '1.hex') }];
  await rejectsCode(
    buildImages({ buildDir, values, devices: [{ file: '1' }], output: folder, workers: 1 }),
    'BAD_INPUT',
    /is an input/,
  );
  assert.is(readFileSync(path.join(folder, '1.hex'), 'utf8'), 'certificate');
  for (const link of [symlinkSync, linkSync]) {
    const output = path.join(scratchFolder(), 'link.hex');
    link(path.join(buildDir, 'zephyr/.config'), output);
    await refuses({ buildDir, output }, /is an input/);
  }
});

test('a whole flash is the partition in an erased device', async () => {
  const { file } = await build({ preset: 'native_sim', wholeFlash: true }, 'flash.bin');
  const expected = new Uint8Array(0x20_0000).fill(0xff);
  expected.set(readFileSync((await build({ preset: 'native_sim' }, 'part.bin')).file), 0xfc000);
  sameBytes(new Uint8Array(readFileSync(file)), expected);
  await refuses({ preset: 'native_sim', wholeFlash: true }, /must end in \.bin/);
});

test("a UF2 has the merged firmware's family, or else the build's, or a warning", async () => {
  const buildDir = buildFolder(NRF52840, { ...ON_NVS, BUILD_OUTPUT_UF2_FAMILY_ID: '0xada52840' });
  const merged = await build({ buildDir, merge: firmwareFile('app.uf2', 'uf2', { familyId: 0x1234 }) }, 'all.uf2');
  const dump = await readDump(merged.file);
  assert.equal([dump.familyId, dump.image.regions.map(({ address }) => address)], [0x1234, [0, 0xf8000]]);
  assert.is((await inspect(merged.file)).settings[0].name, 'id/serial');
  assert.is((await readDump((await build({ buildDir }, 'a.uf2')).file)).familyId, 0xada5_2840);
  assert.match((await build({ preset: 'nrf54l15' }, 'a.uf2')).warnings[0], '--uf2-family');
});

test.run();
