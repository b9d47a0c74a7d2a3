import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { Board, toText } from 'brownout';
import { defineModule, defineTask } from 'brownout/kernel';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { run } from '../support/processes.js';
import { adder, doomed, echo, recorder, ticker } from './tasks-fixtures/programs.js';

const test = suite('tasks on a board');
const recording = { modules: [], tasks: [{ task: recorder, options: { key: 'boots' } }] };
const ticking = (period) => ({ task: ticker, options: { period } });
const inline = (tasks, more = {}) => ({ threads: 'inline', modules: [], tasks, ...more });
const taskOf = (name, run, more = {}) => defineTask({ name, module: import.meta.url, run, ...more });
const record = async (board, content) => (await board.tasks.sendReceive('recorder', { content })).content;
const collect = (board, topic) => {
  const events = [];
  board.on(topic, (event) => events.push(event));
  return events;
};

boardTest(test, 'a task pulls in its services, and survives cuts, reboots and a stop', recording, async (board) => {
  const caught = collect(board, 'caught');
  assert.equal(
    board
      .actors()
      .map(({ name }) => name)
      .sort(),
    ['fcb', 'flash', 'host', 'kernel', 'main', 'recorder', 'settings'],
  );
  assert.is(await record(board, 'one'), 1);

  board.power.cutAfter({ operations: 1 });
  await rejectsCode(record(board, 'torn'), 'POWER_LOSS');
  await rejectsCode(board.tasks.idle(), 'POWER_LOSS');
  await board.reboot();
  assert.is(await record(board, 'two'), 2);
  assert.equal(
    (await board.fcb.walk()).map(({ data }) => toText(data)),
    ['one', 'two'],
  );

  const interruptions = [
    [() => board.power.cut(), 'POWER_LOSS'],
    [() => board.reboot(), 'POWER_LOSS'],
    [() => board.stop(), 'BOARD_STOPPED'],
  ];
  for (const [interrupt, code] of interruptions) {
    await board.reboot();
    const blocked = [rejectsCode(board.tasks.receive(), code), rejectsCode(board.tasks.join('recorder'), code)];
    assert.is((await board.tasks.threads())[1].state, 'receive-blocked');
    await interrupt();
    await Promise.all(blocked);
  }
  assert.equal(caught, [], 'no code runs without power');
});

const echoing = { modules: [], uart: { wires: [[2, 2]] }, tasks: [echo] };

boardTest(test, "a task gets a UART's bytes and a pin's changes as messages", echoing, async (board) => {
  let heard = '';
  board.uart(1).onTransmit((bytes) => {
    heard += toText(bytes);
  });
  await board.tasks.idle();
  await board.uart(1).inject('hello!');
  assert.equal(await board.tasks.join('echo'), ['PA3', 1]);
  assert.is(heard, 'HELLO');

  // What a task's own write brings back arrives before any time passes, and its PID's last owner left no listener.
  await board.tasks.create({ name: 'loop' }, async (task) => {
    await task.uart(2).init(9600, 7);
    await task.uart(2).write('A');
    return [await task.msec.receiveTimeout(1), await task.receive()];
  });
  await board.uart(1).inject('unheard');
  await board.tasks.send('loop', {});
  const [byte, next] = await board.tasks.join('loop');
  assert.equal([byte, next.sender], [{ sender: 33, type: 7, content: 0x41 }, 2]);
});

test('a thread that dies is reported, running or blocked, and a reboot replaces it', () =>
  withBoard({ modules: [], tasks: [doomed] }, async (board) => {
    const ask = (content) => board.tasks.sendReceive('doomed', { content });
    await rejectsCode(ask('running'), 'ACTOR_DIED', /doomed failed: the thread of doomed died \(exit code 7\)/);
    assert.is(await board.tasks.pidOf('doomed'), 0);
    await board.reboot();
    await rejectsCode(ask('blocked'), 'ACTOR_DIED', /exit code 8/);
    await board.reboot();
    assert.is((await ask('well')).content, 'alive');
  }));

test('a failure is emitted at once, and is a warning if no call ever reports it', async () => {
  const board = await Board.start(inline([taskOf('broken', (task) => task.waitFor(pause(5)).then(() => task.fcb))]));
  const failure = await new Promise((resolve) => board.on('tasks/failure', resolve));
  assert.match(failure.message, /ENODEV: broken failed: broken calls fcb, which is not on this board/);
  const printers = process.listeners('warning');
  process.removeAllListeners('warning');
  const [[warning]] = await Promise.all([once(process, 'warning'), board.stop()]);
  for (const printer of printers) process.on('warning', printer);
  assert.equal([warning.code, warning.message], ['BROWNOUT_TASK_FAILED', failure.message]);
});

