import path from 'node:path';
import { Board, fromHex, toText } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes } from '../../support/assertions.js';
import { boardTest, PLACEMENTS, withBoard } from '../../support/boards.js';
import { brownout, run, scratchFolder } from '../../support/processes.js';
import { Random } from '../../support/random.js';
import echoType from './echo-type.js';

const test = suite('file systems on a board');

const ECHO = { module: new URL('echo-type.ts', import.meta.url), options: 'hello' };
const BOTH = {
  mounts: [
    { path: '/lfs', partition: 'slot0_partition' },
    { type: 'fat', path: '/NAND:', partition: 'slot1_partition' },
  ],
};
const textOf = async (board, file) => toText(await board.fs.readFile(file));

boardTest(test, 'handles work across threads, and end at a reboot', { modules: [], fs: {} }, async (board) => {
  const file = await board.fs.open('/lfs/f', 'w+');
  assert.is(await file.write('abcdef'), 6);
  await file.truncate(4);
  await file.seek(-3, 'end');
  assert.equal([toText(await file.read(2)), await file.tell()], ['bc', 3]);
  await file.sync();
  await file.write('unsynced');
  await board.reboot();
  const other = await board.fs.open('/lfs/f');
  await rejectsCode(file.read(), 'EBADF', /reboot/);
  await file.close();
  assert.is(toText(await other.read()), 'abcd');
  const directory = await board.fs.opendir('/lfs');
  assert.equal([await directory.read(), await directory.read()], [{ name: 'f', kind: 'file', size: 4 }, undefined]);
  await directory[Symbol.asyncDispose]();
  await rejectsCode(directory.read(), 'EBADF');
});

test('both types give the same flash in each placement, with large files and a cut', async () => {
  const data = new Random(1).bytes(200_000);
  const images = [];
  for (const threads of PLACEMENTS) {
    await withBoard({ threads, modules: [], fs: BOTH }, async (board) => {
      for (const point of ['/lfs', '/NAND:']) {
        await board.fs.writeFile(`${point}/large`, data);
        board.power.cutAfter({ operations: 0 });
        await rejectsCode(board.fs.appendFile(`${point}/large`, 'lost'), 'POWER_LOSS');
        await board.reboot();
        assert.is(Buffer.compare(await board.fs.readFile(`${point}/large`), data), 0);
      }
      images.push(board.flash.snapshot());
    });
  }
  assert.is(Buffer.compare(images[0], images[1]), 0);
});

test('a volume is untouched until used, and one that fails holds up no other', () =>
  withBoard({ threads: 'inline', fs: BOTH }, async (board) => {
    board.flashMap.open('slot0_partition').write(0, fromHex('12345678'));
    const before = board.flash.snapshot();
    assert.equal(
      (await board.fs.mounts()).map(({ type }) => type),
      ['littlefs', 'fat'],
    );
    await rejectsCode(board.fs.list('/lfs'), 'EFAULT', /slot0_partition is not blank/);
    await rejectsCode(board.fs.mount({ path: '/x', partition: 'image-1' }), 'EBUSY', /NAND/);
    assert.is(Buffer.compare(board.flash.snapshot(), before), 0);
    assert.equal(await board.fs.list('/NAND:'), []);
    await board.fs.mkfs('/lfs');
    assert.equal(await board.fs.list('/lfs'), []);
  }));

boardTest(
  test,
  "a mount at run time cannot take another service's partition",
  { modules: ['settings', 'fcb'], fs: { mounts: [] } },
  async (board) => {
    await rejectsCode(board.fs.mount({ path: '/lfs' }), 'EBUSY', /storage_partition belongs to settings/);
    await rejectsCode(board.fs.mkfs({ partition: 'image-scratch' }), 'EBUSY', /belongs to fcb/);
    await rejectsCode(board.fs.mount({ path: '/lfs', partition: 'none' }), 'ENOENT');
    await rejectsCode(board.fs.mount({ path: '/lfs', blocksize: 1 }), 'BAD_INPUT', /blocksize is not an option/);
    await board.fs.mount({ type: 'fat', path: '/SD:', partition: 'slot1_partition' });
    await board.fs.writeFile('/SD:/f', 'x');
    await board.reboot();
    await rejectsCode(board.fs.readFile('/SD:/f'), 'ENOENT', /nothing is mounted/);
  },
);

test('without autoMount a configured volume waits to be mounted', () =>
  withBoard({ threads: 'inline', autoMount: false, fs: {} }, async (board) => {
    await rejectsCode(board.fs.list('/lfs'), 'ENOENT');
    await board.fs.mount('/lfs');
    assert.is((await board.fs.statvfs('/lfs')).blockCount, 4);
    await board.fs.unmount('/lfs');
    assert.equal(await board.fs.mounts(), []);
  }));

