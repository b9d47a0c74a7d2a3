import { createHash } from 'node:crypto';
import { inspect, inspectPage } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { inspectionLines } from '#dist/cli/inspection-text.js';
import { verdictOf } from '#dist/tools/inspect/verdict.js';
import { buildFolder, DUMP_BUILDS, NRF52840, ON_NVS, partitionNode } from '../../images/builds.js';
import { sample } from '../../images/forms.js';
import { fieldDump, written } from './generate.js';
import { checkVerdicts, SUBJECTS } from './properties.js';

const test = suite("inspect's verdict");
const NVS = 'nrf52840-nvs';
const textOf = (inspection) => inspectionLines(inspection, false).join('\n');
const headlineOf = (inspection) => verdictOf(inspection).headline;
const kindsOf = ({ problems }) => [...new Set(problems.map(({ kind }) => kind))];

test('erased flash is called erased, and zeros are a problem', async () => {
  const erased = await inspect(new Uint8Array(0x8000).fill(0xff));
  assert.equal([erased.problems, headlineOf(erased)], [[], 'The dump is wholly erased, and holds no store']);
  const zeros = await inspect(new Uint8Array(0x8000));
  assert.match(zeros.problems[0].message, /no store .* every byte is 0x00, as from a read-protected chip/);
  for (const found of [erased, zeros]) assert.not.match(textOf(found), /no damage/i);
  const onPart = await inspect(new Uint8Array(0x8000), { preset: 'nrf52840' });
  assert.match(verdictOf(onPart).findings[0].message, /fail with EDEADLK.*rests on a guess/);
  assert.equal((await inspect(new Uint8Array(0x8000), { preset: 'stm32l073' })).problems, []);
});

test('storage that is not recognised is a problem, even beside a store that is', async () => {
  const chip = new Uint8Array(0x10_0000).fill(0xff).fill(0x5a, 0xf8000);
  chip.set(sample('native-sim-fcb', 'partition.bin'), 0x82000);
  const { problems } = await inspect(chip, { preset: 'nrf52840' });
  assert.match(problems[0].message, /storage_partition is not erased, and holds no store/);
});

test('the headline is the worst finding, and names what is lost', async () => {
  const found = await inspect(sample(NVS, 'partition.bin').fill(0xff, 0x2000, 0x3000), { preset: 'nrf52840' });
  assert.equal(found.problems[0].changed, ['app/boots', 'app/cal/x', 'app/cal/y', 'app/old']);
  assert.match(
    inspectPage(found),
    '<h1 class="bad">The device would read wrong values for 4 settings at start-up</h1>',
  );
  assert.not.match(textOf(found), /no damage|guess/i);
});

test('of two partitions of the same size, however large, a dump is of the one meant for its format', async () => {
  const size = 0x50_0000;
  const partitions = [partitionNode('slot0_partition', 0, size), partitionNode('storage_partition', size, size)];
  const dump = new Uint8Array(size).fill(0xff);
  dump.set(sample(NVS, 'partition.bin'));
  const mount =
    'fstab { compatible = "zephyr,fstab"; lfs { compatible = "zephyr,fstab,littlefs"; mount-point = "/lfs"; partition = < &slot0_partition >; }; };';
  const buildDir = buildFolder(
    { size: 2 * size, partitions, root: mount },
    { ...ON_NVS, FILE_SYSTEM: true, FILE_SYSTEM_LITTLEFS: true },
  );
  const { regions, problems } = await inspect(dump, { buildDir });
  assert.equal([regions[0].address, problems], [size, []]);
});

test('values whose names are gone are lost settings', async () => {
  const found = await inspect(sample(NVS, 'partition.bin').fill(0xff, 0, 0x1000));
  assert.match(found.problems[0].message, /0xc008, 0xc009, 0xc00a have no name/);
  assert.is(headlineOf(found), '3 settings are lost, since their names are gone');
});

test("a mount that fails is announced with Zephyr's known fault, in the releases that have it", async () => {
  const [worst] = verdictOf(await inspect(fieldDump('nvs-torn-value'))).findings;
  assert.equal([worst.kind, worst.effect, worst.lost], ['zephyr', 'failure', ['a/k0', 'a/k1', 'a/k2', 'a/k3']]);
  assert.match(worst.message, /returns 1.*Zephyr issue 103029/);
  const fixed = await inspect(fieldDump('nvs-torn-value'), { zephyr: '4.4.1' });
  assert.equal([kindsOf(fixed), fixed.zephyr.profile], [['damage'], '4.4']);
});

