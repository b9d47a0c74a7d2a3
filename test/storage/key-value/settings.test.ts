import { toBytes, toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { Nvs, NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { Zms, ZmsBackend } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { NameIds } from '#dist/storage/settings/zms-ids.js';
import { throwsCode } from '../../support/assertions.js';
import { boardTest } from '../../support/boards.js';
import { Random } from '../../support/random.js';
import { flipBit, mounted, part } from './subjects.js';

const test = suite('settings on NVS and ZMS');

function open(Backend, flash, options = {}) {
  const settings = new Settings(new Backend(new FlashArea(flash), options), options);
  settings.init();
  return settings;
}

function withNames(Backend, names, options = {}) {
  const flash = new Flash(part(4, 1024, 4));
  const settings = open(Backend, flash, options);
  for (const name of names) settings.save(name, `value of ${name}`);
  return { flash, settings };
}

const namesIn = (settings, subtree?) => settings.list(subtree).map(({ name }) => name);
const firstIdOf = (name, options?) => new NameIds(options).firstIdOf(toBytes(name));

for (const Backend of [NvsBackend, ZmsBackend]) {
  test(`${Backend.name}: a full store keeps its settings, and each can be deleted`, () => {
    for (const length of [1, 9, 20, 33, 70]) {
      const flash = new Flash(part(3, 512, 8));
      const settings = open(Backend, flash, { dataCrc: true });
      const saved = [];
      for (let index = 0; index < 60; index++) {
        try {
          settings.save(`name/${index}`, new Uint8Array(length).fill(index));
          saved.push(`name/${index}`);
        } catch (error) {
          assert.match(error.message, `ENOSPC: cannot save name/${index}: the area is full`);
        }
      }
      assert.ok(saved.length > 3 && saved.length < 60);
      const again = open(Backend, flash, { dataCrc: true });
      assert.equal(namesIn(again).sort(), saved.sort());
      for (const name of saved) again.delete(name);
      assert.equal(namesIn(open(Backend, flash, { dataCrc: true })), []);
    }
  });

  test(`${Backend.name}: an oversized value is refused by name`, () => {
    const { settings } = withNames(Backend, ['a']);
    throwsCode(() => settings.save('a', new Uint8Array(1024)), 'EINVAL', /cannot save a: the value has 1024 bytes/);
    assert.is(toText(settings.get('a')), 'value of a');
  });

  test(`${Backend.name}: safe recovery reports a damaged value, which can be saved again`, () => {
    const { flash, settings } = withNames(Backend, ['a', 'b'], { dataCrc: true });
    flipBit(flash, Buffer.from(flash.snapshot()).indexOf('value of a'));
    throwsCode(() => settings.list(), 'EIO', /cannot read a: .* data CRC/);
    assert.equal(namesIn(settings, 'b'), ['b']);
    assert.equal(namesIn(open(Backend, flash, { dataCrc: true, recovery: 'zephyr' })), ['b']);
    settings.save('a', 'mended');
    assert.equal(namesIn(settings).sort(), ['a', 'b']);
  });

  test(`${Backend.name}: only Zephyr's recovery deletes a setting whose name cannot be read`, () => {
    const { flash } = withNames(Backend, ['a/long/name', 'b'], { dataCrc: true });
    const offset = Buffer.from(flash.snapshot()).lastIndexOf('a/long/name');
    const namesAfterPassingFault = (recovery) => {
      flipBit(flash, offset);
      const settings = open(Backend, flash, { dataCrc: true, recovery });
      if (recovery === 'safe') throwsCode(() => settings.list(), 'EIO', /a setting's name/);
      assert.is(toText(settings.getAsLoad('b')), 'value of b');
      flipBit(flash, offset);
      return namesIn(open(Backend, flash, { dataCrc: true })).sort();
    };
    assert.equal(namesAfterPassingFault('safe'), ['a/long/name', 'b']);
    assert.equal(namesAfterPassingFault('zephyr'), ['b']);
  });

  for (const recovery of ['safe', 'zephyr']) {
    test(`${Backend.name}: ten times the names cost no more reads to save, read or delete one (${recovery})`, () => {
      const [few, many] = [1, 10].map((scale) => {
        const flash = new Flash(part(4 * scale, 4096, 4));
        const settings = open(Backend, flash, { sectorCount: 4 * scale, recovery });
        const random = new Random(1);
        for (let index = 0; index < 20 * scale; index++) settings.save(`its/${index}`, random.bytes(32));
        settings.getAsLoad('its/0');
        let reads = 0;
        flash.probe = { onRead: () => reads++ };
        for (let step = 0; step < 1000; step++) {
          const name = `its/${step % (20 * scale)}`;
          assert.is(settings.getAsLoad(name).length, 32);
          if (step % 3 === 0) settings.delete(name);
          settings.save(name, random.bytes(32));
        }
        return reads;
      });
      assert.ok(many <= 1.1 * few, `${many} against ${few}`);
    });
  }
}

test('NVS: free ids are reused, except while a loaded name cache holds every name', () => {
  const orderWith = (options) => {
    const { settings } = withNames(NvsBackend, ['a', 'b', 'c'], options);
    settings.list();
    settings.delete('a');
    settings.save('d', 'new');
    return namesIn(settings).join('');
  };
  assert.equal([{}, { nameCacheSize: 3 }, { nameCacheSize: 2 }].map(orderWith), ['cbd', 'dcb', 'cbd']);
});

test('NVS: a lost counter loses every name in Zephyr, and none with safe recovery', () => {
  const { flash } = withNames(NvsBackend, ['a', 'b', 'c']);
  mounted(Nvs, flash).store.delete(0x8000);
  assert.equal(namesIn(open(NvsBackend, flash, { recovery: 'zephyr' })), []);
  open(NvsBackend, flash).save('d', 'new');
  assert.equal(namesIn(open(NvsBackend, flash, { recovery: 'zephyr' })), ['d', 'c', 'b', 'a']);
});

test('NVS: the limits on names and on the sector size', () => {
  throwsCode(() => open(NvsBackend, new Flash(part(4, 0x8000, 4)), { sectorSizeMultiplier: 2 }), 'EDOM');
  const roomy = new Flash(part(16, 0x8000, 1));
  const settings = open(NvsBackend, roomy, { sectorCount: 16 });
  const fill = () => {
    for (let index = 0; ; index++) settings.save(index.toString(36), 'x');
  };
  throwsCode(fill, 'ENOMEM', /16382 names/);
});

test('ZMS: names hash as in Zephyr', () => {
  assert.equal(
    ['test', 'a/b', 'its/0/1'].map((name) => firstIdOf(name)),
    [0xba6bd200, 0x81744400, 0xa905aa20],
  );
  assert.is(firstIdOf('a', { hash: 'djb2' }), 0x80000000 + (((5381 * 33) ^ 0x61) & ~0x1f));
  assert.is.not(firstIdOf('é', { signedChar: false }), firstIdOf('é'));
});

test('ZMS: names with one hash take the collision indexes, and one too many is refused', () => {
  const options = { hash: 'djb2', collisionBits: 1 };
  const { flash, settings } = withNames(ZmsBackend, ['a', 'b'], options);
  assert.is(firstIdOf('a', options), firstIdOf('b', options));
  throwsCode(() => settings.save('c', 'x'), 'ENOSPC', /raise collisionBits/);
  settings.delete('c');
  settings.delete('a');
  const again = open(ZmsBackend, flash, options);
  again.save('c', 'x');
  assert.equal([toText(again.get('b')), namesIn(again)], ['value of b', ['b', 'c']]);
});

test('ZMS: keepListNodes keeps the place of a name, and loadSubtreePath gives it twice', () => {
  const { settings } = withNames(ZmsBackend, ['a', 'a/b'], { keepListNodes: true, loadSubtreePath: true });
  settings.delete('a');
  settings.save('a', 'again');
  assert.equal(
    [namesIn(settings), namesIn(settings, 'a')],
    [
      ['a', 'a/b'],
      ['a', 'a', 'a/b'],
    ],
  );
});

test('ZMS: safe recovery puts back the names behind a lost node', () => {
  const { flash } = withNames(ZmsBackend, ['a', 'b', 'c']);
  mounted(Zms, flash).store.delete(firstIdOf('b') + 1);
  assert.equal(namesIn(open(ZmsBackend, flash, { recovery: 'zephyr' })), ['a']);
  open(ZmsBackend, flash);
  assert.equal(namesIn(open(ZmsBackend, flash, { recovery: 'zephyr' })).sort(), ['a', 'b', 'c']);
});

test('ZMS: a list that loops hangs Zephyr, and safe recovery cuts the loop', () => {
  const { flash } = withNames(ZmsBackend, ['a', 'b']);
  const node = firstIdOf('b') + 1;
  mounted(Zms, flash).store.write(node, new Uint8Array(Uint32Array.of(firstIdOf('a') + 1, node).buffer));
  const image = flash.snapshot();
  throwsCode(() => open(ZmsBackend, flash, { recovery: 'zephyr' }), 'NEVER_RETURNS');
  assert.equal(namesIn(open(ZmsBackend, flash)).sort(), ['a', 'b']);
  flash.load(image);
  assert.equal(namesIn(open(ZmsBackend, flash)), ['a', 'b']);
});

test('ZMS: safe recovery finds names that were stored with another hash', () => {
  const { flash } = withNames(ZmsBackend, ['a', 'b'], { hash: 'djb2' });
  assert.is(open(ZmsBackend, flash, { recovery: 'zephyr' }).get('a'), undefined);
  const settings = open(ZmsBackend, flash);
  settings.save('a', 'changed');
  settings.delete('b');
  assert.equal([toText(settings.get('a')), namesIn(settings)], ['changed', ['a']]);
});

const config = {
  flash: part(4, 1024, 4),
  modules: [],
  settings: { backend: 'zms', hash: 'djb2', sectorSizeMultiplier: 2 },
};
boardTest(test, "a board passes a back end's options on", config, async (board) => {
  await board.settings.save('a', 'x');
  const flash = new Flash(config.flash);
  flash.load(board.flash.snapshot());
  assert.is(toText(mounted(Zms, flash, { sectorSize: 2048 }).store.read(firstIdOf('a', config.settings))), 'a');
});

test.run();
