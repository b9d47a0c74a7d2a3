import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { splitCommand } from '#dist/tools/sweep/exec.js';
import { rejectsCode, throwsCode } from '../../support/assertions.js';
import { scratchFolder } from '../../support/processes.js';

const test = suite('sweep: exec');

const ONE_ENTRY = { store: 'fcb', workload: [{ op: 'append', key: 'log', value: 'hi' }], workers: 2 };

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
  assert.is(lines.length, cuts);
  assert.ok(lines.every((line) => line.endsWith(' 2097152')));
  assert.not(existsSync(path.dirname(lines[0].split(' ')[0])), 'the images are removed');
  assert.equal(groups[0].cuts, ['3:before', '4:before']);
  assert.is(groups[0].detail, 'sh ends with status 3. Its output ends: found in {}');
});

test('a program that overruns its time is a hang, and is ended with its children', async () => {
  const pidFile = path.join(scratchFolder(), 'pid');
  const exec = ['sh', '-c', 'sleep 600 & echo $! > "$1"; wait', '{}', pidFile];
  const { groups } = await sweep({ ...ONE_ENTRY, exec, replay: '0:before', timeoutSeconds: 1 });
  assert.is(groups[0].symptom, 'hang');
  const status = `/proc/${readFileSync(pidFile, 'utf8').trim()}/status`;
  assert.ok(!existsSync(status) || /State:\s+[ZX]/.test(readFileSync(status, 'utf8')));
});

test('a program that does not exist is bad input', () =>
  rejectsCode(sweep({ ...ONE_ENTRY, exec: './no-such-program {}' }), 'BAD_INPUT', /no such program/));

test.run();
