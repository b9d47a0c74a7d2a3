import { codeOf } from './case.js';

/** Takes the mutex after `delay` milliseconds. */
const locks = (priority, delay, kind = 'mutex') => ({
  priority,
  async run(task, log) {
    await task.msec.sleep(delay);
    await task[kind]('m').lock();
    await log('has it');
    await task[kind]('m').unlock();
  },
});

export const mutexCases = {
  'waiters get a mutex most urgent first, and equals in order of arrival': {
    a: locks(9, 2),
    b: locks(9, 1),
    c: locks(3, 3),
    async main(tasks) {
      await tasks.mutex('m').lock();
      await tasks.msec.sleep(5);
      await tasks.mutex('m').unlock();
    },
    log: ['c has it', 'b has it', 'a has it'],
  },
  'unlock hands the mutex on, so a newcomer cannot slip in': {
    a: {
      priority: 1,
      async run(task, log) {
        const mutex = task.mutex('m');
        await log(await mutex.tryLock(), await mutex.tryLock());
        await task.msec.sleep(2);
        await mutex.unlock();
        await log(await mutex.tryLock());
      },
    },
    b: locks(9, 1),
    main: (tasks) => tasks.join('b'),
    log: ['a true false', 'a false', 'b has it'],
  },
  'an interrupt may unlock, and unlocking a free mutex is not counted': {
    a: {
      async run(task, log) {
        await task.signal('s').lock();
        await task.signal('s').unlock();
        await task.signal('s').unlock();
        await log(await task.signal('s').tryLock(), await task.signal('s').tryLock());
      },
    },
    async main(tasks, log) {
      log('unlocks', await codeOf(tasks.interrupt.mutex('free').lock()));
      await tasks.interrupt.signal('s').unlock();
    },
    log: ['main unlocks ASSERTION_FAILED', 'a true false'],
  },
  'an rmutex counts, and only its holder unlocks it': {
    a: {
      async run(task, log) {
        const mutex = task.rmutex('m');
        await mutex.lock();
        await log(await mutex.tryLock());
        for (let left = 2; left > 0; left--) {
          await task.msec.sleep(2);
          await log('unlocks');
          await mutex.unlock();
        }
      },
    },
    b: locks(1, 1, 'rmutex'),
    async main(tasks, log) {
      log(await tasks.rmutex('m').tryLock(), await codeOf(tasks.rmutex('m').unlock()));
      await tasks.join('a');
    },
    log: ['a true', 'main false ASSERTION_FAILED', 'a unlocks', 'a unlocks', 'b has it'],
  },
  'a cancelable lock is canceled during or before its wait, and not after it': {
    a: {
      async run(task, log) {
        const [held, free] = [task.signal('held'), task.mutex('free')];
        const token = await held.cancelToken();
        await task.send('main', { content: token });
        await log(await codeOf(held.lockCancelable(token)), await codeOf(free.lockCancelable(token)));
        const second = await free.cancelToken();
        await free.lockCancelable(second);
        await free.cancel(second);
        await held.unlock();
        await log(await free.tryLock(), await held.tryLock());
      },
    },
    main: async (tasks) => tasks.interrupt.signal('held').cancel((await tasks.receive()).content),
    log: ['a ECANCELED ECANCELED', 'a false true'],
  },
  'unlockAndSleep is asleep before the next holder runs': {
    a: {
      async run(task, log) {
        await task.mutex('m').lock();
        await task.wakeup('b');
        await task.mutex('m').unlockAndSleep();
        await log('woke');
      },
    },
    b: {
      priority: 1,
      async run(task, log) {
        await task.sleep();
        await task.mutex('m').lock();
        await log(await task.wakeup('a'));
      },
    },
    log: ['b 1', 'a woke'],
  },
  'a lock with a time limit gives up, and leaves the line': {
    a: {
      async run(task, log) {
        await log(await codeOf(task.msec.lockTimeout(task.signal('s'), 3)), await task.msec.now());
        await log(await codeOf(task.msec.lockTimeout(task.signal('s'), 30)), await task.msec.now());
        await task.msec.sleep(50);
        await log(await task.msec.now());
      },
    },
    async main(tasks) {
      await tasks.advance(10_000);
      await tasks.signal('s').unlock();
      await tasks.join('a');
    },
    log: ['a ECANCELED 3', 'a undefined 10', 'a 60'],
  },
  'without priority inheritance, a middling thread delays an urgent one': {
    a: {
      priority: 10,
      async run(task) {
        await task.mutex('m').lock();
        await task.msec.sleep(2);
        await task.mutex('m').unlock();
      },
    },
    b: { priority: 5, run: (task, log) => task.msec.sleep(2).then(() => log('ran')) },
    c: locks(1, 1),
    main: (tasks) => tasks.join('a'),
    log: ['b ran', 'c has it'],
  },
};
