import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, ROOT } from '../support/processes.js';
import { addPageTests, PAGES, projectFor } from './pages.js';

const test = suite('the rest of the manual, and the examples');

for (const page of PAGES.filter(({ isLong }) => isLong)) addPageTests(test, page);

const programs = readdirSync(path.join(ROOT, 'examples')).filter((name) => name.endsWith('.ts'));
for (const name of [...programs, 'provision/provision.ts']) {
  test(`examples/${name} runs from a copy, outside the package`, () => {
    const { status, stdout, stderr } = brownout(['run', `examples/${name}`], { cwd: projectFor({ blocks: [] }) });
    assert.is(status, 0, stderr);
    assert.is.not(stdout, '');
  });
}

test('the sample dump is what its script writes', () => {
  const cwd = projectFor({ blocks: [] });
  assert.is(brownout(['run', 'examples/samples/make-returned.ts'], { cwd }).status, 0);
  const shipped = readFileSync(path.join(ROOT, 'examples/samples/returned.bin'));
  assert.ok(shipped.equals(readFileSync(path.join(cwd, 'returned.bin'))));
});

test.run();
