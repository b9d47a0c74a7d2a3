import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, ROOT, scratchFolder } from '../support/processes.js';

const test = suite('demo, console and run');
const ASSET = path.join(ROOT, 'assets/native-sim-fcb.bin');

function inFolder(files) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(path.join(cwd, name), content);
  return { cwd };
}

test('the demo shows what Zephyr stored and what survived, and leaves its image alone', () => {
  const { status, stdout, stderr } = brownout(['demo']);
  assert.equal({ status, stderr }, { status: 0, stderr: '' });
  assert.match(
    stdout,
    /PS secret 0x2002 +"example-token-237"[\s\S]*POWER_LOSS[\s\S]*"rotated-token"[\s\S]*8 of 8 acknowledged/,
  );
  assert.ok(readFileSync(ASSET).equals(readFileSync(path.join(ROOT, 'test/dumps/native-sim-fcb/partition.bin'))));
});

test('the console keeps its flash in a new image, and loses no input to a reboot', () => {
  const { cwd } = inFolder({});
  const first = brownout(['console', '--image', 'flash.bin'], {
    cwd,
    input: 'kernel reboot\nsettings write string a/b kept',
  });
  assert.equal([first.status, first.stderr], [0, '']);
  const second = brownout(['console', '--image', 'flash.bin', '--threads', 'inline'], {
    cwd,
    input: 'settings read string a/b\r\n',
  });
  assert.is(second.stdout, 'uart:~$ settings read string a/b\nkept\nuart:~$ \n');
});

test("a partition's image stays a partition's image", () => {
  const { cwd } = inFolder({});
  copyFileSync(ASSET, path.join(cwd, 'storage.bin'));
  const type = (input) =>
    brownout(['console', '--image', 'storage.bin', '--device-id', 'DB:11:84:BA:C5:7D:E2:F4'], { cwd, input }).stdout;
  assert.match(type('protected get string 0x2002\nsettings delete bt/name\n'), 'example-token-237');
  assert.not.match(type('settings list\n'), 'bt/name');
  assert.is(statSync(path.join(cwd, 'storage.bin')).size, 0x4000);
});

test('a script runs from any folder, with types and top-level await', () => {
  const script = `import { Board, toText } from 'brownout';
    import { name } from './name.ts';
    const board: Board = await Board.start({ modules: ['settings'] });
    await board.settings.save(name, 'from a script');
    console.log(toText((await board.settings.get(name))!));
    await board.stop();`;
  const { status, stdout, stderr } = brownout(
    ['run', 'script.ts'],
    inFolder({ 'script.ts': script, 'name.ts': "export const name: string = 'a';" }),
  );
  assert.equal({ status, stdout, stderr }, { status: 0, stdout: 'from a script\n', stderr: '' });
});

test("a default export is given a board; its failure is a finding, with the user's line and the image", () => {
  const scenario = `export const config = { modules: ['settings'] };
    export default async (board) => {
      await board.settings.save('a', 'b');
      throw new Error('expected ' + board.actors().length + ' to be 0');
    };`;
  const { cwd } = inFolder({ 'scenario.ts': scenario });
  const { status, stderr } = brownout(['run', 'scenario.ts', '--save-image', 'after.bin'], { cwd });
  assert.is(status, 1);
  assert.match(stderr, /^brownout: expected 3 to be 0\n.*scenario.ts:4/);
  assert.ok(existsSync(path.join(cwd, 'after.bin')));
});

test('a failed script ends although its board is still running', () => {
  const script = "import { Board } from 'brownout'; await (await Board.start()).settings.save('', 'x');";
  const { status, stderr } = brownout(['run', 'script.ts'], inFolder({ 'script.ts': script }));
  assert.equal([status, stderr], [1, 'brownout: EINVAL: the setting name "" is empty\n']);
});

const BAD_INPUT = [
  [['frobnicate'], /unknown command/],
  [['console', '--preset', 'nrf99'], /Allowed choices are native_sim/],
  [['console', '--image', 'short.bin'], /has 3 bytes; it must have/],
  [['console', '--image', 'missing/flash.bin'], /cannot write missing\/flash.bin/],
  [['run', 'missing.ts'], /missing.ts: no such file/],
  [['run', 'broken.ts'], /broken.ts:1:/],
];
for (const [args, message] of BAD_INPUT) {
  test(`${args.join(' ')} exits 2 without a stack trace`, () => {
    const { status, stderr } = brownout(args, {
      input: '',
      ...inFolder({ 'short.bin': '\x01\x02\x03', 'broken.ts': 'const = ;' }),
    });
    assert.is(status, 2, stderr);
    assert.match(stderr, message);
    assert.not.match(stderr, /\n\s+at /);
  });
}

test.run();
