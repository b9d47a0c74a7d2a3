import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { prepareGuest } from '#dist/tools/c/program.js';
import { buildWasm } from '#dist/tools/c/wasm-file.js';
import { rejectsCode } from '../../support/assertions.js';
import { example, fixture, startGuest } from '../../support/c.js';
import { brownout, scratchFolder } from '../../support/processes.js';

const test = suite('brownout init and cc, and the compiler driver');

const words = (text) => text.split(' ');
const flash = (count, size) => ({ board: { flash: { pages: [{ count, size }] } } });

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

test('init writes an adapter that sweeps as it stands, and overwrites nothing', () => {
  const cwd = scratchFolder();
  assert.is(brownout(['init'], { cwd }).status, 0);
  const swept = brownout(words('sweep store.c --flash 4x1k --writes 6 --workers 1 -Wall'), { cwd });
  assert.equal([swept.status, swept.stderr], [0, '']);
  writeFileSync(path.join(cwd, 'store.c'), 'mine');
  assert.is(brownout(['init'], { cwd }).status, 2);
  assert.is(readFileSync(path.join(cwd, 'store.c'), 'utf8'), 'mine');
});

test('cc takes -I and -D in every form, and its .wasm sweeps on any flash with no compiler', () => {
  const cwd = folderWith({
    'a/one.h': '#define ONE 1',
    'b/two.h': '#define TWO 2',
    'lib/extra.c': '#include <one.h>\n#include HEADER\n_Static_assert(ONE + TWO + X + Y == 8, "");',
  });
  copyFileSync(fixture('small.c'), path.join(cwd, 'small.c'));
  const made = brownout(words('cc -I a small.c -Ib -DX=4 lib/extra.c -D Y -DHEADER="two.h" -o s.wasm'), { cwd });
  assert.is(made.status, 0, made.stderr);
  const env = { ...process.env, BROWNOUT_CLANG: 'no-such-clang' };
  const swept = brownout(words('sweep s.wasm --flash 3x512 --writes 5 --workers 1'), { cwd, env });
  assert.is(swept.status, 0, swept.stderr);
  assert.match(brownout(words('sweep small.c'), { cwd, env }).stderr, /no-such-clang is no clang that can/);
});

test("a compiler's error is shown as it is, and an unknown import is named", async () => {
  const folder = folderWith({
    'bad.c': '#include <zephyr/kernel.h>\n',
    'open.c': 'int open(const char *, int);\nint main(void) { return open("/etc/passwd", 0); }',
  });
  const build = (name) => buildWasm({ sources: [path.join(folder, name)] }, {});
  await rejectsCode(
    build('bad.c'),
    'BAD_INPUT',
    /bad\.c:1:10: fatal error: 'zephyr\/kernel\.h' file not.*--api zephyr/s,
  );
  await rejectsCode(build('open.c'), 'BAD_INPUT', /open\.c calls open, which neither/);
  await rejectsCode(build('absent.c'), 'BAD_INPUT', /cannot read .*absent\.c/);
});

test('a .wasm is refused if it is damaged, foreign, or has the figures of another flash', async () => {
  const wasm = await buildWasm({ sources: [example('two-page-store.c')] }, flash(2, 512));
  const open = (bytes, place = flash(2, 512)) =>
    prepareGuest({ sources: [path.join(folderWith({ 's.wasm': bytes }), 's.wasm')] }, place);
  assert.ok((await open(wasm)).program.functions.includes('store_room'));
  await rejectsCode(open(wasm, flash(2, 1024)), 'BAD_INPUT', /figures of storage_partition on 2 × 512 B.* not .*1 KiB/);
  for (let offset = 0; offset < wasm.length; offset += 397) {
    await rejectsCode(open(wasm.with(offset, wasm[offset] ^ 1)), 'BAD_INPUT', /damaged/);
    await rejectsCode(open(wasm.subarray(0, offset)), 'BAD_INPUT', /damaged/);
  }
  const importsWasi = Buffer.from('\0asm\x01\0\0\0\x01\x04\x01\x60\0\0\x02\x0d\x01\x04wasi\x04open\0\0', 'latin1');
  await rejectsCode(open(importsWasi), 'BAD_INPUT', /not made by brownout cc \(it imports wasi\.open\)/);
});

test('the cache is used until a header changes, or another comes before it', async () => {
  const folder = folderWith({ 'main.c': '#include <n.h>\nint main(void) { return N; }', 'late/n.h': '#define N 1' });
  const at = (name) => path.join(folder, name);
  const result = async () =>
    (await startGuest({ sources: [at('main.c')], includes: [folder, at('late')] })).guest.call('main');
  const shared = process.env.BROWNOUT_CACHE;
  process.env.BROWNOUT_CACHE = at('cache');
  try {
    const entries = () => readdirSync(at('cache')).map((name) => statSync(at(`cache/${name}`)).ino);
    assert.is(await result(), 1);
    const before = entries();
    assert.equal([await result(), entries()], [1, before]);
    writeFileSync(at('late/n.h'), '#define N 2');
    assert.is(await result(), 2);
    writeFileSync(at('n.h'), '#define N 3');
    assert.is(await result(), 3);
  } finally {
    process.env.BROWNOUT_CACHE = shared;
  }
});

test.run();
