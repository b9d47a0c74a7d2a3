import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { PLACEMENTS } from '../support/boards.js';
import { RELEASE_FILES, readCases, referenceFile } from './cases.js';
import { runStep, startRun } from './replay.js';
import { referenceTests } from './suite.js';

const test = suite('reference: weak spots');
const files = ['weak-spots', ...RELEASE_FILES.filter((name) => name.endsWith('/weak-spots'))];
const cases = files.flatMap((name) => readCases(referenceFile(name)));

const OK = { rc: 0 };
const wrote = (length) => ({ rc: length });
const read = (data) => ({ rc: data.length / 2, data });
const loaded = (...settings) => ({ rc: 0, settings });

// Each case's `safeResult`, as the results of its steps other than boots. `written` gives the data of an id's write.
const SAFE_RESULTS = {
  'nvs-last-entry-of-a-sector-torn': (written) => [OK, OK, wrote(4), read(written(2))],
  'zms-value-that-looks-like-an-entry': (written) => [
    OK,
    wrote(32),
    wrote(4),
    OK,
    { error: 'ENOENT' },
    wrote(32),
    read(written(1)),
    read(written(3)),
  ],
  'zms-writes-over-a-torn-value': (written) => [OK, wrote(32), read(written(2))],
  'zms-first-collected-value-overwritten': (written) => [
    OK,
    wrote(32),
    OK,
    OK,
    wrote(32),
    read(written(1)),
    read(written(2)),
  ],
  // The recorded read had room for 128 bytes.
  'zms-mount-fails-after-first-collected-value': (written) => [
    OK,
    wrote(160),
    OK,
    wrote(1),
    OK,
    OK,
    read(written(1).slice(0, 2 * 128)),
  ],
  'settings-fcb-torn-sector-header': () => [OK, loaded(['id/serial', '3432'])],
  'settings-zms-save-retried-after-a-cut': () => [OK, OK, loaded(['app/a', '01'], ['app/b', '02'])],
};

async function safeResults(testCase, threads) {
  const run = await startRun(testCase, { threads, recovery: 'safe' });
  const results = [];
  try {
    for (const step of testCase.steps) results.push(await runStep(run, step));
  } finally {
    await run.board.stop();
  }
  return results.filter((_, index) => testCase.steps[index].op !== 'boot');
}

referenceTests(test, ['weak-spots']);

for (const testCase of cases) {
  const { zephyr } = testCase.config ?? {};
  for (const threads of zephyr ? ['inline'] : PLACEMENTS) {
    test(`${testCase.name}: ${testCase.safeResult} (${zephyr ?? threads})`, async () => {
      const written = (id) => testCase.steps.find((step) => step.op.endsWith('.write') && step.id === id).data;
      assert.equal(await safeResults(testCase, threads), SAFE_RESULTS[testCase.name](written));
    });
  }
}

for (const name of ['cut-nvs', 'cut-zms']) {
  test(`${name}: where Zephyr fails, safe recovery mounts and keeps what is written next`, async () => {
    const failing = readCases(referenceFile(name)).filter(({ outcome }) => outcome !== 'ok');
    assert.ok(failing.length > 0);
    for (const testCase of failing) {
      const steps = testCase.steps.filter(({ op }) => op !== 'boot');
      const known = new Map();
      for (const [index, result] of (await safeResults(testCase, 'inline')).entries()) {
        const { op, id, data } = steps[index];
        if (op.endsWith('.mount')) assert.equal(result, OK, testCase.name);
        else if (op.endsWith('.write')) known.set(id, read(data));
        else if (known.has(id)) assert.equal(result, known.get(id), testCase.name);
        else known.set(id, result);
      }
    }
  });
}

test.run();