boardTest(test, 'a periodic timer leaves an idle board idle', { modules: [], tasks: [ticking(1)] }, async (board) => {
  const ticks = collect(board, 'tick');
  await board.tasks.advance(3000);
  const served = () => board.actors().map((actor) => actor.served);
  const before = served();
  await pause(60);
  assert.equal([ticks, served(), board.clock.microseconds], [[1, 2, 3], before, 3000]);
});

test('in real time, timers fire with nobody waiting, and never early', async () => {
  const started = performance.now();
  await withBoard(inline({ run: [ticking(10)], realTime: true }), async (board) => {
    const ticks = collect(board, 'tick');
    while (ticks.length < 3) await pause(1);
    assert.equal(ticks.slice(0, 3), [10, 20, 30]);
    await board.tasks.advance(20_000);
    assert.ok(performance.now() - started >= board.clock.microseconds / 1000);
  });
});

test('a wait with no end in sight runs out of patience, and a long advance does not', () =>
  withBoard(inline({ run: [ticking(1)], patience: 50 }), async ({ tasks }) => {
    await rejectsCode(tasks.receive(), 'ETIMEDOUT', /50 turns.*main waits for a message; ticker is running/);
    await tasks.advance(200_000);
    await tasks.msec.sleep(200);
    const spin = async (task) => {
      for (;;) await task.yield();
    };
    await rejectsCode(tasks.create({ name: 'spinner' }, spin), 'ETIMEDOUT', /spinner is running/);
  }));

test("main's calls take turns, while interrupts pass them", () =>
  withBoard(inline([]), async ({ tasks }) => {
    const both = Promise.all([tasks.receive(), tasks.receive()]);
    for (const content of [1, 2]) assert.is(await tasks.interrupt.send('main', { content }), 1);
    assert.equal(
      (await both).map(({ content }) => content),
      [1, 2],
    );
    await rejectsCode(tasks.advance(-1), 'EINVAL');
    await rejectsCode(tasks.join('nobody'), 'ESRCH');
  }));

test('the options reach the kernel: priority inheritance, and deadlocks left alone', () =>
  withBoard(inline({ priorityInheritance: true, detectDeadlocks: false }), async ({ tasks }) => {
    const lock = (task) => task.mutex('m').lock();
    await tasks.create({ name: 'low', priority: 12 }, (task) => lock(task).then(() => lock(task)));
    await tasks.create({ name: 'high', priority: 2 }, lock);
    const [, , low] = await tasks.threads();
    assert.equal(low, { pid: 3, name: 'low', priority: 2, state: 'mutex-blocked', waitsFor: 'mutex m' });
  }));

test("a board's entry overrides a definition, and one definition can run twice", () => {
  const describe = taskOf('twin', async (task, options) => [options, await task.queueCapacity()], { queue: 2 });
  const second = { task: describe, name: 'other', queue: 8, options: 'x', sleeping: true, needs: ['twin'] };
  return withBoard(inline([describe, second]), async ({ tasks }) => {
    assert.equal(await tasks.join('twin'), [undefined, 2]);
    assert.is(await tasks.wakeup('other'), 1);
    assert.equal(await tasks.join('other'), ['x', 8]);
  });
});

test('flash takes virtual time, so a timer that an erase outlasts fires before the next call', () => {
  const eraser = taskOf('eraser', async (task) => {
    await task.msec.setMessage('t', 1, task.pid, {});
    const area = task.flashMap.open('storage_partition');
    area.erase(0, 4096);
    area.write(0, Uint8Array.of(1, 2, 3, 4));
    return [await task.available(), (await task.msec.now()) > 1];
  });
  const config = inline([{ task: eraser, queue: 1, partitions: ['storage_partition'] }], { preset: 'nrf52840' });
  return withBoard(config, async (board) => {
    assert.equal(await board.tasks.join('eraser'), [1, true]);
    sameBytes(board.flashMap.open('storage_partition').read(0, 4), '01020304');
  });
});

