import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { verdictOf } from '#dist/tools/inspect/verdict.js';
import { startingImage } from '../../conformance/cases.js';
import { buildFolder, folderWith, NRF52840, ON_NVS, partitionNode } from '../../images/builds.js';
import { sample } from '../../images/forms.js';
import { brownout } from '../../support/processes.js';
import { written } from './generate.js';
import { casesOf, setUp } from './release-cases.js';

const test = suite('inspect before an update');
const DEVICE_ID = 'f5b165224a58b791';
const NAMES = Array.from({ length: 21 }, (_, index) => `app/k${String(index).padStart(2, '0')}`);
const FLASH = { size: 0x8000, pageSize: 1024, writeBlockSize: 4 };

const build = (options, offset = 0, size = 0x4000) =>
  buildFolder(
    { size: FLASH.size, page: 1024, partitions: [partitionNode('storage_partition', offset, size)] },
    options,
  );
const onNvs = (count, more) => ({ NVS: true, SETTINGS_NVS: true, SETTINGS_NVS_SECTOR_COUNT: count, ...more });
const onZms = (more) => ({ ZMS: true, SETTINGS_ZMS: true, SETTINGS_ZMS_MAX_COLLISIONS_BITS: 4, ...more });
const namesOf = async ({ settings }) => (await settings.list()).map(({ name }) => name);
const affected = ({ problems }, kind) => problems.flatMap((each) => (each.kind === kind ? (each.lost ?? []) : []));

/** A store that has come round its ring, so that most settings lie after the active sector. */
async function usedUnder(buildDir) {
  const { bytes } = await written({ buildDir, modules: ['settings'] }, async ({ settings }) => {
    for (let round = 0; round < 200; round++) await settings.save(NAMES[0], `${round}`.padEnd(16));
    for (const name of NAMES) await settings.save(name, name);
    for (let round = 0; round < 150; round++) await settings.save(NAMES[0], `${round}`.padEnd(16));
  });
  return bytes;
}

const UPDATES = {
  'more sectors': [onNvs(8), build(onNvs(16))],
  'fewer sectors': [onNvs(16), build(onNvs(8))],
  'larger sectors': [onNvs(8), build(onNvs(8, { SETTINGS_NVS_SECTOR_SIZE_MULT: 2 }))],
  'a moved partition': [onNvs(8), build(onNvs(8), 0x4000)],
  'the data CRC': [onNvs(8), build(onNvs(8, { NVS_DATA_CRC: true }))],
  'another back end': [onNvs(8), build(onZms())],
  'a settings file': [
    onNvs(8),
    build({ FILE_SYSTEM_LITTLEFS: true, SETTINGS_FILE: true, SETTINGS_FILE_PATH: '/lfs/run' }),
  ],
  'wider ids': [onZms(), build(onZms({ ZMS_ID_64BIT: true }))],
  'narrower ids': [onZms({ ZMS_ID_64BIT: true }), build(onZms())],
};

for (const [change, [options, next]] of Object.entries(UPDATES)) {
  test(`${change}: it names the settings that a board with the new build has lost`, async () => {
    const buildDir = build(options);
    const image = await usedUnder(buildDir);
    const { result: kept } = await written(
      { buildDir: next, modules: ['settings'], image, recovery: 'zephyr' },
      namesOf,
    ).catch(() => ({ result: [] }));
    const lost = NAMES.filter((name) => !kept.includes(name));
    assert.ok(lost.length > 0);
    const asked = await inspect(image, { buildDir, update: { buildDir: next } });
    assert.equal([affected(asked, 'zephyr'), affected(asked, 'update')], [[], lost]);
    assert.match(verdictOf(asked).headline, /^After the update/);
    assert.equal(
      affected(await inspect(image, { update: { buildDir: next } }), 'update'),
      lost,
      'without the old build',
    );
    const simply = await inspect(image, { buildDir: next });
    assert.equal(
      [affected(simply, 'zephyr'), simply.settings.map(({ name }) => name)],
      [lost, NAMES],
      'with the new build alone',
    );
  });
}

test('a dump of the old partition alone is enough, and the cause is named', async () => {
  const image = (await usedUnder(build(onNvs(8)))).subarray(0, 0x2000);
  const { headline, findings } = verdictOf(await inspect(image, { buildDir: build(onNvs(16)) }));
  assert.match(headline, /would probably lose \d+ settings/);
  assert.match(findings[0].message, /calls for nvs .* 16 sectors .* but the dump holds nvs .* 8 sectors.*app\/k20/);
});

