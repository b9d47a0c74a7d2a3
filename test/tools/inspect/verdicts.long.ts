import { Fcb } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { checkVerdicts, isInDoubt, SUBJECTS } from './properties.js';
import { casesOf, releaseFiles, silentDifferences } from './release-cases.js';

const test = suite("inspect's verdict, at length");

for (const [name, subject] of Object.entries(SUBJECTS)) {
  test(`${name}: with no problem reported, a board loads what was shown`, async () => {
    for (let seed = 1; seed <= 15; seed++) await checkVerdicts(subject, seed, 8);
  });
}

for (const [what, name, seeds] of [
  ['an FCB sector whose header is damaged does not pass for another FCB', 'FCB', [79, 200, 261]],
  ['a damaged name does not hide that NVS holds settings', 'settings on NVS', [320]],
  ['a damaged name does not hide that a file holds settings', 'settings in a file', [317]],
  ['an erased first sector is not left out of the store', 'settings on ZMS', [317]],
]) {
  test(what, async () => {
    for (const seed of seeds) await checkVerdicts(SUBJECTS[name], seed, 8);
  });
}

for (const [what, name, seeds] of [
  ['an FCB that damage has shrunk or split is put in doubt', 'FCB', [374, 427, 451, 463]],
  ['an NVS that has lost its last sector is put in doubt', 'NVS', [357]],
  ['a ZMS that has lost its last sector is put in doubt', 'ZMS', [421, 446]],
  ['settings that have lost their last sectors are put in doubt', 'settings on NVS', [409, 781]],
]) {
  test(what, async () => {
    for (const seed of seeds) await checkVerdicts(SUBJECTS[name], seed, 8, true);
  });
}

function fillFcb(area, count, magic) {
  const fcb = new Fcb(area, { magic });
  fcb.init();
  for (let serial = 0; serial < count; serial++) fcb.append(Uint8Array.of(serial, serial >> 8, serial >> 16, 7));
}

test('a dump with more sectors than an FCB can have is not doubted as one', async () => {
  const flash = new Flash({ size: 300 * 512, pageSize: 512, writeBlockSize: 4 });
  fillFcb(new FlashArea(flash), 8000);
  const found = await inspect(flash.snapshot());
  assert.equal([found.partitions.map(({ size }) => size), found.problems, isInDoubt(found)], [[255 * 512], [], false]);
});

test('two stores that pass the limit of entries only together are both read', async () => {
  const size = 100 * 32_768;
  const flash = new Flash({ size: 2 * size, pageSize: 32_768, writeBlockSize: 1 });
  fillFcb(new FlashArea(flash, { size }), 540_000, 0x1122_3344);
  fillFcb(new FlashArea(flash, { offset: size }), 540_000, 0x1223_3445);
  const { partitions, problems } = await inspect(flash.snapshot());
  assert.equal([partitions.map(({ entries }) => entries.length), problems], [[540_000, 540_000], []]);
});

for (const file of releaseFiles()) {
  test(`${file}: each final image is read as its release reads it, or a problem is named`, async () => {
    for (const testCase of casesOf(file)) assert.equal(await silentDifferences(testCase), [], testCase.name);
  });
}

test.run();
