import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { toText } from 'brownout';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { scanFat } from '#dist/storage/fs/fat/scan.js';
import { readCases, referenceFile, startingImage } from '../../conformance/cases.js';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { run, scratchFolder } from '../../support/processes.js';
import { needing, SEARCH_PATH } from '../../support/programs.js';
import { Random } from '../../support/random.js';
import { cutImages, record } from './cuts.js';
import {
  DIRECTORY,
  flashWith,
  mount,
  notingCode,
  perform,
  predict,
  randomOperation,
  readTree,
  show,
  step,
} from './model.js';

const test = suite('FAT');

const SPEC = { size: 128 * 1024 };
const FAT = { type: 'fat' };
const env = { ...process.env, PATH: SEARCH_PATH, LC_ALL: 'C.UTF-8', MTOOLS_SKIP_CHECK: '1' };

function judge(program, ...args) {
  const { status, stdout, stderr } = run(program, args, { env, encoding: 'buffer' });
  assert.is(status, 0, `${program}: ${stdout}${stderr}`);
  return stdout;
}

for (const [version, size] of [
  ['FAT12', 512 * 1024],
  ['FAT16', 16_384 * 1024],
]) {
  needing(
    test,
    'fsck.fat',
    'mtype',
    'mcopy',
  )(`fsck.fat accepts a ${version} volume, and mtools reads and changes it`, async () => {
    const random = new Random(size);
    const flash = new Flash({ size });
    const fs = mount(flash, FAT);
    let tree = new Map();
    for (let count = 0; count < 200; count++) {
      const operation = randomOperation(random, tree, { maxBytes: 9000, hasHoles: false });
      // mtools cannot name what lies beyond the first 65,536 characters of Unicode.
      const isNameable = !`${operation.path}${operation.to}`.includes('🔋');
      if (isNameable && predict(tree, operation)) tree = step(fs, tree, operation);
    }
    assert.is((await scanFat(flash.snapshot())).version, version);
    const [image, gift] = ['disk.img', 'gift'].map((name) => path.join(scratchFolder(), name));
    writeFileSync(image, flash.snapshot());
    judge('fsck.fat', '-n', image);
    const files = [...tree].filter(([, node]) => node !== DIRECTORY);
    assert.ok(files.length > 5);
    for (const [name, data] of files) sameBytes(judge('mtype', '-i', image, `::${name}`), data, name);

    writeFileSync(gift, random.bytes(5000));
    judge('mcopy', '-i', image, gift, '::/Écrit par mtools.bin');
    tree.set('/Écrit par mtools.bin', readFileSync(gift));
    assert.is(show(readTree(mount(flashWith({ size }, readFileSync(image)), FAT))), show(tree));
  });
}

test("a format gives Zephyr's boot sector, and its fixed time, with either recovery", () => {
  const zephyr = startingImage(readCases(referenceFile('fat')).find(({ image }) => image));
  const [safe, faithful] = ['safe', 'zephyr'].map((recovery) => {
    const flash = new Flash(SPEC);
    mount(flash, { type: 'fat', recovery }).mkdir('/v/logs');
    return flash.snapshot();
  });
  assert.is(Buffer.compare(safe, faithful), 0);
  sameBytes(safe.subarray(0, 512), zephyr.subarray(0, 512));
  const entryOf = (image) => image.subarray(Buffer.from(image).indexOf('LOGS       ')).subarray(0, 26);
  sameBytes(entryOf(safe), entryOf(zephyr));
});

test('cuts in two boots in a row never leave a first format that is refused or unusable', () => {
  const random = new Random(1);
  for (const part of [
    { writeBlockSize: 8, rewriteLimit: 1 },
    { eraseValue: 0, pageSize: 2048 },
    { explicitErase: false },
  ]) {
    const spec = { size: 64 * 1024, ...part };
    const options = { type: 'fat', rootEntries: 128 };
    const boot = (image, cutsLeft) => {
      const flash = flashWith(spec, image);
      const recording = record(flash, () => mount(flash, options));
      mount(flash, options).writeFile('/v/f', 'x');
      assert.is(show(readTree(mount(flash, options))), '/f 78');
      if (cutsLeft > 0) for (const cut of cutImages(spec, recording, random)) boot(cut, cutsLeft - 1);
    };
    boot(new Flash(spec).snapshot(), 2);
  }
});

