import { toBytes } from 'brownout';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { scanFat } from '#dist/storage/fs/fat/scan.js';
import { scanLittleFs } from '#dist/storage/fs/littlefs/scan.js';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { MOUNT, mount, perform, predict, randomOperation, readTree, scannedTree, show, step } from './model.js';

const test = suite('file systems against a model');

const KIB = 1024;
const VOLUMES = {
  'littlefs in small blocks': [{ size: 128 * KIB, pageSize: 256 }, {}],
  'littlefs that moves its pairs often': [{ size: 192 * KIB, pageSize: 512 }, { blockCycles: 1 }],
  'littlefs 2.0 on flash that erases to 0': [{ size: 192 * KIB, pageSize: 512, eraseValue: 0 }, { diskVersion: '2.0' }],
  'littlefs with words written once': [{ size: 256 * KIB, pageSize: 2048, writeBlockSize: 32, rewriteLimit: 1 }, {}],
  'littlefs without erase': [{ size: 512 * KIB, writeBlockSize: 16, explicitErase: false }, {}],
  'littlefs with large program units': [{ size: 512 * KIB }, { programSize: 2048, blockCycles: 4 }],
  FAT: [{ size: 512 * KIB, writeBlockSize: 8, rewriteLimit: 1 }, { type: 'fat' }],
  'FAT without erase': [{ size: 512 * KIB, writeBlockSize: 16, explicitErase: false }, { type: 'fat' }],
};

for (const [seed, [name, [spec, options]]] of Object.entries(VOLUMES).entries()) {
  test(`${name} follows random operations, across reboots`, async () => {
    const random = new Random(seed);
    const flash = new Flash(spec);
    const isFat = options.type === 'fat';
    let fs = mount(flash, options);
    let tree = new Map();
    for (let count = 1; count <= 800; count++) {
      const operation = randomOperation(random, tree, { maxBytes: 5000, hasHoles: !isFat });
      // FAT lets a file and an empty directory replace each other.
      if (isFat && operation.kind === 'rename' && !predict(tree, operation)) continue;
      tree = step(fs, tree, operation);
      if (count % 50 !== 0) continue;
      assert.is(show(readTree(fs)), show(tree), `step ${count}`);
      fs = mount(flash, options);
      assert.is(show(readTree(fs)), show(tree), `step ${count}, after a reboot`);
    }
    const scan = await (isFat ? scanFat : scanLittleFs)(flash.snapshot());
    assert.equal(scan.problems, []);
    assert.is(show(scannedTree(scan)), show(tree));
    assert.is(scan.blockCount - scan.usedBlocks.length, fs.statvfs(MOUNT).freeBlocks);
  });
}

for (const type of ['littlefs', 'fat']) {
  test(`${type} holds a directory of 600 entries, and gives all room back`, () => {
    const random = new Random(1);
    const flash = new Flash({ size: 2048 * KIB, pageSize: 8192 });
    let fs = mount(flash, { type });
    const { freeBlocks } = fs.statvfs(MOUNT);
    fs.mkdir('/v/d');
    const names = Array.from({ length: 600 }, (_, index) => `${random.pick(['é', 'x', '中'])}${index}`);
    for (const name of names) fs.writeFile(`/v/d/${name}`, name);
    fs = mount(flash, { type });
    assert.equal(
      fs
        .list('/v/d')
        .map(({ name }) => name)
        .sort(),
      names.toSorted(),
    );
    while (names.length > 0) {
      const [name] = names.splice(random.below(names.length), 1);
      sameBytes(fs.readFile(`/v/d/${name}`), toBytes(name));
      fs.unlink(`/v/d/${name}`);
    }
    fs.unlink('/v/d');
    assert.is(mount(flash, { type }).statvfs(MOUNT).freeBlocks, freeBlocks);
  });

  test(`${type} reads and writes anywhere in a large file, through one handle`, () => {
    const random = new Random(2);
    const flash = new Flash({ size: 2048 * KIB, pageSize: 512 });
    const file = mount(flash, { type }).open('/v/large', 'w+');
    let model = random.bytes(300 * KIB);
    assert.is(file.write(model), model.length);
    for (let count = 0; count < 60; count++) {
      const [position, data] = [random.below(model.length), random.bytes(random.below(3000))];
      const action = random.pick(['read', 'read', 'write', 'write', 'sync', 'truncate']);
      file.seek(position);
      if (action === 'read') sameBytes(file.read(data.length), model.subarray(position, position + data.length));
      if (action === 'sync') file.sync();
      if (action !== 'write' && action !== 'truncate') continue;
      const operation = { kind: action === 'write' ? 'patch' : action, path: '/f', offset: position, data };
      model = predict(new Map([['/f', model]]), { ...operation, size: model.length + data.length - 1500 }).get('/f');
      if (action === 'write') assert.is(file.write(data), data.length);
      else file.truncate(model.length);
    }
    file.close();
    assert.is(Buffer.compare(mount(flash, { type }).readFile('/v/large'), model), 0);
  });

  test(`${type} writes short when it fills, and keeps what it took`, () => {
    const flash = new Flash({ size: 96 * KIB });
    const fs = mount(flash, { type });
    const data = new Random(3).bytes(100 * KIB);
    const file = fs.open('/v/full', 'w');
    const written = file.write(data);
    assert.ok(written > 64 * KIB && written < data.length, `${written}`);
    assert.equal([file.tell(), file.write('more'), file.tell()], [written, 0, written]);
    file.close();
    assert.is(fs.statvfs(MOUNT).freeBlocks, 0);
    assert.is(Buffer.compare(mount(flash, { type }).readFile('/v/full'), data.subarray(0, written)), 0);
    throwsCode(() => fs.writeFile('/v/other', data), 'ENOSPC', /full/);

    fs.unlink('/v/full');
    const grown = fs.open('/v/zeros', 'w');
    grown.truncate(data.length);
    grown.close();
    assert.is(Buffer.compare(fs.readFile('/v/zeros'), new Uint8Array(written)), 0);
  });
}

test('on a crowded littlefs an operation happens wholly or gives ENOSPC, and removing always works', () => {
  const random = new Random(4);
  const flash = new Flash({ size: 6 * KIB, pageSize: 256 });
  let fs = mount(flash, { blockCycles: 3 });
  let tree = new Map();
  let refusals = 0;
  for (let count = 0; count < 3000; count++) {
    const operation = randomOperation(random, tree, { maxBytes: 1200 });
    if (operation.kind === 'patch' || operation.kind === 'truncate' || !predict(tree, operation)) continue;
    try {
      perform(fs, operation);
      tree = predict(tree, operation);
    } catch (error) {
      assert.ok(error.code === 'ENOSPC' && operation.kind !== 'unlink', error.stack);
      refusals++;
    }
    if (count % 7 === 0) fs = mount(flash, { blockCycles: 3 });
    assert.is(show(readTree(fs)), show(tree), `step ${count}`);
  }
  assert.ok(refusals > 50, `${refusals}`);
});

test.run();
