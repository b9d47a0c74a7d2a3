// The tests of C use the system's clang where there is one. This runs them again with the packaged one.
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { run } from '../../support/processes.js';

const test = suite('@yowasp/clang');

for (const name of ['guest.suite.ts', 'sweep.suite.ts']) {
  test(`${name} passes with it`, () => {
    const env = { ...process.env, BROWNOUT_CLANG: '@yowasp/clang' };
    const { status, stdout } = run(process.execPath, ['--import', 'tsx', path.join(import.meta.dirname, name)], {
      env,
    });
    assert.is(status, 0, stdout);
  });
}

test.run();
