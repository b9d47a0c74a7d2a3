import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { folderWith } from '../../images/builds.js';
import { fixture, startGuest } from '../../support/c.js';
import { brownout, scratchFolder } from '../../support/processes.js';

const test = suite('brownout init and cc, and the compiler driver');

const words = (text) => text.split(' ');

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
