import { ThreadFlag } from 'brownout/kernel';
import { codeOf } from './case.js';

const awaitsCondition = (priority) => ({
  priority,
  async run(task, log) {
    await task.msec.sleep(10 - priority / 2);
    await task.mutex('m').lock();
    await task.condition('c').wait(task.mutex('m'));
    await log('woke', await task.mutex('m').tryLock());
    await task.mutex('m').unlock();
  },
});
async function awaitsMessageByFlag(task, log) {
  await log(await task.waitAnyFlag(ThreadFlag.MSG_WAITING), (await task.tryReceive()).content);
}
async function putsOneAndTwo(task) {
  for (const content of [1, 2]) await task.mbox('box', 1).put({ content });
}
const logStates = async (tasks, log) => log(...(await tasks.threads()).slice(2).map(({ state }) => state));

export const signallingCases = {
  'a wait for flags takes any, the lowest or all of its mask, and leaves the rest': {
    a: {
      async run(task, log) {
        await log(await task.waitAnyFlag(0b0011));
        await log(await task.waitOneFlag(0b1100), await task.clearFlags(0xffff));
      },
    },
    b: { run: async (task, log) => log(await task.waitAllFlags(0b101), await task.clearFlags(0xffff)) },
    async main(tasks, log) {
      await tasks.setFlags('b', 0b011);
      await logStates(tasks, log);
      await tasks.interrupt.setFlags('a', 0b1111);
      await tasks.setFlags('b', 0b100);
    },
    log: ['main any-flag-blocked all-flags-blocked', 'a 3', 'a 4 8', 'b 5 2'],
  },
  'flags are taken when the waiter runs, so two events can wake it once': {
    a: { priority: 9, run: async (task, log) => log(await task.waitAnyFlag(3), await task.clearFlags(3)) },
    b: { priority: 9, run: async (task, log) => log(await task.waitOneFlag(3), await task.clearFlags(3)) },
    c: {
      async run(task) {
        await task.msec.sleep(1);
        for (const mask of [1, 2]) await task.setFlags('a', mask);
        for (const mask of [2, 1]) await task.setFlags('b', mask);
      },
    },
    main: (tasks) => tasks.advance(1000),
    log: ['a 3 0', 'b 1 2'],
  },
  'the timeout flag is cleared when its timer is set, and ends a wait': {
    a: {
      async run(task, log) {
        await task.setFlags(task.pid, ThreadFlag.TIMEOUT);
        await task.msec.setTimeoutFlag('limit', 5);
        await log(await task.waitAnyFlag(1 | ThreadFlag.TIMEOUT), await task.msec.now());
        await task.msec.setTimeoutFlag('limit', 5);
        await log(await task.waitAnyFlag(1 | ThreadFlag.TIMEOUT), await task.msec.remove('limit'));
      },
    },
    async main(tasks) {
      await tasks.advance(7000);
      await tasks.setFlags('a', 1);
    },
    log: ['a 16384 5', 'a 1 true'],
  },
  'a queued message and a blocked sender each set MSG_WAITING': {
    a: { queue: 1, run: awaitsMessageByFlag },
    b: { run: awaitsMessageByFlag },
    async main(tasks) {
      for (const name of ['a', 'b']) await tasks.send(name, { content: 'hello' });
    },
    log: ['a 32768 hello', 'b 32768 hello'],
  },
  'a blocked mbox writer queues its message when it runs, and waits again if the room is gone': {
    a: { priority: 9, run: putsOneAndTwo },
    b: {
      async run(task, log) {
        const box = task.mbox('box', 1);
        await task.msec.sleep(1);
        await log((await box.get()).content, await box.available(), await box.tryPut({ content: 3 }));
      },
    },
    async main(tasks, log) {
      await tasks.advance(1000);
      await logStates(tasks, log);
      for (let count = 0; count < 2; count++) log((await tasks.mbox('box', 1).get()).content);
    },
    log: ['b 1 0 1', 'main mbox-blocked', 'main 3', 'main 2'],
  },
  'a woken mbox writer does not notice a reader that came meanwhile, as upstream': {
    a: { priority: 9, run: putsOneAndTwo },
    b: {
      async run(task, log) {
        const box = task.mbox('box', 1);
        await task.msec.sleep(1);
        await log((await box.get()).content, await codeOf(task.msec.getTimeout(box, 5)), await box.available());
      },
    },
    main: (tasks) => tasks.join('b'),
    log: ['b 1 ETIMEDOUT 1'],
  },
  'a lock that is canceled after the hand-over, before its thread runs, fails and is held, as upstream': {
    a: {
      priority: 9,
      async run(task, log) {
        const result = await codeOf(task.mutex('m').lockCancelable((await task.receive()).content));
        await log(result, await task.mutex('m').tryLock());
      },
    },
    b: {
      async run(task) {
        const mutex = task.mutex('m');
        const token = await mutex.cancelToken();
        await mutex.lock();
        await task.send('a', { content: token });
        await task.msec.sleep(1);
        await mutex.unlock();
        await mutex.cancel(token);
      },
    },
    main: (tasks) => tasks.join('a'),
    log: ['a ECANCELED false'],
  },
  'a condition wakes its most urgent waiter or all, each holding the mutex again': {
    a: awaitsCondition(8),
    b: awaitsCondition(2),
    c: awaitsCondition(4),
    async main(tasks, log) {
      await tasks.condition('c').signal();
      await tasks.advance(10_000);
      await tasks.condition('c').signal();
      await logStates(tasks, log);
      await tasks.interrupt.condition('c').broadcast();
    },
    log: ['b woke false', 'main condition-blocked condition-blocked', 'c woke false', 'a woke false'],
  },
  'an mbox serves its most urgent reader, and holds writers back when it is full': {
    a: { priority: 9, run: async (task, log) => log((await task.mbox('box', 1).get()).content) },
    b: { priority: 8, run: async (task, log) => log((await task.mbox('box', 1).get()).content) },
    c: {
      priority: 10,
      async run(task, log) {
        for (const content of [1, 2, 3, 4]) await task.mbox('box', 1).put({ content });
        await log('put all');
      },
    },
    async main(tasks, log) {
      const box = tasks.mbox('box', 1);
      await logStates(tasks, log);
      log(await box.available(), await box.tryPut({}), await codeOf(tasks.mbox('box', 2).available()));
      log((await box.get()).content, (await box.tryGet()).content, await box.tryGet());
    },
    log: ['b 1', 'a 2', 'main mbox-blocked', 'main 1 0 ASSERTION_FAILED', 'c put all', 'main 3 4 undefined'],
  },
};
