import { BrownoutError, fromHex, toHex, toText } from 'brownout';
import { Fcb, FcbBackend } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { nameNext, nameSteq, Settings, valueFromString, valueToString } from 'brownout/settings';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes, throwsCode } from '../support/assertions.js';
import { boardTest } from '../support/boards.js';
import { Random } from '../support/random.js';

const test = suite('settings');
const blank = (options = {}) => new Flash({ size: 3 * 256, pageSize: 256, ...options });
const pairs = (settings) => settings.map(({ name, value }) => `${name}=${toText(value)}`);

function mount(flash = blank(), options = {}) {
  const settings = new Settings(new FcbBackend(new FlashArea(flash), options), options);
  settings.init();
  return settings;
}

/** A handler that writes what happens to it in `log`. */
const logging = (log, name, more = {}) => ({
  name,
  set: (key, value) => log.push(`${name}: ${key}=${toText(value)}`),
  commit: () => log.push(`commit ${name}`),
  ...more,
});

const fail = (code) => () => {
  throw new BrownoutError(code, 'from a hook');
};

test('a name goes to the handler with the longest subtree, and commits go by priority', () => {
  const [settings, log] = [mount(), []];
  for (const name of ['a/b/c', 'a/x', 'a', 'ab', 'z/1']) settings.save(name, 'v');
  settings.handlers.register(logging(log, 'a'));
  settings.handlers.register(logging(log, 'z', { set: fail('EINVAL') }));
  settings.handlers.register(logging(log, 'a/b', { commitPriority: -1 }));
  settings.load();
  assert.equal(log.splice(0), ['a/b: c=v', 'a: x=v', 'a: =v', 'commit a/b', 'commit a', 'commit z']);
  settings.load('a/b');
  assert.equal(log, ['a/b: c=v', 'commit a/b']);
  throwsCode(() => settings.handlers.register({ name: 'a' }), 'EEXIST');
});

test('every commit and export runs, and the first failure is the result', () => {
  const [settings, log] = [mount(), []];
  settings.handlers.register({ name: 'bad', commit: fail('EIO'), export: (save) => save('bad=name', 'x') });
  settings.handlers.register({ name: 'worse', commit: fail('EPERM') });
  settings.handlers.register(logging(log, 'good', { export: (save) => save('good/x', '1') }));
  throwsCode(() => settings.handlers.commit(), 'EIO');
  throwsCode(() => settings.saveAll(), 'EINVAL');
  assert.equal([log, pairs(settings.list())], [['commit good'], ['good/x=1']]);
});

test('runtime calls reach the handler and not the flash', () => {
  const [settings, log] = [mount(), []];
  settings.handlers.register(logging(log, 'a', { get: (key) => `value of ${key}` }));
  settings.handlers.register({ name: 'bare' });
  settings.handlers.runtimeSet('a/k', 'v');
  settings.handlers.runtimeCommit('a/k');
  settings.handlers.runtimeCommit('bare');
  assert.is(toText(settings.handlers.runtimeGet('a/k')), 'value of k');
  assert.equal([log, settings.list()], [['a: k=v', 'commit a'], []]);
  throwsCode(() => settings.handlers.runtimeGet('bare/k'), 'ENOTSUP');
  settings.handlers.deregister('a');
  throwsCode(() => settings.handlers.runtimeSet('a/k', 'v'), 'EINVAL', /no handler/);
});

test('sources load in order before the destination, and are never written', () => {
  const factory = blank();
  mount(factory).save('id', 'factory');
  mount(factory).save('only', 'here');
  const { writes } = factory.wear();
  const settings = mount(blank(), { sources: [new FcbBackend(new FlashArea(factory))] });
  settings.save('id', 'field');
  assert.equal(pairs(settings.list()), ['id=factory', 'only=here', 'id=field']);
  assert.equal([toText(settings.get('id')), settings.getLength('only'), settings.getLength('none')], ['field', 4, 0]);
  assert.is(factory.wear().writes, writes);
});

