import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Board } from 'brownout';
import { defineCTask, type TaskConfig } from 'brownout/kernel';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../support/assertions.js';
import { tap } from '../support/uarts.js';
import { counter, doubler } from './c-fixtures/neighbours.js';

const test = suite('C tasks');
const SOURCE = path.join(import.meta.dirname, 'c-fixtures/programs.c');
const PROGRAMS = /programs\[\]\)\(void\) = \{([^}]+)\}/.exec(readFileSync(SOURCE, 'utf8'))[1].match(/\w+/g);
const PART = { flash: { pages: [{ count: 2, size: 1024 }], writeBlockSize: 4 } };

let task: TaskConfig;
let board: Board;
let printed: () => string;

test.before(async () => {
  task = await defineCTask({ sources: [SOURCE], api: 'riot', board: PART, name: 'app', fuel: 500_000 });
  board = await Board.start({
    ...PART,
    modules: [],
    threads: [['*']],
    uart: { wires: [[1, 2]] },
    actors: [counter],
    tasks: [task, doubler, { ...task, name: 'twin', partitions: [], sleeping: true }],
  });
});
test.before.each(() => {
  printed = tap(board.uart(0));
});
test.after.each(() => board.reboot());
test.after(() => board.stop());

const begin = (program, name = 'app') => board.tasks.send(name, { content: PROGRAMS.indexOf(program) });

async function outputOf(program) {
  await begin(program);
  assert.is(await board.tasks.join('app'), 3);
  return printed();
}

test("a created thread answers requests, and reaches into its creator's stack", async () => {
  assert.is(await outputOf('ping_pong'), 'one 15, pending, -1\n');
});

test('mutexes and conditions serve the most urgent first, and not while interrupts are off', async () => {
  assert.is(await outputOf('locks'), 'masked three five three five 1\n');
});

test('a timer interrupts a loop, and its message is read when it fires', async () => {
  assert.is(await outputOf('timers'), '1 2 1 60\n');
});

test("C calls an actor, asks a task, drives a pin, and hears an actor's event", async () => {
  const answers = [];
  board.on('answer', (answer) => answers.push(answer));
  await begin('neighbours');
  await board.actor(counter).announce(5);
  await board.tasks.join('app');
  assert.equal([answers, await board.gpio.read('PB4'), printed()], [[42], 1, '9 5\n']);
});

test('one program reaches another by UART and by message', async () => {
  await board.tasks.wakeup('twin');
  await begin('hear_twin', 'twin');
  assert.is(await outputOf('send_to_twin'), 'got 42\ngot h\ngot i\n');
});

test('a reboot restores the variables and keeps the flash, and a cut stops the C', async () => {
  await begin('count_boots');
  await board.reboot();
  board.power.cutAfter({ operations: 0 });
  await rejectsCode(begin('count_boots'), 'POWER_LOSS');
  await board.reboot();
  assert.is(await outputOf('count_boots'), '10 0\n10 1\n');
});

test('more zombies can be killed than there can be threads', async () => {
  assert.is(await outputOf('zombies'), '40\n');
});

test('pm_reboot reboots the board', async () => {
  await rejectsCode(begin('pm_reboot'), 'POWER_LOSS');
  assert.is((await board.tasks.threads())[2].state, 'receive-blocked');
});

test('a trap names its thread, function, file and line', async () => {
  const line = readFileSync(SOURCE, 'utf8').split('DIVIDES')[0].split('\n').length;
  await rejectsCode(
    begin('trap'),
    'ACTOR_DIED',
    new RegExp(`one failed: divide at .*programs.c:${line} divides by zero`),
  );
});

test("a thread's stack overflows before it reaches the next one", async () => {
  await rejectsCode(begin('overflow'), 'ACTOR_DIED', /one failed: recurse at .* overflows the stack of 65536 bytes/);
});

test('a loop that nothing can end is a failure', async () => {
  await rejectsCode(begin('loop'), 'ACTOR_DIED', /loop at .*programs.c:\d+ is still looping/);
});

test('a message that is no number is refused', async () => {
  await rejectsCode(board.tasks.send('app', { content: 'text' }), 'ACTOR_DIED', /takes only a 32-bit integer/);
});

test('the console is UART 0', async () => {
  await begin('shell');
  await board.uart(0).inject(`say "a b" c\\ d\nno\n`);
  await board.tasks.idle();
  assert.is(printed(), '> say "a b" c\\ d\r\n[a b][c d]\n> no\r\nshell: command not found: no\n> ');
});

test('inline placement and another flash are refused', async () => {
  await rejectsCode(Board.start({ ...PART, threads: 'inline', tasks: [task] }), 'BAD_INPUT', /app is C.*'inline'/);
  await rejectsCode(Board.start({ modules: [], threads: [['*']], tasks: [task] }), 'BAD_INPUT', /another flash/);
});

test.run();
