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
