import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { toBytes, toText } from 'brownout';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { encodeWords, TagType } from '#dist/storage/fs/littlefs/format.js';
import { encodeCommit } from '#dist/storage/fs/littlefs/log.js';
import { compactTags, directoryStruct, fieldTag, tailTag } from '#dist/storage/fs/littlefs/metadata.js';
import { readPairList } from '#dist/storage/fs/littlefs/reader.js';
import { scanLittleFs } from '#dist/storage/fs/littlefs/scan.js';
import { throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { flashWith, mount, notingCode, perform, randomOperation } from './model.js';

const test = suite('damaged littlefs');

const BLOCK = 512;
const SPEC = { size: 32 * BLOCK, pageSize: BLOCK };
const FORMAT = { blockSize: BLOCK, programSize: 16, eraseValue: 0xff, hasForwardCrc: true };

function pairsIn(image) {
  const read = (block, offset, length) => image.subarray(block * BLOCK + offset).slice(0, length);
  return readPairList({ blockSize: BLOCK, blockCount: 32, read }).pairs;
}

/** The root holds a, big and z; a holds b and note. The list runs through the root, z, a and b. */
function healthy() {
  const flash = new Flash(SPEC);
  const fs = mount(flash);
  fs.mkdir('/v/a/b', { recursive: true });
  fs.mkdir('/v/z');
  fs.writeFile('/v/a/note', 'note');
  fs.writeFile('/v/z/note', 'last');
  fs.writeFile('/v/big', new Random(0).bytes(2000));
  const image = flash.snapshot();
  const [root, z, a, b] = pairsIn(image);
  return { image, root, z, a, b };
}

/** Adds tags to a pair, under a valid checksum. */
function forge(image, pair, tags) {
  const { bytes } = encodeCommit(FORMAT, pair.revision + 1, [...compactTags(pair), ...tags]);
  image.fill(0xff, pair.address[1] * BLOCK, (pair.address[1] + 1) * BLOCK).set(bytes, pair.address[1] * BLOCK);
  return image;
}

function scanned(image) {
  const { entries, problems } = scanLittleFs(image);
  const readable = entries.filter(({ data }) => data).map(({ path }) => path);
  const damage = problems.filter(({ isDamage }) => isDamage).map(({ path = '', message }) => `${path} ${message}`);
  return { readable, damage: damage.join('\n') };
}

test("a scan reads Zephyr's own volume without being told its geometry", () => {
  const folder = new URL('../../dumps/nrf52840-littlefs/', import.meta.url);
  const scan = scanLittleFs(readFileSync(new URL('partition.bin', folder)));
  const files = scan.entries
    .filter(({ data }) => data)
    .map(({ path, size, data }) => ({ path, size, sha256: createHash('sha256').update(data).digest('hex') }));
  const byPath = (one, other) => one.path.localeCompare(other.path);
  assert.equal(files.sort(byPath), JSON.parse(readFileSync(new URL('expected.json', folder))).files.sort(byPath));
  assert.equal([scan.version, scan.blockSize, scan.blockCount, scan.problems], ['2.1', 4096, 8, []]);
  for (const other of [new Uint8Array(0), new Random(1).bytes(9000), toBytes('a text about littlefs')]) {
    assert.is(scanLittleFs(other), undefined);
  }
});

test('a loop in the list of pairs fails the mount, and a scan still reads everything', () => {
  const { image, z, b } = healthy();
  forge(image, b, [tailTag({ address: z.address, isHard: false })]);
  throwsCode(() => mount(flashWith(SPEC, image)), 'EFAULT', /loop.*left as it is/);
  assert.equal(scanned(image).readable, ['/a/note', '/big', '/z/note']);
  assert.match(scanned(image).damage, /loop/);
});

test('a scan goes on past a lost directory, and past the end of a short image', () => {
  const { image, z } = healthy();
  assert.match(scanned(image.subarray(0, 2 * BLOCK + 100)).damage, /the image only 1124/);
  for (const block of z.address) image.fill(0, block * BLOCK, (block + 1) * BLOCK);
  throwsCode(() => mount(flashWith(SPEC, image)), 'EFAULT', /no valid littlefs metadata/);
  assert.equal(scanned(image).readable, ['/a/note', '/big']);
  assert.match(scanned(image).damage, /^\/z blocks \d+ and \d+ hold no valid/m);
});

test('a directory that holds its own parent fails alone', () => {
  const { image, a } = healthy();
  forge(image, a, [fieldTag(0, directoryStruct(a.address))]);
  const fs = mount(flashWith(SPEC, image));
  throwsCode(() => fs.list('/v/a/b'), 'EFAULT', /loop/);
  assert.is(toText(fs.readFile('/v/a/note')), 'note');
  assert.match(scanned(image).damage, /^\/a\/b .*loop/);
});

test('a file with bad pointers fails alone, and no block is given away until it is removed', () => {
  const { image, root } = healthy();
  const [head] = new Uint32Array(root.entries[2].struct.data.slice().buffer);
  const withStruct = (...words) =>
    forge(image.slice(), root, [fieldTag(2, { type: TagType.skipListStruct, data: encodeWords(words) })]);
  const looped = image.slice();
  looped.set(encodeWords([head]), head * BLOCK);
  for (const [damaged, message] of [
    [looped, /loop/],
    [withStruct(9999, 2000), /block 9999/],
    [withStruct(head, 0x7fff_ffff), /more than the volume has/],
  ]) {
    assert.match(scanned(damaged).damage, message);
    const fs = mount(flashWith(SPEC, damaged));
    throwsCode(() => fs.readFile('/v/big'), 'EFAULT', message);
    throwsCode(() => fs.mkdir('/v/new'), 'EFAULT', /"big"/);
    fs.unlink('/v/big');
    fs.mkdir('/v/new');
  }
});

test('a directory that has moved is found, although the list and the global state do not say so', () => {
  const { image, root, z } = healthy();
  const free = Array.from({ length: 32 }, (_, block) => block).find(
    (block) => !scanLittleFs(image).usedBlocks.includes(block),
  );
  const moved = { ...z, address: [z.address[0], free] };
  forge(image, moved, [fieldTag(0, { type: TagType.inlineStruct, data: toBytes('newer') })]);
  const flash = flashWith(SPEC, forge(image, root, [fieldTag(3, directoryStruct(moved.address))]));
  mount(flash).writeFile('/v/a/note', 'a change elsewhere');
  assert.is(toText(mount(flash).readFile('/v/z/note')), 'newer');
  assert.ok(pairsIn(flash.snapshot())[0].tail.address.includes(free));
});

test("other programs' attributes survive compaction and a move", () => {
  const { image, z } = healthy();
  const attribute = { type: 0x374, data: toBytes('time') };
  const flash = flashWith(SPEC, forge(image, z, [fieldTag(0, attribute)]));
  const fs = mount(flash);
  for (let count = 0; count < 40; count++) fs.writeFile('/v/z/note', `${count}`);
  fs.rename('/v/z/note', '/v/a/b/moved');
  assert.equal(pairsIn(flash.snapshot()).at(-1).entries[0].attributes, [attribute]);
});

test('random damage, with valid checksums too, gives only typed errors', () => {
  const { image: original, ...pairs } = healthy();
  const outcomes = new Set();
  for (let seed = 0; seed < 1500; seed++) {
    const random = new Random(seed);
    const image = original.slice();
    const link = () => random.pick([random.pick(Object.values(pairs)).address, [random.below(34), random.below(34)]]);
    const tag = () => ({
      type: random.pick(Object.values(TagType).filter((type) => type !== TagType.commitCrc)),
      id: random.below(5),
      data: random.pick([
        encodeWords(link()),
        encodeWords([0xcff0_0000 + 1024 * random.below(3), ...link()]),
        random.bytes(random.below(25)),
      ]),
    });
    for (const pair of Object.values(pairs)) if (random.below(2)) forge(image, pair, [tag(), tag()]);
    if (random.below(2))
      for (let count = 0; count < 20; count++) image[random.below(image.length)] ^= 1 << random.below(8);
    scanLittleFs(image);
    const fs = notingCode(outcomes, () => mount(flashWith(SPEC, image), { blockCycles: 1 }));
    const tree = new Map(['/a', '/a/b', '/z', '/big', '/a/note'].map((path) => [path, 'directory']));
    for (let count = 0; fs && count < 12; count++)
      notingCode(outcomes, () => perform(fs, randomOperation(random, tree)));
  }
  assert.ok(outcomes.has('EFAULT'));
});

test.run();