test('a dump of a partition that has since shrunk is placed too, and one that fits nowhere is not passed', async () => {
  const image = (await usedUnder(build(onNvs(16)))).subarray(0, 0x4000);
  const buildDir = build(onNvs(8), 0x6000, 0x2000);
  assert.ok(affected(await inspect(image, { buildDir }), 'zephyr').length > 0);
  assert.ok(affected(await inspect(image, { update: { buildDir } }), 'update').length > 0);
  const elsewhere = await inspect(image, { base: 0x9000_0000, update: { buildDir } });
  assert.is(verdictOf(elsewhere).headline, 'The update could not be checked');
});

test('an update that keeps the data is said to, and the command takes both flags', async () => {
  const buildDir = build(onNvs(8));
  const cwd = folderWith({ 'old.bin': await usedUnder(buildDir) });
  const flags = ['--new-build-dir', buildDir, '--new-zephyr', '4.4', '--check'];
  const { status, stdout } = brownout(['inspect', '--history', 'old.bin', ...flags], { cwd });
  assert.is(status, 0);
  assert.match(stdout, /History.*For the update: Zephyr 4.4.*the update would keep the data/s);
});

test('a rollback from 4.4 is announced for a store that it would destroy, and for no other', async () => {
  const cases = casesOf('3.7/rollback-nvs');
  for (const [name, isDestroyed] of [
    ['nearly-full-5', true],
    ['nearly-full-12', true],
    ['with-room-0', false],
  ]) {
    const testCase = cases.find((each) => each.name.endsWith(name));
    const inspectWith = (options) => inspect(startingImage(testCase), options);
    for (const options of [
      { zephyr: '3.7' },
      { zephyr: '4.1', store: setUp(testCase).store },
      { update: { zephyr: '3.7' } },
    ]) {
      const { problems } = await inspectWith(options);
      assert.is(
        problems.some(({ message }) => /rollback .* destroyed at its next garbage collections/.test(message)),
        isDestroyed,
        name,
      );
    }
    const unnamed = await inspectWith({});
    assert.equal([unnamed.problems, unnamed.zephyr.profile], [[], '4.4']);
  }
});

test('settings that fill their store are named in a rollback, although no padding shows the write block', async () => {
  const config = { flash: { ...FLASH, size: 4096 }, settings: { backend: 'nvs' }, zephyr: '4.4', recovery: 'zephyr' };
  const { bytes } = await written(config, async ({ settings }) => {
    for (let index = 0; index < 120; index++) await settings.save(`k/${index}x`, 'value').catch(() => undefined);
  });
  assert.match(affected(await inspect(bytes, { zephyr: '4.1' }), 'zephyr')[0], /^k\/\d+x$/);
  assert.equal(affected(await inspect(bytes, { zephyr: '4.4' }), 'zephyr'), []);
});

test('secure entries are lost to another identity, whether that is known from the id or from the old build', async () => {
  const dump = sample('nrf52840-nvs', 'partition.bin');
  const [old, packed] = [
    buildFolder(NRF52840, ON_NVS),
    buildFolder(NRF52840, { ...ON_NVS, SECURE_STORAGE_64_BIT_UID: false }),
  ];
  const lost = (await inspect(dump)).settings.map(({ name }) => name).filter((name) => name.startsWith('its/'));
  for (const [options, kind] of [
    [{ deviceId: DEVICE_ID, buildDir: packed }, 'zephyr'],
    [{ deviceId: DEVICE_ID, zephyr: '4.3' }, 'zephyr'],
    [{ buildDir: old, update: { buildDir: packed } }, 'update'],
    [{ buildDir: old, update: { zephyr: '4.4' } }, 'update'],
    [{ zephyr: '4.1', update: { zephyr: '4.4' } }, 'update'],
  ]) {
    assert.equal(affected(await inspect(dump, options), kind).sort(), lost, JSON.stringify(options));
  }
  const kept = buildFolder(NRF52840, { ...ON_NVS, SECURE_STORAGE_64_BIT_UID: true });
  assert.equal((await inspect(dump, { deviceId: DEVICE_ID, update: { buildDir: kept, zephyr: '4.4' } })).problems, []);
  const unknown = await inspect(dump, { update: { buildDir: packed } });
  assert.match(unknown.assumptions.at(-1), /can open the secure entries was not checked/);
  assert.not.match(verdictOf(unknown).headline, /keep the data/);
});

test.run();
