import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { prepareGuest } from '#dist/tools/c/program.js';
import { buildWasm } from '#dist/tools/c/wasm-file.js';
import { folderWith } from '../../images/builds.js';
import { rejectsCode } from '../../support/assertions.js';
import { example, onPages } from '../../support/c.js';

const test = suite('the compiler driver');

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
  // Where a partition is named, the figures are compiled in.
  const wasm = await buildWasm(
    { sources: [example('two-page-store.c')] },
    { ...onPages(2, 512), partition: 'storage' },
  );
  const open = (bytes, place = onPages(2, 512)) =>
    prepareGuest({ sources: [path.join(folderWith({ 's.wasm': bytes }), 's.wasm')] }, place);
  assert.ok((await open(wasm)).program.functions.includes('store_room'));
  await rejectsCode(
    open(wasm, onPages(2, 1024)),
    'BAD_INPUT',
    /figures of storage_partition on 2 × 512 B.* not .*1 KiB/,
  );
  for (let offset = 0; offset < wasm.length; offset += 397) {
    await rejectsCode(open(wasm.with(offset, wasm[offset] ^ 1)), 'BAD_INPUT', /damaged/);
    await rejectsCode(open(wasm.subarray(0, offset)), 'BAD_INPUT', /damaged/);
  }
  const importsWasi = Buffer.from('\0asm\x01\0\0\0\x01\x04\x01\x60\0\0\x02\x0d\x01\x04wasi\x04open\0\0', 'latin1');
  await rejectsCode(open(importsWasi), 'BAD_INPUT', /not made by brownout cc \(it imports wasi\.open\)/);
});

test.run();
