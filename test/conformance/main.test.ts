import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { run, scratchFolder } from '../support/processes.js';
import { readCases, referenceFile } from './cases.js';

const test = suite('the conformance command');

test('it names the first step and byte that differ, and fails on what it does not know', () => {
  const [original] = readCases(referenceFile('fcb'));
  const altered = (name, change) => ({
    ...original,
    name,
    steps: [{ ...original.steps.find(({ op }) => op === 'fcb.init'), ...change }],
  });
  const cases = [
    original,
    altered('byte', { changes: [] }),
    altered('result', { expect: { error: 'EIO' } }),
    altered('unknown', { op: 'fcb.defragment' }),
    altered('argument', { sectorSize: 512 }),
    { ...original, name: 'option', config: { nvs: { lookupCache: true } } },
    { ...original, name: 'release', config: { zephyr: '2.7' } },
  ];
  const file = path.join(scratchFolder(), 'cases.jsonl');
  writeFileSync(file, cases.map((testCase) => JSON.stringify(testCase)).join('\n'));
  const { status, stdout } = run(process.execPath, [
    '--import=tsx',
    'test/conformance/main.ts',
    '--threads',
    'inline',
    file,
    'missing.jsonl',
  ]);
  assert.is(status, 1);
  assert.match(stdout, /byte: step 0 \(fcb.init\): byte 0x00 is 0x[0-9a-f]{2}, expected 0xff/);
  assert.match(stdout, 'result: step 0 (fcb.init): expected {"error":"EIO"}, got {"rc":0}');
  assert.match(stdout, 'unknown: step 0 (fcb.defragment): this operation is unknown');
  assert.match(stdout, 'argument: step 0 (fcb.init): the field sectorSize is unknown');
  assert.match(stdout, 'option: start: the field config.nvs.lookupCache is unknown');
  assert.match(stdout, 'release: start: BAD_INPUT: zephyr must be a Zephyr version from 3.7 on');
  assert.match(stdout, /\n1 passed, 7 failed\n$/);
});

test.run();
