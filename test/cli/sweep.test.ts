import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, CLI, ROOT, run, scratchFolder } from '../support/processes.js';

const test = suite('brownout sweep, merge and wear');

const words = (text) => text.split(' ');
const SENSOR = path.join(ROOT, 'examples/workloads/sensor.yaml');

test('an unsafe scenario exits 1, and its replay command, pasted into a shell, reproduces the failure', () => {
  const cwd = scratchFolder();
  const name = "it's $(unsafe).ts";
  copyFileSync(path.join(ROOT, 'examples/scenarios/erase-then-write.ts'), path.join(cwd, name));
  const found = brownout(['sweep', name, ...words('--json --workers 1 --images out --junit junit.xml')], { cwd });
  assert.is(found.status, 1, found.stderr);
  const { cuts, failures, groups } = JSON.parse(found.stdout);
  assert.ok(failures > 0 && failures < cuts);
  const { replay, where, detail, cut } = groups[0];
  const script = `node="$1" cli="$2"; brownout() { "$node" "$cli" "$@"; }; ${replay} --images again`;
  const again = run('sh', ['-c', script, 'sh', process.execPath, CLI], { cwd });
  assert.is(again.status, 1, again.stderr);
  for (const text of [where, detail, '1 of 1 power cut fails']) assert.ok(again.stdout.includes(text), again.stdout);
  const [first, second] = ['out', 'again'].map((folder) =>
    readFileSync(path.join(cwd, folder, `cut-${cut.replace(':', '-')}.bin`)),
  );
  assert.ok(first.length === 1536 && first.equals(second));
  assert.is(readFileSync(path.join(cwd, 'junit.xml'), 'utf8').match(/<failure /g).length, groups.length);
});

test('a YAML workload on a safe store exits 0', () => {
  const { status, stdout } = brownout([
    'sweep',
    SENSOR,
    ...words('--store zms --flash 3x1k --write-block 16 --no-erase --writes 40 --recovery safe'),
  ]);
  assert.is(status, 0);
  assert.match(
    stdout,
    /^ZMS: 3 × 1 KiB, write block 16, no erase; safe recovery; depth 1\n\nNo failure in [\d,]+ power cuts/,
  );
});

test('shards merge into the whole, replay commands included', () => {
  const cwd = scratchFolder();
  const sweep = words('sweep --store zms --flash 3x512 --write-block 4 --recovery zephyr --writes 9 --faults --json');
  for (const index of [1, 2])
    writeFileSync(path.join(cwd, `${index}.json`), brownout([...sweep, `--shard=${index}/2`]).stdout);
  const merged = brownout(words('merge 1.json 2.json --json'), { cwd });
  assert.is(merged.status, 1, merged.stderr);
  assert.equal(JSON.parse(merged.stdout), JSON.parse(brownout(sweep).stdout));
});

test('a reader that leaves early changes neither the report nor the exit code', async () => {
  const html = path.join(scratchFolder(), 'report.html');
  const sweep = words('sweep --store zms --flash 3x512 --recovery zephyr --writes 2 --workers 1 --html');
  const child = spawn(process.execPath, [CLI, ...sweep, html]);
  child.stdout.destroy();
  assert.equal(await once(child, 'exit'), [1, null]);
  assert.match(readFileSync(html, 'utf8'), /power cuts fail/);
});

test('Ctrl-C ends the program that --exec is running', async () => {
  const pidFile = path.join(scratchFolder(), 'pid');
  const exec = `sh -c 'echo $$ > "$1.new"; mv "$1.new" "$1"; exec sleep 600' {} '${pidFile}'`;
  const child = spawn(process.execPath, [CLI, ...words('sweep --workers 1 --timeout 600 --exec'), exec]);
  const exit = once(child, 'exit');
  while (!existsSync(pidFile) && child.exitCode === null) await sleep(20);
  child.kill('SIGINT');
  assert.equal(await exit, [null, 'SIGINT']);
  const status = `/proc/${readFileSync(pidFile, 'utf8').trim()}/status`;
  assert.ok(!existsSync(status) || /State:\s+[ZX]/.test(readFileSync(status, 'utf8')));
});

test('wear prints a forecast, or a comparison', () => {
  const one = brownout(['wear', SENSOR, ...words('--preset stm32g030')]);
  assert.match(one.stdout, /endurance 1,000\n\nThe first page wears out after [\d.]+ days/, one.stderr);
  assert.match(one.stdout, /Longest stall +2\d(\.\d)? ms \(1 erase.*\n[\s\S]*\napp\/uptime +1 minute +4 B/);
  const several = brownout(
    words('wear --write a/b:4:1min --store nvs,zms --flash 2x512 --pages 2,4 --endurance 1000 --json'),
  );
  assert.equal(
    JSON.parse(several.stdout).forecasts.map(
      ({ store, partitionBytes, endurance }) => `${store} ${partitionBytes} ${endurance}`,
    ),
    ['nvs 1024 1000', 'nvs 2048 1000', 'zms 1024 1000', 'zms 2048 1000'],
  );
});

for (const [command, message] of [
  ['sweep --flash 512', /such as 3x512/],
  ['sweep --faults gremlins', /faults\[0\] must be one of unstable, ecc/],
  ['sweep missing.yaml', /cannot read missing.yaml/],
  ['merge package.json', /package.json is not what a sweep prints/],
  ['wear', /give a workload file/],
]) {
  test(`${command} exits 2 with one line`, () => {
    const { status, stderr } = brownout(words(command));
    assert.is(status, 2);
    assert.match(stderr, message);
    assert.is(stderr.trim().split('\n').length, 1);
  });
}

test.run();
