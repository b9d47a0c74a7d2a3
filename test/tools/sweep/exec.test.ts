import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { splitCommand } from '#dist/tools/sweep/command-line.js';
import { rejectsCode, throwsCode } from '../../support/assertions.js';
import { scratchFolder } from '../../support/processes.js';

const test = suite('sweep: exec');

const ONE_ENTRY = {
  store: 'fcb',
  workload: [{ op: 'append', key: 'log', value: 'hi' }],
  board: { recovery: 'safe' },
  workers: 1,
};

test('a command is split at spaces outside quotes, and nothing in it is expanded', () => {
  assert.equal(splitCommand(`  a 'b c' "d \\"e\\"" f\\ g --x='{}' '' C:\\dir`), [
    'a',
    'b c',
    'd "e"',
    'f g',
    '--x={}',
    '',
    'C:\\dir',
  ]);
  assert.equal(splitCommand('a $HOME; `b` | * >c'), ['a', '$HOME;', '`b`', '|', '*', '>c']);
  throwsCode(() => splitCommand("a 'b"), 'BAD_INPUT', /not closed/);
});

test("the program gets the whole flash of each cut, and its status and output are the cut's verdict", async () => {
  const log = path.join(scratchFolder(), 'log');
  const script = 'echo "$1 $(wc -c < "$1")" >> "$2"; grep -q hi "$1" || exit 0; echo "found in $1"; exit 3';
  const { cuts, groups } = await sweep({ ...ONE_ENTRY, exec: ['sh', '-c', script, 'sh', '{}', log] });
  const lines = readFileSync(log, 'utf8').trim().split('\n');
  assert.is(lines.length, cuts + 2, 'two control runs come first');
  assert.ok(lines.every((line) => line.endsWith(' 2097152')));
  assert.not(existsSync(path.dirname(lines[0].split(' ')[0])), 'the images are removed');
  assert.equal(groups[0].cuts, ['3:before', '4:before']);
  assert.is(groups[0].detail, 'sh ends with status 3. Its output ends: found in {}');
});

test('a program that overruns its time is a hang, and is ended with its children', async () => {
  const pidFile = path.join(scratchFolder(), 'pid');
  const exec = ['sh', '-c', 'grep -q hi "$0" || exit 0; sleep 600 & echo $! > "$1"; wait', '{}', pidFile];
  const { groups } = await sweep({ ...ONE_ENTRY, exec, replay: '3:before', timeoutSeconds: 1 });
  assert.is(groups[0].symptom, 'hang');
  const status = `/proc/${readFileSync(pidFile, 'utf8').trim()}/status`;
  assert.ok(!existsSync(status) || /State:\s+[ZX]/.test(readFileSync(status, 'utf8')));
});

const script = (text) => ['sh', '-c', text, '{}'];
/** True of the images that have the entry's length, but not yet all of its text. */
const IS_TORN = 'grep -q h "$0" && ! grep -q hi "$0"';

test('a program that fails on uncut flash judges no cut', async () => {
  for (const [options, message] of [
    [{ exec: script('echo no config; exit 1') }, /control run.*status 1.*no config/],
    [{ exec: script('sleep 600'), timeoutSeconds: 0.1 }, /control run.*still runs/],
    [{ exec: script('echo ready'), expect: 'loaded' }, /control run.*matches \/loaded\//],
    [{ exec: script('echo "mount failed: -22"') }, /control run.*mount failed: -22/],
  ]) {
    await rejectsCode(sweep({ ...ONE_ENTRY, ...options }), 'BAD_INPUT', message);
  }
});

test('an error that uncut flash does not give fails a cut, though the program ends with 0', async () => {
  const exec = script(`echo "<err> sensor: absent"; ${IS_TORN} && echo "init failed 1"; true`);
  const { failures, groups, scope } = await sweep({ ...ONE_ENTRY, exec });
  assert.is(failures, 1);
  assert.is(groups[0].symptom, 'mount-fails');
  assert.equal(groups[0].evidence[0].lines, ['<err> sensor: absent', 'init failed 1']);
  assert.match(scope.assumed.join(), 'normal: "<err> sensor: absent"');
});

test('a failed mount is normal on blank flash, and no longer once the store has mounted', async () => {
  const isBlank = '[ -z "$(LC_ALL=C tr -d "\\377" < "$0" | head -c 1 | od -An)" ]';
  const exec = script(`if ${isBlank} || { ${IS_TORN}; }; then echo "mount failed, formatting"; fi`);
  const { groups } = await sweep({ ...ONE_ENTRY, exec, board: { flash: { size: 2048, pageSize: 1024 } } });
  assert.equal([...new Set(groups.map(({ symptom }) => symptom))], ['mount-fails']);
  assert.not(groups.some(({ cuts }) => cuts.includes('0:before')));
});

test('patterns judge the output, and the status 1 of sys_reboot is no failure', async () => {
  const exec = script(`${IS_TORN} && echo half || echo whole; echo sys_arch_reboot called with type 0; exit 1`);
  const [matched, missed] = [
    await sweep({ ...ONE_ENTRY, exec, failOn: '^half' }),
    await sweep({ ...ONE_ENTRY, exec, expect: 'whole$' }),
  ];
  assert.equal([matched.failures, matched.groups[0].symptom], [1, 'firmware-error']);
  assert.equal([missed.failures, missed.groups[0].symptom], [1, 'output-missing']);
  assert.ok(missed.scope.checked.includes('Its output matches /whole$/.'));
});

test('a program that does not exist is bad input', () =>
  rejectsCode(sweep({ ...ONE_ENTRY, exec: './no-such-program {}' }), 'BAD_INPUT', /no such program/));

test.run();
