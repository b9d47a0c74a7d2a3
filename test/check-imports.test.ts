import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { run, scratchFolder } from './support/processes.js';

function problemsIn(files) {
  const source = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(source, name)), { recursive: true });
    writeFileSync(path.join(source, name), text);
  }
  const { status, stdout } = run(process.execPath, ['scripts/check-imports.mjs', source]);
  assert.is(status, 1);
  return stdout.trimEnd().split('\n');
}

test('the import check fails on an import that points up', () => {
  const problems = problemsIn({ 'kernel/bad.ts': "import type { Board } from '../board/board.js';" });
  assert.equal(problems, ['kernel/bad.ts imports ../board/board.js, above kernel']);
});

test('the import check finds a cycle of types', () => {
  const problems = problemsIn({
    'board/a.ts': "import type { B } from './b.js';",
    'board/b.ts': "export type {\n  A as B,\n} from './a.js';",
  });
  assert.equal(problems, ['a cycle: board/a.ts -> board/b.ts -> board/a.ts']);
});

test('it finds Node in what a browser would load, and only there', () => {
  const problems = problemsIn({
    'storage/nvs/nvs.ts': [
      "import type { Stats } from 'node:fs';",
      "import type { Files } from '../../base/files.js';",
      "import { crc } from '../../base/host.js';",
      "import { join } from '../../base/join.js';",
      "export const run = (process: string) => process + 'Buffer'; // No require",
    ].join('\n'),
    'base/files.ts': "import { readFile } from 'node:fs';",
    'base/host.ts': "export { crc32 as crc } from 'node:zlib';",
    'base/host.browser.ts': 'export const crc = globalThis.process.pid;',
    'base/join.ts': "export const join = async () => Buffer.from(await import('path'));",
  });
  assert.equal(
    problems.map((problem) => problem.split(',')[0]),
    ['base/host.browser.ts uses process', 'base/join.ts uses path', 'base/join.ts uses Buffer'],
  );
});

test.run();
