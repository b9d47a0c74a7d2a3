// No command may harm what it was given.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Command } from 'commander';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { readUserFile, writeFileAtomically } from '#dist/base/files.js';
import { declareFiles } from '#dist/base/outputs.js';
import { makeScratchFolder } from '#dist/base/scratch.js';
import { guardFiles } from '#dist/cli/file-guard.js';
import { sample } from '../images/forms.js';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { brownout, CLI, scratchFolder } from '../support/processes.js';

const test = suite('evidence');
const IS_INPUT = /is an input, and would be overwritten/;
const CONSOLE = ['console', '--preset', 'nrf52840', '--threads', 'inline', '--image', 'd.bin'];
const DUMP = sample('nrf52840-nvs', 'partition.bin');

function folderWith(files) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), content);
  const at = (name) => path.join(cwd, name);
  return { cwd, at, holds: (name, content) => fs.readFileSync(at(name)).equals(Buffer.from(content)) };
}

function guard(...args) {
  new Command()
    .argument('[files...]')
    .option('--image <file>')
    .option('--exec <command>')
    .option('--html <file>')
    .option('--save-image <file>')
    .action((_files, _flags, command) => guardFiles(command))
    .parse(args, { from: 'user' });
}

test.after.each(() => declareFiles([], []));

test('an output may not be an input under any name, nor another output', () => {
  const { at } = folderWith({ dump: 'x', old: 'y' });
  fs.symlinkSync(at('dump'), at('soft'));
  fs.linkSync(at('dump'), at('hard'));
  fs.symlinkSync('.', at('here'));
  for (const output of ['dump', 'soft', 'hard', 'here/dump'].map(at)) {
    throwsCode(() => guard(at('old'), at('soft'), '--html', output), 'BAD_INPUT', IS_INPUT);
    throwsCode(() => guard('--image', at('dump'), '--save-image', output), 'BAD_INPUT', IS_INPUT);
    throwsCode(() => guard('--exec', `run --flash=${at('dump')}`, '--html', output), 'BAD_INPUT', IS_INPUT);
  }
  throwsCode(() => guard('--html', at('new'), '--save-image', at('here/new')), 'BAD_INPUT', /named for two outputs/);
  assert.not.throws(() => guard(at('dump'), '--html', at('old'), '--save-image', at('new')));
});

test('files that the command line does not name are guarded when they are reached', async () => {
  const { at, holds } = folderWith({ 'zephyr.dts': 'tree', 'cut-1.bin': 'dump' });
  guard('--image', at('cut-1.bin'), '--html', at('zephyr.dts'));
  await rejectsCode(readUserFile(at('zephyr.dts'), 100), 'BAD_INPUT', IS_INPUT);
  await rejectsCode(writeFileAtomically(at('cut-1.bin'), 'new'), 'BAD_INPUT', IS_INPUT);
  assert.ok(holds('cut-1.bin', 'dump'));
});

test('commands are guarded before they start', () => {
  const { cwd, holds } = folderWith({ 'd.bin': DUMP });
  const { status, stdout, stderr } = brownout(['sweep', '--image', 'd.bin', '--junit', './d.bin'], { cwd });
  assert.equal([status, stdout, holds('d.bin', DUMP)], [2, '', true]);
  assert.match(stderr, IS_INPUT);
});

test('secrets are written for their owner only, and a file marked read-only is not written', async () => {
  const { at, holds } = folderWith({ open: '', marked: 'kept' });
  fs.chmodSync(at('open'), 0o644);
  fs.chmodSync(at('marked'), 0o444);
  await writeFileAtomically(at('open'), 'secret', { ownerOnly: true });
  assert.is(fs.statSync(at('open')).mode & 0o777, 0o600);
  await rejectsCode(writeFileAtomically(at('marked'), 'new'), 'BAD_INPUT', /marked read-only/);
  assert.ok(holds('marked', 'kept'));
});

test("a dead process's leftovers are removed, and a living one's are not", async () => {
  const name = path.basename(await makeScratchFolder(scratchFolder()));
  const { cwd } = folderWith({ [name]: '', [name.replace(`.${process.pid}.`, '.2147483646.')]: '', 'a.tmp': '' });
  await writeFileAtomically(path.join(cwd, 'out'), '');
  assert.equal(fs.readdirSync(cwd).sort(), [name, 'a.tmp', 'out']);
});

test('the console warns of a mount that changes a dump, and reading leaves the file alone', () => {
  const damaged = Uint8Array.from(DUMP, (byte, index) => (index % 4096 < 4088 ? byte & 0x5a : 0xff));
  const { cwd, holds } = folderWith({ 'd.bin': damaged });
  const { stderr } = brownout([...CONSOLE, '--recovery', 'zephyr'], { cwd, input: 'settings list\n' });
  assert.match(stderr, /warning: mounting the settings changes what d.bin holds/);
  assert.ok(holds('d.bin', damaged));
});

test('the console writes neither with --read-only nor to a file marked so', () => {
  const { cwd, at, holds } = folderWith({ 'd.bin': DUMP });
  const input = 'settings write u8 a 7\nsettings read u8 a\n';
  const asked = brownout([...CONSOLE, '--read-only'], { cwd, input });
  assert.equal([asked.stdout.includes('\n7\n'), asked.stderr], [true, '']);
  fs.chmodSync(at('d.bin'), 0o444);
  assert.match(brownout(CONSOLE, { cwd, input }).stderr, /d.bin is marked read-only, so it stays as it is/);
  assert.ok(holds('d.bin', DUMP));
});

test('an answer means that the image is saved, and its lock lasts just as long as its console', async () => {
  const { cwd, at } = folderWith({ 'd.bin': gzipSync(DUMP) });
  const first = spawn(process.execPath, [CLI, ...CONSOLE], { cwd });
  try {
    first.stdin.write('settings write string a answered\n');
    for await (const [chunk] of on(first.stdout, 'data', { close: ['end'] })) if (chunk.includes('answered')) break;
    assert.ok(gunzipSync(fs.readFileSync(at('d.bin'))).includes('answered'));
    const second = brownout(CONSOLE, { cwd, input: '' });
    assert.equal([second.status, /d.bin is in use by another console/.test(second.stderr)], [2, true]);
  } finally {
    first.kill('SIGKILL');
  }
  await once(first, 'exit');
  const third = brownout([...CONSOLE, '--stop-on-error'], { cwd, input: 'settings write u8 a 999\nkernel uptime\n' });
  assert.equal([third.status, third.stderr, third.stdout.includes('Uptime')], [1, '', false]);
  assert.equal(fs.readdirSync(cwd), ['d.bin']);
});

test.run();
