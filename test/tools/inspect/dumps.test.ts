import { readFileSync } from 'node:fs';
import path from 'node:path';
import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFolder, DUMP_BUILDS, folderWith, NRF52840, ON_NVS } from '../../images/builds.js';
import { DUMPS, FORM_FILES, sample, sampleText, utf8 } from '../../images/forms.js';
import { rejectsCode } from '../../support/assertions.js';
import { brownout, scratchFolder } from '../../support/processes.js';
import { written } from './generate.js';

const test = suite("inspect on Zephyr's dumps");
const NVS = 'nrf52840-nvs';
const expectedOf = (folder) => JSON.parse(sampleText(folder, 'expected.json'));
const EXTENTS = {
  [NVS]: [0xf8000, 0x8000],
  'nrf54l15-zms': [0x15c000, 0x9000],
  'native-sim-fcb': [0xfc000, 0x4000],
  'nrf52840-littlefs': [0xf8000, 0x8000],
};

for (const [folder, build] of Object.entries(DUMP_BUILDS)) {
  test(`${folder} gives its expected.json in all five forms, with a build folder and without`, async () => {
    const { deviceId, settings, secure = [], files = [] } = expectedOf(folder);
    for (const buildDir of [buildFolder(...build), undefined]) {
      for (const form of FORM_FILES) {
        const found = await inspect(path.join(DUMPS, folder, form), { buildDir, deviceId });
        assert.equal([found.settings, found.secure, found.files, found.problems], [settings, secure, files, []], form);
        const stores = found.partitions.filter(({ sectors }) => sectors.length > 0);
        const [address, size] = EXTENTS[folder];
        assert.equal(
          stores.map((store) => [store.address, store.size]),
          [[form === 'partition.bin' && !buildDir ? 0 : address, size]],
          form,
        );
        assert.is(
          found.assumptions.some((text) => text.startsWith('a search found')),
          !buildDir,
        );
      }
    }
  });
}

test('a preset names the partitions, and one that is not in the dump is not erased', async () => {
  const { partitions } = await inspect(sample(NVS, 'device.hex'), { preset: 'nrf52840' });
  assert.equal(
    partitions.map(({ name, format }) => `${name} ${format}`),
    ['boot_partition unknown', 'slot0_partition missing', 'slot1_partition missing', 'storage_partition nvs'],
  );
});

test('a layout that is wrong does not hide the data, and is warned of', async () => {
  const buildDir = buildFolder(NRF52840, { ...ON_NVS, SETTINGS_NVS: false, SETTINGS_FCB: true });
  const { settings, problems } = await inspect(sample(NVS, 'device.hex'), { buildDir });
  assert.equal(settings, expectedOf(NVS).settings);
  assert.match(problems[0].message, /the layout calls for fcb .* but the dump holds nvs/);
  const elsewhere = await inspect(sample('nrf54l15-zms', 'partition.bin'), { preset: 'nrf52840' });
  assert.equal(elsewhere.settings, expectedOf('nrf54l15-zms').settings);
  assert.match(elsewhere.assumptions[0], /no flash or partition has 36864 bytes/);
});

test('flags give the place and the geometry', async () => {
  const store = { format: 'nvs', address: 0x1000, size: 0x8000, sectorSize: 4096, writeBlockSize: 4 };
  const found = await inspect(sample(NVS, 'partition.bin'), { base: 0x1000, store });
  assert.equal([found.settings, found.partitions[0].address], [expectedOf(NVS).settings, 0x1000]);
  await rejectsCode(inspect(sample(NVS, 'device.hex'), { store }), 'BAD_INPUT', /the dump has nothing at 0x1000/);
  await rejectsCode(
    inspect(sample(NVS, 'device.hex'), { base: 0 }),
    'BAD_INPUT',
    /base is for a dump without addresses/,
  );
  await rejectsCode(inspect(sample(NVS, 'device.hex'), { histroy: true }), 'BAD_INPUT', /histroy is not an option/);
});

