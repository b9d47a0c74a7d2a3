import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { FaultWatch } from '../../dist/storage/known-faults.js';
import { bareRun } from './bare.js';
import { RELEASE_FILES, readCases, referenceFile } from './cases.js';
import { runStep } from './replay.js';
import { assertNoDifference } from './suite.js';

const test = suite('reference: other releases');
const casesByFile = new Map(RELEASE_FILES.map((name) => [name, readCases(referenceFile(name))]));
const allCases = [...casesByFile.values()].flat();

test('no case is missing', () => assert.is(allCases.length, 832));

for (const [name, cases] of casesByFile) {
  test(`${name} gives Zephyr's results`, () => assertNoDifference(cases, { threads: 'inline' }));
}

test('the release reaches stores on other threads', () => {
  const names = ['4.4/settings-nvs', 'main-2026-09/zms-id64'];
  return assertNoDifference(
    names.map((name) => casesByFile.get(`releases/${name}`)[0]),
    { threads: 'per-actor' },
  );
});

async function causeOf(testCase, recovery = 'zephyr') {
  const run = bareRun(testCase, recovery);
  const watch = new FaultWatch(run.board.flash);
  for (const step of testCase.steps) await runStep(run, step);
  return watch.cause();
}

test('each failed cut is traced to a fault that its release has, and safe recovery meets none', async () => {
  const failing = allCases.filter(({ outcome }) => outcome && outcome !== 'ok');
  assert.ok(failing.length > 80);
  for (const testCase of failing) {
    const { releases = [] } = (await causeOf(testCase)) ?? {};
    assert.ok(releases.includes(testCase.config.zephyr.replace('-2026-09', '')), testCase.name);
    assert.is(await causeOf(testCase, 'safe'), undefined);
  }
});

test('a weak spot is traced to its own fault, and to none in a release that has mended it', async () => {
  const cause = (release, name) =>
    causeOf(casesByFile.get(`releases/${release}/weak-spots`).find((each) => each.name === name));
  const lastEntry = await cause('3.7', 'nvs-last-entry-of-a-sector-torn');
  assert.equal([lastEntry.issue, lastEntry.releases], [103029, ['3.7', '4.1.99', '4.3']]);
  assert.is(await cause('4.4', 'nvs-last-entry-of-a-sector-torn'), undefined);
  const lookalike = readCases(referenceFile('weak-spots')).find(({ name }) => name.includes('looks-like'));
  assert.is((await causeOf(lookalike)).issue, 119632);
  assert.is(await cause('main-2026-09', lookalike.name), undefined);
  assert.match((await cause('4.4', 'zms-writes-over-a-torn-value')).summary, 'writes over a value');
  assert.match((await cause('4.4', 'zms-first-collected-value-overwritten')).summary, 'is written over it');
  assert.match((await cause('4.4', 'zms-mount-fails-after-first-collected-value')).summary, 'searches through it');
  assert.match((await cause('4.4', 'settings-zms-save-retried-after-a-cut')).summary, 'a loop');
});

test.run();
