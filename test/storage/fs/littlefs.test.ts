import { toBytes, toText } from 'brownout';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { scanLittleFs } from '#dist/storage/fs/littlefs/scan.js';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { flashWith, mount } from './model.js';

const test = suite('littlefs');

const newFlash = (blocks = 32, more = {}) => new Flash({ size: blocks * 512, pageSize: 512, ...more });

test('names are kept in the order in which the C library searches', () => {
  const fs = mount(newFlash());
  for (const name of ['b', 'a', 'é', 'abc', 'B', 'ab']) fs.writeFile(`/v/${name}`, '');
  assert.equal(
    fs.list('/v').map(({ name }) => name),
    ['B', 'abc', 'ab', 'a', 'b', 'é'],
  );
});

test("paths and names give Zephyr's results", () => {
  const fs = mount(newFlash());
  fs.mkdir('/v/d');
  fs.writeFile('/v/d/f', 'x');
  assert.is(toText(fs.readFile('/v//d/./../d/f')), 'x');
  throwsCode(() => fs.open('/v/d'), 'EISDIR');
  throwsCode(() => fs.list('/v/d/f'), 'ENOTDIR');
  throwsCode(() => fs.writeFile('/v/d/f/g', ''), 'ENOTDIR');
  throwsCode(() => fs.unlink('/v/d'), 'ENOTEMPTY');
  throwsCode(() => fs.unlink('/v'), 'EINVAL');
  throwsCode(() => fs.writeFile('/v/\ud800', ''), 'EINVAL', /Unicode/);
  throwsCode(() => fs.mkdir(`/v/${'é'.repeat(128)}`), 'EIO', /256 bytes; the limit is 255/);
  fs.writeFile(`/v/${'n'.repeat(255)}`, 'longest');
  fs.writeFile('/v/caf\udce9', 'a name in Latin-1');
  assert.equal(
    fs.list('/v').map(({ name }) => name),
    ['caf\udce9', 'd', 'n'.repeat(255)],
  );
  const file = fs.open('/v/d/f', 'r+');
  file.seek(0x7fff_ffff);
  throwsCode(() => file.write('x'), 'EFBIG');
});

test('a volume keeps its disk version unless another is chosen', () => {
  const flash = newFlash();
  const versionAfterWrite = (options) => {
    mount(flash, options).writeFile('/v/f', 'x');
    return scanLittleFs(flash.snapshot()).version;
  };
  assert.equal([{ diskVersion: '2.0' }, {}, { diskVersion: '2.1' }].map(versionAfterWrite), ['2.0', '2.0', '2.1']);
  throwsCode(() => mount(flash, { diskVersion: '2.0' }), 'EINVAL', /disk version 2\.1.*left as it is/);
  throwsCode(() => mount(flash, { diskVersion: 2 }), 'EINVAL', /"2\.0" or "2\.1"/);
});

test('a wrong geometry is refused by name', () => {
  const flash = newFlash();
  mount(flash).writeFile('/v/f', 'x');
  const grown = flashWith({ size: 64 * 512, pageSize: 512 }, flash.snapshot());
  throwsCode(() => mount(grown), 'EINVAL', /32 blocks of 512 bytes, not 64 of 512/);
  throwsCode(() => mount(flash, { blockSize: 1024 }), 'EINVAL', /32 blocks of 512 bytes, not 16 of 1024/);
  throwsCode(() => mount(flash, { blockSize: 256 }), 'EINVAL', /inside a page/);
  throwsCode(() => mount(newFlash(1)), 'EINVAL', /needs two blocks/);
  throwsCode(() => mount(newFlash(8, { writeBlockSize: 32 }), { programSize: 16 }), 'EINVAL', /multiple of/);
});

test('an open file keeps its content, follows a rename, and does not come back once removed', () => {
  const random = new Random(1);
  const fs = mount(newFlash(16));
  const old = random.bytes(1200);
  fs.writeFile('/v/f', old);
  const reader = fs.open('/v/f');
  for (let count = 0; count < 20; count++) fs.writeFile('/v/f', random.bytes(1200));
  sameBytes(reader.read(), old);

  const [moved, removed] = [fs.open('/v/f', 'w'), fs.open('/v/gone', 'w')];
  fs.mkdir('/v/d');
  fs.rename('/v/f', '/v/d/g');
  fs.unlink('/v/gone');
  for (const file of [moved, removed]) {
    file.write('late');
    file.close();
  }
  assert.equal([toText(fs.readFile('/v/d/g')), fs.list('/v').length], ['late', 1]);
});

test("on a full volume Zephyr's write fails and the file stays as of its last sync", () => {
  const fs = mount(newFlash(8), { recovery: 'zephyr' });
  fs.writeFile('/v/f', 'kept');
  const file = fs.open('/v/f', 'a');
  file.write('lost');
  throwsCode(() => file.write(new Uint8Array(5000)), 'ENOSPC', /8 blocks of 512 bytes/);
  file.close();
  assert.is(toText(fs.readFile('/v/f')), 'kept');
});

test('wear levelling spreads the erases of a busy root and a busy directory', () => {
  const mostErased = (blockCycles) => {
    const flash = newFlash(32);
    let fs = mount(flash, { blockCycles });
    fs.mkdir('/v/d');
    for (let count = 0; count < 6000; count++) {
      if (count % 100 === 0) fs = mount(flash, { blockCycles });
      fs.writeFile(count % 2 ? '/v/f' : '/v/d/f', toBytes(`${count}`.padEnd(60)));
    }
    assert.is(toText(mount(flash).readFile('/v/d/f')).trim(), '5998');
    return Math.max(...flash.wear().cycles);
  };
  const [levelled, fixed] = [mostErased(10), mostErased(-1)];
  assert.ok(levelled * 4 < fixed, `${levelled} against ${fixed}`);
});

test('worn blocks are passed over until none is left, and nothing stored is lost', () => {
  const random = new Random(2);
  const flash = newFlash(32, { endurance: 20, failWhenWorn: true });
  const fs = mount(flash, { blockCycles: 0 });
  fs.mkdir('/v/a/b', { recursive: true });
  let stored = new Uint8Array(0);
  const wearOut = () => {
    for (;;) {
      const data = random.bytes(random.pick([60, 60, 60, 60, 300]));
      fs.writeFile('/v/a/b/f', data);
      stored = data;
    }
  };
  throwsCode(wearOut, 'ENOSPC', /of them bad/);
  assert.ok(flash.wear().cycles.filter((cycles) => cycles === 20).length >= 26);
  sameBytes(mount(flash).readFile('/v/a/b/f'), stored);
});

test('a flash that refuses a write leaves the volume usable', () => {
  const flash = newFlash();
  const fs = mount(flash);
  fs.writeFile('/v/f', 'old');
  flash.setWriteProtection(true);
  for (const data of ['new', new Uint8Array(2000)]) throwsCode(() => fs.writeFile('/v/f', data), 'EACCES');
  throwsCode(() => fs.mkdir('/v/d'), 'EACCES');
  flash.setWriteProtection(false);
  fs.appendFile('/v/f', 'er');
  assert.equal([toText(mount(flash).readFile('/v/f')), fs.statvfs('/v').freeBlocks], ['older', 30]);
});

test.run();
