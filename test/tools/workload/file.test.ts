import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { toHex } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { loadOperations } from '#dist/tools/workload/file.js';
import { assignIds } from '#dist/tools/workload/key-ids.js';
import { listedWorkload, recurringIn, scheduledSteps } from '#dist/tools/workload/steps.js';
import { parsePeriod } from '#dist/tools/workload/units.js';
import { rejectsCode } from '../../support/assertions.js';
import { scratchFolder } from '../../support/processes.js';

const test = suite('workloads');

function load(content) {
  const file = path.join(scratchFolder(), 'workload.yaml');
  writeFileSync(file, content);
  return loadOperations(file);
}

const OPERATIONS = [
  { op: 'set', key: 'a', hex: '0012' },
  { op: 'repeat', times: 2, operations: [{ op: 'set', key: 'é', size: 1 }, { op: 'reboot' }] },
  { op: 'delete', key: 'a' },
];
const YAML = `- {op: set, key: a, hex: 0012}
- op: Repeat
  times: 2.0
  operations:
    - {op: set, key: é, size: 0x1}
    - op: reboot
- {op: delete, key: a}
`;

test('YAML and JSON give the same operations, however they were saved', async () => {
  const windows = Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`, 'utf16le');
  for (const content of [
    YAML,
    windows,
    JSON.stringify(OPERATIONS),
    JSON.stringify({ operations: OPERATIONS }, null, '\t'),
  ]) {
    assert.equal(await load(content), OPERATIONS);
  }
});

test('repeats are unrolled, and a sized value differs from the one before', () => {
  const workload = listedWorkload(OPERATIONS, 99, 1);
  const steps = [...workload.steps()];
  assert.equal(
    steps.map(({ op }) => op),
    ['set', 'set', 'reboot', 'set', 'reboot', 'delete'],
  );
  assert.equal([workload.length, workload.keys], [6, ['a', 'é']]);
  assert.is(toHex(steps[0].value), '0012');
  assert.not.equal(steps[1].value, steps[3].value);
});

test('operations with rates come in the order of time, and ties in the order of the list', () => {
  const rates = ['3s', '2s', '6s'].map((every, key) => ({ op: 'delete', key, every }));
  const schedule = scheduledSteps(recurringIn(rates), 1);
  const due = Array.from({ length: 9 }, () => schedule.next().value).map(
    ({ seconds, source }) => `${seconds}:${source}`,
  );
  assert.is(due.join(' '), '0:0 0:1 0:2 2:1 3:0 4:1 6:0 6:1 6:2');
});

test('periods need a unit', () => {
  assert.equal(
    ['90s', '1.5 Hours', 'minute', '5m', '250ms', '2d'].map(parsePeriod),
    [90, 5400, 60, 300, 0.25, 172_800],
  );
  assert.ok(['60', '0s', '-1s', '1,5h', '1 month', ''].every((text) => parsePeriod(text) === undefined));
});

test('names take the ids that numbers leave free', () => {
  assert.equal([...assignIds(['a', '0x2', 'b', '1']).values()], [3n, 2n, 4n, 1n]);
});

for (const [content, message] of [
  ['', /a workload is a list of operations/],
  [Buffer.from('- {op: delete, key: \xcf\xf0\xe8}', 'latin1'), /save it as UTF-8$/],
  ['[]', /operations is empty/],
  ['- {op: reboot}\n- {op: save, key: a}', /line 2: operations\[1\].op must be one of set, append/],
  ['- op: set\n  key: a\n  size: many', /line 3: operations\[0\].size must be an integer from 1/],
  ['- {op: set, key: a, value: 42}', /value must be text.*put it in quotes, or use hex/],
  ['- {op: set, key: a, hex: 123}', /hex must be pairs of hex digits/],
  ['- {op: set, key: a}', /exactly one of value, hex and size/],
  ['- {op: set, key: a, size: 1, every: 60}', /every must be a period/],
  ['- {op: delete, key: a, size: 1}', /size is not an option/],
  ['- {op: delete, key: 16}\n- {op: delete, key: 0x10}', /both 16 and 0x10/],
  ['- {op: repeat, times: 2, operations: [{op: reboot, every: 1s}]}', /cannot stand inside a repeat/],
  [
    '- {op: repeat, times: 99999, operations: [{op: repeat, times: 99999, operations: [{op: reboot}]}]}',
    /the limit is 100000000/,
  ],
  ['- {op: set', /line 1: the syntax is wrong/],
]) {
  test(`refuses ${message}`, () => rejectsCode(load(content), 'BAD_INPUT', message));
}

test.run();
