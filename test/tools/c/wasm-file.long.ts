import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { buildWasm } from '#dist/tools/c/wasm-file.js';
import { folderWith } from '../../images/builds.js';
import { rejectsCode } from '../../support/assertions.js';
import { fixture, onPages } from '../../support/c.js';

const test = suite('a .wasm on another flash');

async function build(c, place = {}) {
  const wasm = await buildWasm({ sources: [fixture('table.c')], ...c }, place);
  return { sources: [path.join(folderWith({ 'table.wasm': wasm }), 'table.wasm')] };
}

async function passes(c, place) {
  const { cuts, failures } = await sweep({ c, ...place, writes: 12, workers: 1 });
  assert.ok(cuts > 50 && failures === 0);
}

for (const api of [undefined, 'zephyr', 'riot']) {
  test(`with ${api ?? 'no'} API, it asks the board for the figures`, async () => {
    const c = await build({ api });
    await passes(c, onPages(4, 1024));
    await passes(c, { board: { preset: 'nrf52840' } });
  });
}

test('only the figures that it needs as constants must agree', async () => {
  const c = await build({ defines: ['CONSTANT=BROWNOUT_PAGE_SIZE'] }, onPages(2, 512));
  await passes(c, onPages(8, 512));
  await rejectsCode(
    passes(c, onPages(2, 1024)),
    'BAD_INPUT',
    /figures of storage_partition on 2 × 512 B.* not .*1 KiB/,
  );
});

test.run();