test('a bad name or an oversized value is refused, and costs no erase', () => {
  const flash = blank();
  const settings = mount(flash);
  settings.save('é'.repeat(36), 'longest');
  for (const [name, why] of [
    ['', /empty/],
    ['a=b', /"="/],
    ['a\0', /NUL/],
    ['x'.repeat(73), /73 bytes; the limit is 72/],
    ['\ud800', /Unicode/],
    [7, /string/],
  ]) {
    throwsCode(() => settings.save(name, 'v'), 'EINVAL', why);
  }
  throwsCode(() => settings.save('a', 'x'.repeat(244)), 'EINVAL', /246 bytes; the limit is 245/);
  throwsCode(() => settings.save('a', 5), 'EINVAL', /Uint8Array or a string/);
  settings.save('a', 'x'.repeat(243));
  assert.equal([settings.list().length, flash.wear().erases], [2, 0]);
});

test('a name that is not UTF-8 can be read, and then deleted', () => {
  const flash = blank();
  const fcb = new Fcb(new FlashArea(flash), { magic: 0xc0ffeeee });
  fcb.init();
  fcb.append(fromHex('61e93d31'));
  const [{ name }] = mount(flash).list();
  mount(flash).delete(name);
  assert.equal(mount(flash).list(), []);
});

test('a full store says so, keeps everything, and can be emptied and filled again', () => {
  const flash = blank();
  const fill = () => {
    const settings = mount(flash);
    for (let count = 0; ; count++) {
      try {
        settings.save(`key${100 + count}`, 'x'.repeat(22));
      } catch (error) {
        assert.match(error.message, /^ENOSPC: .* is full/);
        return count;
      }
    }
  };
  const count = fill();
  assert.is(mount(flash).list().length, count);
  for (let index = 0; index < count; index++) mount(flash).delete(`key${100 + index}`);
  assert.equal(mount(flash).list(), []);
  assert.is(fill(), count);
});

test('a record that is damaged while mounted gives way to the earlier one, as in Zephyr', () => {
  const flash = blank();
  const settings = mount(flash);
  settings.save('a', '1');
  settings.save('a', '2');
  flash.load(Uint8Array.of(0), 16);
  assert.is(toText(settings.get('a')), '1');
});

test('random and damaged flash mounts or gives a typed error; safe recovery erases no foreign data', () => {
  const random = new Random(3);
  const used = blank();
  for (let index = 0; index < 60; index++) mount(used).save(`k${index % 7}`, random.bytes(1 + random.below(20)));
  for (let round = 0; round < 600; round++) {
    const isForeign = round % 3 === 0;
    const image = isForeign ? random.bytes(768) : used.snapshot();
    for (let hit = 0; hit < round % 7; hit++) image[random.below(768)] = random.below(256);
    for (const recovery of ['safe', 'zephyr']) {
      const flash = blank();
      flash.load(image);
      try {
        const settings = mount(flash, { recovery });
        settings.save('new', 'value');
        if (recovery === 'safe') assert.is(toText(mount(flash).get('new')), 'value');
      } catch (error) {
        assert.instance(error, BrownoutError, `round ${round}: ${error.stack}`);
      }
      if (isForeign && recovery === 'safe') sameBytes(flash.snapshot(), image);
    }
  }
});

test('a lookup and a save read the same amount however much is stored', () => {
  const bytesRead = (keys) => {
    const flash = new Flash({ size: 9 * 4096, pageSize: 4096 });
    const settings = mount(flash);
    for (let index = 0; index < keys; index++) settings.save(`k${1000 + index}`, 'value');
    let bytes = 0;
    flash.probe = { onRead: (_offset, { length }) => (bytes += length) };
    settings.get('k1000');
    settings.save('k1001', 'other');
    return bytes;
  };
  assert.is(bytesRead(1000), bytesRead(10));
});

