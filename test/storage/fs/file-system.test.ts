import { toBytes, toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { FileSystem } from 'brownout/fs';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { mount } from './model.js';

const test = suite('the file API');

const newFlash = () => new Flash({ size: 128 * 1024 });
const newArea = () => new FlashArea(newFlash());
const textOf = (fs, path) => toText(fs.readFile(path));
const namesIn = (fs, path) => fs.list(path).map(({ name }) => name);

function withMounts(paths, options = {}) {
  const fs = new FileSystem(options);
  for (const path of paths) fs.mount({ path, area: newArea() });
  return fs;
}

test('a path belongs to the longest mount point, and / lists them in order', () => {
  const fs = withMounts(['/lfs2', '/lfs', '/lfs/inner']);
  for (const path of ['/lfs/a', '/lfs2/b', '/lfs/inner/c']) fs.writeFile(path, path);
  assert.equal(
    ['/', '/lfs', '/lfs2', '/lfs/inner'].map((path) => namesIn(fs, path)),
    [['lfs2', 'lfs', 'lfs/inner'], ['a'], ['b'], ['c']],
  );
  throwsCode(() => fs.stat('/LFS/a'), 'ENOENT', /under no mount point \("\/lfs2"/);
  for (const path of ['', 'lfs/a', '/', null, '/lfs/a\0', `/lfs${'/a'.repeat(3000)}`])
    throwsCode(() => fs.stat(path), 'EINVAL');

  const rooted = withMounts(['/']);
  rooted.mkdir('/a/b', { recursive: true });
  assert.equal([namesIn(rooted, '/'), namesIn(rooted, '/a')], [['a'], ['b']]);
});

test('mounting and registering refuse what is taken or unknown', () => {
  const area = newArea();
  const fs = new FileSystem();
  fs.mount({ path: '/a', area });
  throwsCode(() => fs.mount({ path: '/a', area: newArea() }), 'EBUSY', /mount point is taken/);
  throwsCode(() => fs.mount({ path: '/b', area }), 'EBUSY', /mounted at "\/a"/);
  throwsCode(() => fs.mkfs({ area }), 'EBUSY');
  throwsCode(() => fs.mount({ path: 'b', area: newArea() }), 'EINVAL');
  throwsCode(() => fs.mount({ path: '/b' }), 'ENODEV');
  throwsCode(() => fs.mount({ path: '/b', type: 'ext2' }), 'ENOENT', /the types are littlefs/);
  throwsCode(() => fs.register('littlefs', { mount: () => ({}) }), 'EALREADY');
  throwsCode(() => fs.unregister('ext2'), 'EINVAL');
  throwsCode(() => fs.unmount('/b'), 'EINVAL');
  fs.unregister('littlefs');
  fs.writeFile('/a/still', 'mounted');
  throwsCode(() => fs.mount({ path: '/b', area: newArea() }), 'ENOENT');
});

test("a type of one's own gets paths from its mount point, and lacks what it leaves out", () => {
  const fs = new FileSystem();
  fs.register('echo', { mount: ({ options }) => ({ open: (path) => ({ read: () => toBytes(options + path) }) }) });
  fs.mount({ type: 'echo', path: '/echo', options: 'at ' });
  assert.is(textOf(fs, '/echo/a/b'), 'at /a/b');
  throwsCode(() => fs.unmount('/echo'), 'ENOTSUP');
  assert.is(fs.mounts().length, 1);
  assert.equal(fs.mounts(), [{ path: '/echo', type: 'echo', readOnly: false }]);
  for (const call of ['list', 'stat', 'statvfs', 'mkdir', 'unlink']) throwsCode(() => fs[call]('/echo/a'), 'ENOTSUP');
  throwsCode(() => fs.writeFile('/echo/a', 'x'), 'ENOTSUP');
  throwsCode(() => fs.mkfs({ type: 'echo' }), 'ENOTSUP');
});

test('open files and directories can be limited, as in a build', () => {
  const fs = withMounts(['/a', '/b'], { maxOpenFiles: 2, maxOpenDirectories: 1 });
  const [first] = [fs.open('/a/1', 'w'), fs.open('/b/2', 'w'), fs.opendir('/a')];
  throwsCode(() => fs.open('/a/3', 'w'), 'ENOMEM', /2 are open/);
  throwsCode(() => fs.opendir('/b'), 'ENOMEM');
  first.close();
  assert.is(fs.open('/a/3', 'w').tell(), 0);
});

test("a rename to another volume is refused, where Zephyr's test of the prefix lets it through", () => {
  const [safe, zephyr] = ['safe', 'zephyr'].map((recovery) => withMounts(['/lfs', '/lfs2'], { recovery }));
  for (const fs of [safe, zephyr]) {
    fs.mkdir('/lfs/2');
    fs.writeFile('/lfs/a', 'x');
  }
  throwsCode(() => safe.rename('/lfs/a', '/lfs2/b'), 'EINVAL', /same volume/);
  zephyr.rename('/lfs/a', '/lfs2/b');
  assert.is(textOf(zephyr, '/lfs/2/b'), 'x');
});

for (const type of ['littlefs', 'fat']) {
  test(`${type}: flags decide what a handle can do`, () => {
    const fs = mount(newFlash(), { type });
    const using = (mode, action) => {
      const file = fs.open('/v/f', mode);
      action(file);
      file.close();
      return textOf(fs, '/v/f');
    };
    throwsCode(() => fs.open('/v/f'), 'ENOENT', /cannot open "\/v\/f"/);
    throwsCode(() => fs.open('/v/f', 'rw'), 'EINVAL', /one of r, r\+/);
    throwsCode(() => fs.open('/v/f', { creat: true }), 'EINVAL');
    throwsCode(() => fs.open('/v/f', { create: true, truncate: true }), 'EACCES');
    assert.is(
      using('w', (file) => file.write('hello')),
      'hello',
    );
    assert.is(
      using({ create: true, write: true }, (file) => file.write('J')),
      'Jello',
    );
    assert.is(
      using('a', (file) => [file.seek(0), file.write('!')]),
      'Jello!',
    );
    assert.is(
      using({ append: true }, (file) => throwsCode(() => file.write('x'), 'EACCES')),
      'Jello!',
    );
    assert.is(
      using('w', (file) => throwsCode(() => file.read(), 'EACCES')),
      '',
    );
  });

  test(`${type}: seek, tell and growth with zeros`, () => {
    const file = mount(newFlash(), { type }).open('/v/f', 'w+');
    file.write('abcdef');
    file.seek(-2, 'end');
    file.seek(-1, 'current');
    assert.equal([file.tell(), toText(file.read(2)), toText(file.read(9)), file.read().length], [3, 'de', 'f', 0]);
    throwsCode(() => file.seek(-1), 'EINVAL');
    throwsCode(() => file.seek(0, 'middle'), 'EINVAL');
    file.truncate(2);
    file.truncate(4);
    assert.is(file.tell(), type === 'fat' ? 4 : 6);
    if (type === 'fat') throwsCode(() => file.seek(5), 'EINVAL');
    else file.write('g');
    file.seek(0);
    sameBytes(file.read(), type === 'fat' ? '61620000' : '61620000000067');
  });

  test(`${type}: a rename replaces its target, and loses nothing when it cannot happen`, () => {
    const fs = mount(newFlash(), { type });
    fs.mkdir('/v/d/e', { recursive: true });
    fs.writeFile('/v/a', 'new');
    fs.writeFile('/v/d/b', 'old');
    fs.rename('/v/a', '/v/d/b');
    fs.rename('/v/d/b', '/v/d/b');
    throwsCode(() => fs.rename('/v/a', '/v/d/b'), 'ENOENT');
    throwsCode(() => fs.rename('/v/d', '/v/d/e'), 'EINVAL', /into itself/);
    assert.equal([textOf(fs, '/v/d/b'), fs.exists('/v/a'), fs.exists('/v/d/e')], ['new', false, true]);
    assert.equal(fs.stat('/v/d/b'), { name: 'b', kind: 'file', size: 3 });
    throwsCode(() => fs.mkdir('/v/d/b', { recursive: true }), 'EEXIST');
  });

  test(`${type}: handles end at close and at unmount, and a read-only mount writes nothing`, () => {
    const flash = newFlash();
    const writable = mount(flash, { type });
    writable.writeFile('/v/f', 'x');
    const [closed, open, directory] = [writable.open('/v/f'), writable.open('/v/f'), writable.opendir('/v')];
    assert.equal([directory.read(), directory.read()], [{ name: 'f', kind: 'file', size: 1 }, undefined]);
    closed.close();
    closed.close();
    throwsCode(() => closed.read(), 'EBADF');
    writable.unmount('/v');
    for (const handle of [open, directory]) throwsCode(() => handle.read(), 'EBADF');

    const { writes } = flash.wear();
    const fs = mount(flash, { type, readOnly: true });
    for (const [call, argument] of [['open', 'r+'], ['writeFile', 'y'], ['mkdir'], ['unlink'], ['rename', '/v/g']]) {
      throwsCode(() => fs[call]('/v/f', argument), 'EROFS');
    }
    assert.equal([textOf(fs, '/v/f'), flash.wear().writes], ['x', writes]);
  });

  test(`${type}: a failed mount formats only blank flash, unless told to`, () => {
    const code = type === 'fat' ? 'ENODEV' : 'EFAULT';
    throwsCode(() => mount(newFlash(), { type, format: false }), code);
    throwsCode(() => mount(newFlash(), { type, readOnly: true }), 'EROFS');
    for (const offset of [0, 4096, 128 * 1024 - 8]) {
      const foreign = () => {
        const flash = newFlash();
        flash.load(toBytes('precious'), offset);
        return flash;
      };
      const flash = foreign();
      throwsCode(() => mount(flash, { type }), code, /not blank.*eraseForeign/);
      assert.equal([flash.wear().writes, flash.wear().erases], [0, 0]);
      for (const told of [{ eraseForeign: true }, { recovery: 'zephyr' }]) {
        assert.equal(mount(foreign(), { type, ...told }).list('/v'), []);
      }
    }
  });

  test(`${type}: mkfs empties a volume`, () => {
    const flash = newFlash();
    const fs = mount(flash, { type });
    for (let count = 0; count < 100; count++) fs.writeFile('/v/f', `${count}`);
    fs.unmount('/v');
    fs.mkfs({ type, area: new FlashArea(flash) });
    assert.equal(mount(flash, { type, format: false }).list('/v'), []);
  });
}

test.run();