test('a dump that is shorter than its partition lacks data, and has no damage', async () => {
  for (const [folder, build] of Object.entries(DUMP_BUILDS)) {
    const whole = sample(folder, 'partition.bin');
    for (const size of [whole.length / 2, whole.length - 4096, whole.length - 100]) {
      const found = await inspect(whole.subarray(0, size), { buildDir: buildFolder(...build) });
      assert.equal(
        [kindsOf(found), headlineOf(found)],
        [['missing'], 'The dump is shorter than storage_partition'],
        `${folder} ${size}`,
      );
    }
  }
  for (const options of [{ preset: 'nrf52840' }, {}]) {
    assert.equal(kindsOf(await inspect(sample(NVS, 'partition.bin').subarray(0, 0x4000), options)), ['missing']);
  }
  const halfChip = await inspect(new Uint8Array(0x8_0000).fill(0xff), { buildDir: buildFolder(NRF52840, ON_NVS) });
  assert.is(headlineOf(halfChip), 'The dump does not hold storage_partition');
});

test('the layout is trusted before a guess', async () => {
  const partitions = [
    partitionNode('scratch_partition', 0xde000, 0x1e000),
    partitionNode('storage_partition', 0xfc000, 0x4000),
  ];
  const buildDir = buildFolder({ size: 0x20_0000, page: 1024, block: 1, partitions }, {});
  for (const [name, sectors] of [
    ['nvs-just-mounted', 16],
    ['zms-inline-values', 16],
    ['zms-three-of-sixteen', 3],
    ['zms-two-of-sixteen', 2],
  ]) {
    const { partitions, problems } = await inspect(fieldDump(name), { buildDir });
    const { name: partition, address, parameters } = partitions.at(-1);
    assert.equal(
      [partition, address, parameters.sectorSize, parameters.sectorCount, parameters.writeBlockSize, problems],
      ['storage_partition', 0xfc000, 1024, sectors, 1, []],
      name,
    );
  }
});

test('a warning that rests on guessed sectors says so', async () => {
  const found = await inspect(fieldDump('zms-three-of-sixteen').subarray(0xfc000, 0x10_0000));
  assert.equal([found.problems[0].isGuess, /probably/.test(headlineOf(found))], [true, true]);
});

test('a number is never text alone, an empty folder is listed, and history is filtered by key', async () => {
  const { bytes } = await written(
    { flash: { size: 0x10000, pageSize: 4096 }, settings: { backend: 'file' } },
    async ({ settings, fs }) => {
      for (const name of ['cal/gain', 'calendar']) await settings.save(name, 'old');
      await settings.save('cal/gain', Uint8Array.of(0x50, 0xd8, 0xa3, 0x3d));
      await settings.save('calendar', Uint8Array.of(0x34, 0));
      await fs.mkdir('/settings/logs');
    },
  );
  const found = await inspect(bytes, { history: 'cal' });
  assert.equal(
    found.history.map(({ name }) => name),
    ['cal/gain'],
  );
  for (const shown of [textOf(found), inspectPage(found)]) {
    for (const pattern of [/50d8a33d.*f32 0.08/, /3400.*u16 52/, /\/logs\//]) assert.match(shown, pattern);
  }
});

test('ranges point at the bytes of each setting and file', async () => {
  for (const folder of Object.keys(DUMP_BUILDS)) {
    const bytes = Buffer.from(sample(folder, 'partition.bin'));
    const { settings, files } = await inspect(bytes, { ranges: true });
    const at = (ranges) => Buffer.concat(ranges.map(({ address, size }) => bytes.subarray(address, address + size)));
    for (const { name, value, ranges } of settings)
      assert.ok(at(ranges).includes(value, 'hex') && at(ranges).includes(name), name);
    for (const { sha256, ranges } of files) assert.is(createHash('sha256').update(at(ranges)).digest('hex'), sha256);
  }
});

for (const [name, subject] of Object.entries(SUBJECTS)) {
  test(`${name}: with no problem reported, a board loads what was shown`, () => checkVerdicts(subject, 0, 4));
}

test.run();