boardTest(
  test,
  "one's own types load from a module",
  { modules: [], fs: { types: { echo: ECHO }, mounts: [{ type: 'echo', path: '/e' }] } },
  async (board) => {
    assert.is(await textOf(board, '/e/a'), 'hello /a on nothing');
    await board.fs.register('late', { ...ECHO, options: 'hi' });
    await board.fs.mount({ type: 'late', path: '/l', partition: 'storage' });
    assert.is(await textOf(board, '/l/b'), 'hi /b on storage_partition');
    await rejectsCode(board.fs.register('fat', ECHO), 'EALREADY');
    await rejectsCode(board.fs.register('object', echoType('x')), 'BAD_INPUT', /fs\.types/);
    await board.fs.unregister('late');
    await rejectsCode(board.fs.mount({ type: 'late', path: '/m' }), 'ENOENT');
  },
);

boardTest(
  test,
  "one's own type can be an object",
  { modules: [], fs: { types: { echo: echoType('hey') }, mounts: [{ type: 'echo', path: '/e' }] } },
  async (board) => {
    assert.is(await textOf(board, '/e/a'), 'hey /a on nothing');
  },
);

test('a wrong configuration is refused by its field', async () => {
  for (const [config, message] of [
    [{ fs: { mounts: [{ path: 'lfs' }] } }, /fs\.mounts\[0\]\.path must be a mount point/],
    [{ fs: { mounts: [{ path: '/a', type: 'ext2' }] } }, /type must be one of littlefs, fat/],
    [{ fs: { mounts: [{ path: '/a' }, { path: '/b' }] } }, /both storage_partition/],
    [{ fs: { mounts: [{ path: '/a' }, { path: '/a', partition: 1 }] } }, /repeats \/a/],
    [{ fs: {}, settings: { backend: 'fcb' } }, /both storage_partition/],
    [{ settings: { backend: 'file', path: '/run' } }, /settings\.path must be a file under a mount point/],
    [{ settings: { backend: 'file', partition: 1 }, fs: BOTH }, /give the partition there/],
  ]) {
    await rejectsCode(Board.start({ threads: 'inline', ...config }), 'BAD_INPUT', message);
  }
});

for (const file of [undefined, '/lfs/settings/run']) {
  boardTest(
    test,
    `settings in ${file ?? 'the default file'} need no more configuration`,
    { settings: { backend: 'file', path: file } },
    async (board) => {
      for (let count = 0; count < 70; count++) await board.settings.save(`key/${count % 5}`, `value ${count}`);
      await board.reboot();
      assert.is(toText(await board.settings.get('key/4')), 'value 69');
      assert.match(await textOf(board, file ?? '/settings/run'), 'key/4=value 69');
    },
  );
}

boardTest(
  test,
  'a file is a second source beside FCB',
  { settings: { backend: 'fcb', sources: [{ backend: 'file', path: '/lfs/factory' }] } },
  async (board) => {
    const factory = '0300613d010300623d01';
    await board.fs.writeFile('/lfs/factory', fromHex(factory));
    await board.settings.save('b', fromHex('02'));
    await board.reboot();
    sameBytes(await board.settings.get('a'), '01');
    sameBytes(await board.settings.get('b'), '02');
    sameBytes(await board.fs.readFile('/lfs/factory'), factory);
  },
);

test('the shell has commands for files', () =>
  withBoard({ threads: 'inline', preset: 'nrf52840', fs: {} }, async (board) => {
    await board.fs.writeFile('/lfs/lines\x1b', 'one\r\ntwo\n');
    for (const [command, output] of [
      ['fs mkdir /lfs/d', /^$/],
      ['fs write string /lfs/d/a "hé llo"', /^$/],
      ['fs append /lfs/d/a 21', /^$/],
      ['fs cat /lfs/d/a', /^hé llo!$/],
      ['fs write /lfs/d/a 00ff01', /^$/],
      ['fs mv /lfs/d/a /lfs/d/b', /^$/],
      ['fs cat /lfs/d/b', /^00000000: 00 ff 01/],
      ['fs ls', /^lfs\/$/],
      ['fs ls /lfs', /^d\/\s+9 lines\\x1b$/],
      ['fs rm /lfs/d', /ENOTEMPTY/],
      ['fs rm /lfs/d/b', /^$/],
      ['fs statvfs /lfs', /^bsize 16, frsize 4096, blocks 8, bfree 4$/],
    ]) {
      assert.match(String(await board.shell.run(command)).trim(), output, command);
    }
  }));

test('the console keeps files in an image', () => {
  for (const [flags, point] of [
    [['--fs', 'littlefs', '--settings', 'file'], '/lfs'],
    [['--fs', 'fat', '--fs-partition', 'image-1'], '/NAND:'],
  ]) {
    const args = ['console', '--threads', 'inline', '--image', path.join(scratchFolder(), 'flash.bin'), ...flags];
    brownout(args, { input: `fs write string ${point}/f kept\nsettings write string s set\n` });
    const { stdout, stderr } = brownout(args, { input: `fs cat ${point}/f\nsettings read string s\n` });
    assert.match(stdout, /^kept\r?$[\s\S]*^set\r?$/m, stdout + stderr);
  }
});

test('the example finds its log whole after a cut', () => {
  const { stdout } = run(process.execPath, ['--import', 'tsx', 'examples/files.ts']);
  assert.is(
    stdout,
    'after the cut: 20 rows, the last is 19,23\nlogs: directory, 0 bytes\nsettings: file, 18 bytes\n3 of 8 blocks are free\n',
  );
});

test.run();
