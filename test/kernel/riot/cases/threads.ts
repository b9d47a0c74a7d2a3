import { codeOf } from './case.js';

const logsOnce = (priority) => ({ priority, run: (_, log) => log('ran') });
const takesTurns = {
  async run(task, log) {
    await log(1);
    await task.yield();
    await log(2);
  },
};

export const threadCases = {
  'the most urgent thread runs first, and equals in order of arrival': {
    a: logsOnce(9),
    b: logsOnce(3),
    c: logsOnce(9),
    log: ['b ran', 'a ran', 'c ran'],
  },
  'yield goes behind equals, and not behind the less urgent': {
    a: takesTurns,
    b: takesTurns,
    c: logsOnce(8),
    log: ['a 1', 'b 1', 'a 2', 'b 2', 'c ran'],
  },
  'waking a more urgent thread switches at once, and the waker keeps its place': {
    a: { priority: 2, run: (task, log) => task.sleep().then(() => log('woke')) },
    b: { run: async (task, log) => log(await task.wakeup('a')) },
    c: logsOnce(7),
    log: ['a woke', 'b 1', 'c ran'],
  },
  'waking an equal does not switch': {
    a: { run: (task, log) => task.sleep().then(() => log('woke')) },
    b: { run: async (task, log) => log(await task.wakeup('a')) },
    log: ['b 1', 'a woke'],
  },
  'a wakeup for a thread that is not asleep is not remembered': {
    a: { run: async (task, log) => log(await task.wakeup('b'), await task.wakeup(30)) },
    b: { run: (task, log) => task.sleep().then(() => log('woke')) },
    log: ['a -1 -1'],
  },
  'create switches to a more urgent thread, unless told not to or it starts asleep': {
    a: {
      async run(task, log) {
        await task.create({ name: 'eager', priority: 1 }, () => log('eager'));
        await task.create({ name: 'asleep', priority: 1, sleeping: true }, () => log('asleep'));
        await task.create({ name: 'held', priority: 1, withoutYield: true }, () => log('held'));
        await log('created');
        await task.wakeup('asleep');
      },
    },
    log: ['a eager', 'a created', 'a held', 'a asleep'],
  },
  'the lowest free PID is handed out again': {
    a: { run: (task) => task.sleep() },
    b: { run: () => undefined },
    c: { run: (task) => task.sleep() },
    main: async (tasks, log) => log(await tasks.pidOf('b'), await tasks.create({ name: 'new' }, () => undefined)),
    log: ['main 0 4'],
  },
  'create refuses a bad priority, and a 33rd thread': {
    a: {
      async run(task, log) {
        await log(await codeOf(task.create({ name: 'x', priority: 16 }, () => undefined)));
        const results = [];
        while (results.at(-1) !== 'EOVERFLOW') {
          results.push(await codeOf(task.create({ name: 'x', sleeping: true }, () => undefined)));
        }
        await log(results.at(-2));
      },
    },
    log: ['a EINVAL', 'a 32'],
  },
  'a zombie keeps its PID until it is killed': {
    a: { run: (task) => task.zombify() },
    b: {
      async run(task, log) {
        await log(await task.wakeup('a'), await task.pidOf('a'), await task.killZombie('b'));
        await log(await task.killZombie('a'), await task.pidOf('a'));
      },
    },
    log: ['b -1 3 -1', 'b 1 0'],
  },
  'a change of priority takes effect at once': {
    a: { run: (task, log) => task.setPriority('b', 1).then(() => log('done')) },
    b: logsOnce(9),
    log: ['b ran', 'a done'],
  },
  'each thread shows its state': {
    a: { run: (task) => task.sendReceive('b', {}) },
    b: { run: (task) => task.send('c', {}) },
    c: { run: (task) => task.signal('never').lock() },
    async main(tasks, log) {
      for (const { pid, name, state } of await tasks.threads()) log(pid, name, state);
    },
    log: [
      'main 1 idle pending',
      'main 2 main running',
      'main 3 a reply-blocked',
      'main 4 b send-blocked',
      'main 5 c mutex-blocked',
    ],
  },
  'a second call before the first is over is refused': {
    a: { run: async (task, log) => log(await Promise.all([task.msec.now(), codeOf(task.yield())])) },
    log: ['a 0,EBUSY'],
  },
  'a last call that is not awaited still happens': {
    a: { run: (task) => void task.send('main', { content: 'late' }) },
    main: async (tasks, log) => log((await tasks.receive()).content),
    log: ['main late'],
  },
  'a thread keeps the CPU while it awaits a real timer, but not in waitFor': {
    a: {
      async run(task, log) {
        const pause = () => new Promise((resolve) => setTimeout(resolve, 2, 'over'));
        await log(await pause());
        await log(await task.waitFor(pause()));
      },
    },
    b: logsOnce(9),
    main: (tasks) => tasks.join('a'),
    log: ['a over', 'b ran', 'a over'],
  },
};
