import { codeOf } from './case.js';

const explain = (call, log) => call.catch((error) => log(error.message));
const locksBoth = (first, second) => ({
  async run(task, log) {
    await task.mutex(first).lock();
    await task.yield();
    await explain(task.mutex(second).lock(), log);
    await task.mutex(first).unlock();
    await log('goes on');
  },
});

export const failureCases = {
  'two blocked sends are a deadlock': {
    a: { run: (task) => task.send('b', {}) },
    b: { run: (task, log) => explain(task.send('a', {}), log) },
    log: ['b EDEADLK: b -> a -> b would wait for ever: b waits for a to receive; a waits for b to receive'],
  },
  'a ring of requests is a deadlock, which reaches the scenario if nobody catches it': {
    a: { run: (task) => task.receive().then(() => task.sendReceive('b', {})) },
    b: { run: (task) => task.receive().then(() => task.sendReceive('main', {})) },
    main: (tasks, log) => explain(tasks.sendReceive('a', {}), log),
    log: [
      'main EDEADLK: b failed: b -> main -> a -> b would wait for ever: ' +
        'b waits for a reply from main; main waits for a reply from a; a waits for a reply from b',
    ],
  },
  'mutexes taken in opposite orders are a deadlock, even while a timer keeps the board alive': {
    a: locksBoth('x', 'y'),
    b: locksBoth('y', 'x'),
    c: {
      async run(task) {
        for (;;) await task.msec.sleep(1);
      },
    },
    log: [
      'b EDEADLK: b -> a -> b would wait for ever: b waits for mutex x, held by a; a waits for mutex y, held by b',
      'b goes on',
      'a goes on',
    ],
  },
  'locking twice is a deadlock, but not with a signal or a time limit': {
    a: {
      async run(task, log) {
        await task.mutex('m').lock();
        await log(await codeOf(task.mutex('m').lock()));
        await log(await codeOf(task.msec.lockTimeout(task.mutex('m'), 1)));
        for (;;)
          await task
            .signal('s')
            .lock()
            .then(() => log('signaled'));
      },
    },
    async main(tasks) {
      await tasks.advance(1000);
      await tasks.signal('s').unlock();
      await tasks.signal('s').unlock();
    },
    log: ['a EDEADLK', 'a ECANCELED', 'a signaled', 'a signaled'],
  },
  'a cycle that a runnable thread breaks is no deadlock': {
    a: {
      run: (task, log) =>
        task
          .sendReceive('b', {})
          .then(() => task.receive())
          .then(() => log('received')),
    },
    b: { run: async (task) => task.send('c', { content: await task.receive() }).then(() => task.send('a', {})) },
    c: { priority: 9, queue: 1, run: async (task) => task.reply((await task.receive()).content, {}) },
    log: ['a received'],
  },
  'main does not wait for a thread that has exited': {
    a: { run: (task) => task.receive() },
    main: (tasks, log) => explain(tasks.sendReceive('a', {}), log),
    log: ['main EDEADLK: main -> a would wait for ever: main waits for a reply from a; a has exited'],
  },
  'a thread that throws fails those who wait for it and the call of the scenario, once': {
    a: { run: (task) => task.sleep().then(() => Promise.reject(new TypeError('a bug'))) },
    b: { run: (task, log) => explain(task.sendReceive('a', {}), log) },
    async main(tasks, log) {
      await tasks.wakeup('a').catch((error) => log(error.message.replace(/, at .*failures\.ts:.*/, ', at its line')));
      log(await tasks.send('a', {}), await codeOf(tasks.join('a')));
    },
    log: [
      'b ACTOR_DIED: b waited for a reply from a, but a failed',
      'main ACTOR_DIED: a failed: a bug, at its line',
      'main -1 ACTOR_DIED',
    ],
  },
  "a callback that uses its thread's handle fails, and the scenario is told": {
    a: { run: (task) => task.msec.set('t', 1, () => task.send('main', {})).then(() => task.sleep()) },
    main: async (tasks, log) => log(await codeOf(tasks.receive()), (await tasks.threads())[1].state),
    log: ['main EBUSY running'],
  },
};