for (const threads of ['inline', [['*']]]) {
  test(`modules bring what they need, and main initialises them in order at each boot (${threads})`, async () => {
    const log = [];
    const note = (name) => async (main) => log.push(`${name}: ${(await main.threads()).length} threads`);
    const clock = defineModule({ name: 'clock', order: 20, needs: () => [app], init: note('clock') });
    const store = defineModule({
      name: 'store',
      needs: [clock, 'mtd0'],
      actors: [adder],
      tasks: recording.tasks,
      async init(main) {
        await main.msec.sleep(5);
        await main.mtd().init();
        log.push(await main.actor(adder).add(2, 3), (await main.sendReceive('recorder', { content: 'x' })).content);
        log.push([main.pid, main.has('fcb'), main.has('shell')]);
      },
    });
    const app = defineModule({ name: 'app', order: 10, needs: [store], init: note('app') });
    await withBoard({ threads, modules: [], tasks: [{ ...ticking(1000), needs: [app] }] }, async (board) => {
      for (const boot of [1, 2]) {
        assert.is(await board.tasks.pidOf('ticker'), 4);
        assert.equal(log.splice(0), [5, boot, [2, true, false], 'app: 3 threads', 'clock: 3 threads']);
        await board.reboot();
      }
    });
  });
}

test('a task reaches every store', async () => {
  const uses = {
    nvs: (task) => task.nvs.write(1, 'kept').then(() => task.nvs.read(1)),
    zms: (task) => task.zms.write(1, 'kept').then(() => task.zms.read(1)),
    fs: (task) => task.fs.writeFile('/lfs/a', 'kept').then(() => task.fs.readFile('/lfs/a')),
  };
  for (const [service, use] of Object.entries(uses)) {
    await withBoard(inline([taskOf('user', use, { needs: [service] })]), async ({ tasks }) => {
      assert.is(toText(await tasks.join('user')), 'kept', service);
    });
  }
  await withBoard(inline([], { secure: { warnInsecureKeys: false } }), async (board) => {
    await board.tasks.create({ name: 'user' }, (task) => task.its.set(1n, 'its').then(() => task.ps.set(1n, 'ps')));
    assert.equal([toText(await board.its.get(1n)), toText(await board.ps.get(1n))], ['its', 'ps']);
  });
});

test('an initialiser that throws is reported, and the tasks after it do not start', () => {
  const broken = defineModule({ name: 'broken', init: (main) => main.initQueue(3) });
  return withBoard(inline({ modules: [broken], run: [ticking(1)] }), async ({ tasks }) => {
    await rejectsCode(tasks.idle(), 'ASSERTION_FAILED', /main failed: a queue's size/);
    assert.is(await tasks.pidOf('ticker'), 0);
  });
});

test('bad configuration is refused, by name', async () => {
  const idle = (name, more) => taskOf(name, () => undefined, more);
  const refusals = [
    [[adder], /tasks\[0\] must be from defineTask/],
    [[() => undefined], /tasks\[0\] must be from defineTask/],
    [[{ task: ticker, priority: 16 }], /tasks\[0\].priority must be an integer from 0 to 15/],
    [[idle('x', { queue: 3 })], /tasks.x.queue must be a power of two/],
    [[idle('x', { needs: 'fcb' })], /tasks.x.needs must be a list/],
    [[idle('x', { needs: [ticker] })], /is not an option/],
    [[idle('main')], /cannot have a task named main/],
    [[ticker, ticker], /two actors are named ticker/],
    [[idle('x', { needs: ['radio'] })], /x needs radio, which is not on this board/],
    [[{ task: recorder, partitions: ['storage_partition'] }], /tasks.recorder.partitions and settings.partition/],
    [Array.from({ length: 31 }, (_, index) => idle(`t${index}`)), /can have 30 tasks, not 31/],
    [{ realtime: true }, /tasks.realtime is not an option/],
    [{ modules: [{ name: 'm' }, { name: 'm' }] }, /two modules named m/],
    [{ modules: [{ name: 'm', order: 'first' }] }, /tasks.modules.m.order must be a number/],
    [{ modules: [{ name: 'm', needs: () => [undefined] }] }, /tasks.modules.m.needs\[0\] must be/],
  ];
  for (const [tasks, message] of refusals) await rejectsCode(Board.start(inline(tasks)), 'BAD_INPUT', message);
});

test('examples/actors.ts prints the same on threads and inline', () => {
  const expected = [
    'After five minutes of virtual time the logger has stored 300 readings.',
    '  sensor (PID 3, priority 3) waits for a timer',
    '  logger (PID 4, priority 9) waits for a message',
    'After a power cut FCB holds 310 readings, the last from 310000 ms.',
    'The warmest is 22.50 °C.',
    '',
  ];
  for (const flags of [[], ['--inline']]) {
    const { status, stdout, stderr } = run(process.execPath, ['--import', 'tsx', 'examples/actors.ts', ...flags]);
    assert.equal([status, stderr, stdout.split('\n')], [0, '', expected]);
  }
});

test.run();
