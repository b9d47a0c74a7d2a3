import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { FaultWatch } from '../../dist/storage/known-faults.js';
import { bareRun } from './bare.js';
import { RELEASE_FILES, readCases, referenceFile } from './cases.js';
import { firstDifference } from './replay.js';

const test = suite('reference: other releases, with safe recovery');

/** Safe recovery refuses a store of the other id width, and a name that could not be read back. */
const REFUSAL = /(mount|init)\): .* got {"error":"EPROTONOSUPPORT"}|settings.save\): .* got {"error":"EINVAL"}/;

for (const name of RELEASE_FILES.filter((file) => !/cut-|weak-spots/.test(file))) {
  test(`${name} gives Zephyr's results and bytes, unless Zephyr meets a known fault`, async () => {
    let same = 0;
    for (const testCase of readCases(referenceFile(name))) {
      const difference = await firstDifference(bareRun(testCase, 'safe'));
      if (!difference) same++;
      if (!difference || REFUSAL.test(difference)) continue;
      const run = bareRun(testCase, 'zephyr');
      const watch = new FaultWatch(run.board.flash);
      assert.is(await firstDifference(run), undefined);
      assert.ok(watch.cause(), `${testCase.name}: ${difference}`);
    }
    assert.ok(same >= 8);
  });
}

test.run();