test('a device id may be spelled and ordered as tools print it, and a wrong one is reported', async () => {
  const open = (deviceId) => inspect(sample(NVS, 'partition.bin'), { deviceId });
  for (const id of ['0xF5B165224A58B791', 'f5:b1:65:22:4a:58:b7:91', ' 0x4a58b791 0xf5b16522 ', '91b7584a2265b1f5']) {
    assert.equal((await open(id)).secure, expectedOf(NVS).secure, id);
  }
  const [none, wrong] = [await open(undefined), await open('0011223344556677')];
  assert.equal(
    [none.secure, none.problems, none.sealed.map(({ uid, flags }) => [uid, flags])],
    [
      [],
      [],
      [
        ['0x1001', 1],
        ['0x2002', 0],
      ],
    ],
  );
  assert.equal([wrong.secure, wrong.problems.map(({ kind }) => kind)], [[], ['secret']]);
});

test('lines that a log lacks are reported, and no value is made up for them', async () => {
  const found = await inspect(utf8(sampleText(NVS, 'shell.log').replace(/^000F80[45]0.*$/gm, '')));
  assert.equal(
    found.settings,
    expectedOf(NVS).settings.filter(({ name }) => !/^bt\/(id|keys)/.test(name)),
  );
  assert.match(found.problems[0].message, /32 bytes are not in the dump \(0xf8040 to 0xf8060\)/);
  assert.equal([...new Set(found.problems.map(({ kind }) => kind))], ['missing']);
  assert.is(found.partitions[0].sectors[0].state, 'missing');
});

test('a HEX file that leaves out erased flash is read across its gaps', async () => {
  for (const folder of Object.keys(DUMP_BUILDS)) {
    const found = await inspect(utf8(sampleText(folder, 'device.hex').replace(/^:10....00F{32}..\n/gm, '')));
    assert.equal([found.settings, found.files], [expectedOf(folder).settings, expectedOf(folder).files ?? []], folder);
  }
});

test('the command prints JSON, text and a page, and --check exits with 1 on damage', () => {
  const { deviceId, secure } = expectedOf(NVS);
  const damaged = sample(NVS, 'partition.bin');
  damaged[0xfd8] ^= 1;
  const folder = folderWith({ 'damaged.bin': damaged });
  const clean = brownout(['inspect', path.join(DUMPS, NVS, 'words.txt'), '--device-id', deviceId, '--json', '--check']);
  assert.equal([clean.status, JSON.parse(clean.stdout).secure], [0, secure]);
  const shown = brownout(['inspect', 'damaged.bin', '--check', '--history', '--html', 'page.html'], { cwd: folder });
  assert.is(shown.status, 1);
  assert.match(shown.stdout, /bt\/name +"Capteur de température"/);
  assert.match(shown.stdout, /damaged +0xfd8 +sector 0: 1 entry is torn or damaged/);
  assert.match(shown.stdout, /app\/old +deleted +0x\w+ +"gone"/);
  assert.match(readFileSync(path.join(folder, 'page.html'), 'utf8'), 'bt/name');
  const refused = brownout(['inspect', 'damaged.bin', '--html', 'damaged.bin'], { cwd: folder });
  assert.equal([refused.status, new Uint8Array(readFileSync(path.join(folder, 'damaged.bin')))], [2, damaged]);
});

test('text from a dump cannot act as a control', async () => {
  const nasty = '\x1b]0;x\x07\x9b2J\u202e\r';
  const { bytes } = await written(
    { flash: { size: 0x10000, pageSize: 4096 }, settings: { backend: 'file' } },
    async (board) => {
      for (const name of ['a', 'b', nasty]) await board.settings.save(name, nasty);
      await board.fs.writeFile(`/settings/${nasty}`, 'x');
    },
  );
  const folder = folderWith({ 'a.bin': bytes, 'b.bin': sample(NVS, 'partition.bin') });
  for (const args of [
    ['inspect', 'a.bin', '--extract', scratchFolder()],
    ['inspect', 'a.bin', '--json'],
    ['diff', 'a.bin', 'b.bin'],
  ]) {
    const { stdout, stderr } = brownout(args, { cwd: folder });
    assert.match(stdout, /(x1b|u001b)\]0;x/);
    assert.not.match((stdout + stderr).replaceAll('\n', ''), /[\p{Cc}\p{Cf}]/u);
  }
});

test.run();