test('values convert to strings and back', () => {
  const cases = [
    ['u8', '255', 'ff'],
    ['i16', '-2', 'feff'],
    ['u32', '1', '01000000'],
    ['i64', '-9223372036854775808', '0000000000000080'],
    ['bool', 'true', '01'],
    ['string', 'é', 'c3a9'],
    ['base64', '/w==', 'ff'],
    ['hex', '0a', '0a'],
  ];
  for (const [type, text, hex] of cases)
    assert.equal([toHex(valueFromString(text, type)), valueToString(fromHex(hex), type)], [hex, text]);
  sameBytes(valueFromString('0xBEEF', 'u16'), 'efbe');
  for (const [type, text] of [
    ['u8', '256'],
    ['u8', '-1'],
    ['i8', '128'],
    ['u32', '1.2E+11'],
    ['u8', ''],
    ['hex', 'abc'],
    ['base64', 'a*b='],
    ['bool', 'yes'],
    ['f32', '1'],
  ]) {
    throwsCode(() => valueFromString(text, type), 'EINVAL');
  }
  throwsCode(() => valueToString(fromHex('01'), 'u32'), 'EINVAL', /4 bytes, not 1/);
});

boardTest(
  test,
  'handlers export to the actor, and load from it after a reboot',
  { modules: ['settings'] },
  async (board) => {
    const log = [];
    board.settings.handlers.register(logging(log, 'app', { export: (save) => save('app/boots', '7') }));
    await board.settings.saveAll('app');
    await board.reboot();
    await board.settings.load();
    assert.equal(log, ['app: boots=7', 'commit app']);
    assert.equal(pairs(await board.settings.loadDirect('app')), ['boots=7']);
  },
);

test("an export goes to the caller's target, past a failure, and stores nothing", () => {
  const settings = new Settings(new FcbBackend(new FlashArea(blank())));
  settings.init();
  for (const name of ['app', 'net']) {
    settings.handlers.register({ name, export: (save) => ['a', 'b'].map((key) => save(`${name}/${key}`, key)) });
  }
  const seen = [];
  const target = (name, value) => {
    if (name === 'app/a') throw new BrownoutError('EIO', 'the link is down');
    seen.push({ name, value });
  };
  settings.handlers.exportTo(target, 'net');
  throwsCode(() => settings.handlers.exportTo(target), 'EIO');
  assert.equal(pairs(seen), ['net/a=a', 'net/b=b', 'app/b=b', 'net/a=a', 'net/b=b']);
  assert.equal(settings.list(), []);
});

test('names are compared and split as in C', () => {
  assert.equal(nameSteq('bt/btmesh/iv', 'bt'), { matches: true, next: 'btmesh/iv' });
  for (const name of ['bt', 'bt=1']) assert.equal(nameSteq(name, 'bt'), { matches: true });
  for (const [name, key] of [
    ['btx', 'bt'],
    ['bt/a', 'bt/'],
    ['b', 'bt'],
    ['a=b', 'a=b'],
  ]) {
    assert.equal(nameSteq(name, key), { matches: false });
  }
  assert.equal(nameNext('é/b/c'), { first: 'é', length: 2, next: 'b/c' });
  assert.equal(nameNext('key=a/b'), { first: 'key', length: 3 });
  assert.equal(nameNext('/'), { first: '', length: 0, next: '' });
});

const foreign = { modules: ['settings'], image: new Random(1).bytes(0x4000) };
boardTest(test, 'each call that needs a store which cannot be mounted says why', foreign, async (board) => {
  await rejectsCode(board.settings.get('a'), 'ENOMSG', /eraseForeign/);
  await rejectsCode(board.settings.save('a', 'b'), 'ENOMSG');
});

const plugins = new URL('../fixtures/plugins.ts', import.meta.url);
const ownBackend = {
  modules: [],
  settings: { backend: { module: plugins, export: 'memoryBackend' }, sources: [{ backend: 'fcb' }] },
};
boardTest(test, 'a back end of your own is the destination, beside a built-in source', ownBackend, async (board) => {
  await board.settings.save('a/b', 'in RAM');
  assert.is(toText(await board.settings.get('a/b')), 'in RAM');
  await board.reboot();
  assert.equal(await board.settings.list(), []);
});

test.run();