test('a volume that is too small, or has pages of several sizes, is refused', () => {
  throwsCode(() => mount(new Flash({ size: 32 * 1024 }), FAT), 'EIO', /128 sectors/);
  const pages = [
    { count: 4, size: 16_384 },
    { count: 1, size: 65_536 },
  ];
  throwsCode(() => mount(new Flash({ pages }), FAT), 'EINVAL', /pages of one size/);
});

test("Zephyr's rename loses its target, where the safe one keeps it", () => {
  for (const recovery of ['safe', 'zephyr']) {
    const fs = mount(new Flash(SPEC), { type: 'fat', recovery });
    fs.writeFile('/v/target', 'x');
    throwsCode(() => fs.rename('/v/missing', '/v/target'), 'ENOENT');
    assert.equal([fs.exists('/v/target'), fs.exists('/v')], [recovery === 'safe', recovery === 'safe']);
  }
});

test('names match without case, and an open file is not changed behind its handle', () => {
  const fs = mount(new Flash(SPEC), FAT);
  fs.writeFile('/v/Long Name.text', 'x');
  fs.rename('/v/long name.text', '/v/LONG NAME.text');
  throwsCode(() => fs.writeFile('/v/a*b', ''), 'ENOENT', /does not allow this name/);
  const reader = fs.open('/v/long name.text');
  assert.is(toText(fs.readFile('/v/LONGNA~2.TEX')), 'x');
  throwsCode(() => fs.unlink('/v/LONGNA~2.TEX'), 'EBUSY');
  throwsCode(() => fs.writeFile('/v/Long Name.text', ''), 'EBUSY');
  reader.close();
  assert.equal(fs.list('/v'), [{ name: 'LONG NAME.text', kind: 'file', size: 1 }]);
});

function populated() {
  const flash = new Flash(SPEC);
  const fs = mount(flash, FAT);
  fs.writeFile('/v/FIRST', new Uint8Array(3000));
  fs.mkdir('/v/OUTER/INNER', { recursive: true });
  fs.writeFile('/v/OUTER/NOTE', 'note');
  return Buffer.from(flash.snapshot());
}

test('loops in clusters and in directories give errors, and a scan reads the rest', async () => {
  const image = populated();
  const clusterField = (name) => image.indexOf(name.padEnd(11)) + 26;
  image.copy(image, clusterField('INNER'), clusterField('OUTER'), clusterField('OUTER') + 2);
  // The low byte of the table's entry for cluster 2, where FIRST begins.
  image[image.readUInt16LE(14) * 512 + 3] = 2;
  const fs = mount(flashWith(SPEC, image), FAT);
  throwsCode(() => fs.readFile('/v/FIRST'), 'EIO', /loop at cluster 2/);
  throwsCode(() => fs.list('/v/OUTER/INNER'), 'EIO', /one above it/);
  const { entries, problems } = await scanFat(image);
  assert.equal(
    problems.map(({ path }) => path),
    ['/FIRST', '/OUTER/INNER'],
  );
  assert.is(toText(entries.at(-1).data), 'note');
  assert.is(await scanFat(new Random(1).bytes(4096)), undefined);
});

test('random damage gives only typed errors', async () => {
  const original = populated();
  const hotSpots = [0, 512, original.indexOf('FIRST'), original.indexOf('INNER')];
  const outcomes = new Set();
  for (let seed = 0; seed < 300; seed++) {
    const random = new Random(seed);
    const image = Uint8Array.from(original);
    for (let count = 0; count < 6; count++)
      image[random.pick(hotSpots) + random.below(64)] = random.below(random.pick([12, 256]));
    await scanFat(image);
    const fs = notingCode(outcomes, () => mount(flashWith(SPEC, image), FAT));
    const tree = new Map(['/FIRST', '/OUTER', '/OUTER/INNER', '/OUTER/NOTE'].map((name) => [name, DIRECTORY]));
    for (let count = 0; fs && count < 6; count++)
      notingCode(outcomes, () => perform(fs, randomOperation(random, tree)));
  }
  assert.ok(outcomes.has('EIO') && outcomes.has('ENODEV'));
});

test.run();
