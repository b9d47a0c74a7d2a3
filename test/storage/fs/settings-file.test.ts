import { fromHex, toHex, toText } from 'brownout';
import { Flash } from 'brownout/flash';
import { FileBackend } from 'brownout/fs';
import { Settings } from 'brownout/settings';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { cutImages, record } from './cuts.js';
import { flashWith, mount } from './model.js';

const test = suite('settings in a file');

const PATH = '/v/settings/run';

function start(fs, options = {}) {
  const settings = new Settings(new FileBackend(fs, { path: PATH, ...options }));
  settings.init();
  return settings;
}

const contents = (settings) =>
  settings
    .list()
    .map(({ name, value }) => `${name}=${toHex(value)}`)
    .sort()
    .join();
const newVolume = (options) => mount(new Flash({ size: 64 * 1024 }), options);

test('records are appended, and compacted before the file reaches its limit', () => {
  const fs = newVolume();
  const settings = start(fs, { maxLines: 4 });
  for (const [name, value] of [
    ['a/b', '01'],
    ['a/b', '01'],
    ['c', '02'],
    ['c', ''],
  ])
    settings.save(name, fromHex(value));
  sameBytes(fs.readFile(PATH), '0500612f623d010300633d020200633d');
  settings.save('d', fromHex('03'));
  sameBytes(fs.readFile(PATH), '0500612f623d010300643d03');
  assert.is(fs.list('/v/settings').length, 1);
  throwsCode(() => settings.save('e', new Uint8Array(65_534)), 'EINVAL', /the limit is 65535/);
});

test('a torn record hides what Zephyr appends after it, but not what a safe save stores', () => {
  const found = ['safe', 'zephyr'].map((recovery) => {
    const fs = newVolume();
    start(fs).save('a', fromHex('01'));
    fs.appendFile(PATH, fromHex('ff0062'));
    start(fs, { recovery }).save('c', fromHex('02'));
    return contents(start(fs));
  });
  assert.equal(found, ['a=01,c=02', 'a=01']);
});

test("on FAT they start, which Zephyr's do not, and recover from a rename that was cut", () => {
  throwsCode(() => start(newVolume({ type: 'fat', recovery: 'zephyr' }), { recovery: 'zephyr' }), 'EEXIST');
  const fs = newVolume({ type: 'fat' });
  start(fs).save('name', 'kept');
  fs.rename(PATH, `${PATH}.cmp`);
  assert.is(toText(start(fs).get('name')), 'kept');
});

test('a volume with no free block holds them while they are small, and says when it is full', () => {
  const settings = start(mount(new Flash({ size: 4 * 4096 })));
  for (let count = 0; count < 200; count++) settings.save(`key/${count % 8}`, `${count}`.padEnd(50));
  throwsCode(() => settings.save('large', new Uint8Array(2000)), 'ENOSPC', /full/);
  assert.equal([settings.list().length, toText(settings.get('key/7')).trim()], [8, '199']);
});

test('after a cut anywhere, each value is the old or the new one', () => {
  const spec = { size: 16 * 512, pageSize: 512, writeBlockSize: 4, rewriteLimit: 1 };
  const random = new Random(1);
  const flash = new Flash(spec);
  const settings = start(mount(flash), { maxLines: 7 });
  for (let count = 0; count < 60; count++) {
    const before = contents(settings);
    const recording = record(flash, () =>
      settings.save(`key/${random.below(4)}`, random.bytes(random.pick([0, 4, 90]))),
    );
    for (const image of cutImages(spec, recording, random)) {
      const device = flashWith(spec, image);
      const recovered = start(mount(device), { maxLines: 7 });
      const found = contents(recovered);
      assert.ok([before, contents(settings)].includes(found), `step ${count}`);
      recovered.save('a', fromHex('01'));
      assert.is(contents(start(mount(device))), ['a=01', found].filter(Boolean).join());
    }
  }
});

test.run();
