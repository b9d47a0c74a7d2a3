import { codeOf, logMessages } from './case.js';

const second = (tasks) => tasks.advance(1_000_000);

export const timerCases = {
  'time stands still until the scenario waits, and each clock counts it': {
    a: { run: (task, log) => task.usec.sleep(1).then(() => log('woke')) },
    async main(tasks, log) {
      await tasks.idle();
      log(await tasks.usec.now());
      await tasks.advance(2_500_000);
      log(await tasks.usec.now(), await tasks.msec.now(), await tasks.sec.now());
    },
    log: ['main 0', 'a woke', 'main 2500000 2500 2'],
  },
  'timers fire by deadline, and equals in the order in which they were set': {
    a: {
      queue: 4,
      async run(task, log) {
        await task.msec.setMessage('late', 3, task.pid, { content: 'late' });
        await task.usec.setMessage('first', 2000, task.pid, { content: 'first' });
        await task.msec.setMessage('second', 2, task.pid, { content: 'second' });
        await logMessages(task, log, 3);
      },
    },
    main: second,
    log: ['a first', 'a second', 'a late'],
  },
  'setting an armed timer moves it, and remove says whether it was in time': {
    a: {
      async run({ msec }, log) {
        await msec.set('t', 5, () => log('old'));
        await msec.set('t', 9, async (interrupt) => log(interrupt.pid, await interrupt.msec.now()));
        await msec.set('u', 1, () => log('removed'));
        await log(await msec.isSet('u'), await msec.remove('u'), await msec.remove('never'));
        await msec.sleep(20);
        await log(await msec.isSet('t'), await msec.remove('t'));
      },
    },
    main: second,
    log: ['a true true false', 'a 33 9', 'a false false'],
  },
  'a thread that a callback wakes runs when the callback returns': {
    a: { priority: 0, run: (task, log) => task.sleep().then(() => log('woke')) },
    b: { run: (task, log) => task.msec.set('t', 1, async (interrupt) => log(await interrupt.wakeup('a'))) },
    main: second,
    log: ['b 1', 'a woke'],
  },
  'a callback can set its timer again': {
    async main(tasks, log) {
      const tick = async ({ msec }) => {
        log(await msec.now());
        await msec.set('tick', 400, tick);
      };
      await tasks.msec.set('tick', 0, tick);
      await second(tasks);
    },
    log: ['main 0', 'main 400', 'main 800'],
  },
  "a timer's message is lost if its target cannot take it": {
    a: {
      async run(task, log) {
        await task.msec.setMessage('t', 1, task.pid, {});
        await task.msec.sleep(2);
        await log(await task.tryReceive());
      },
    },
    main: second,
    log: ['a undefined'],
  },
  'receiveTimeout gives a message or ETIME, and leaves nothing behind': {
    a: {
      queue: 2,
      async run(task, log) {
        await log(await codeOf(task.msec.receiveTimeout(4)), await task.msec.now());
        await log((await task.msec.receiveTimeout(10)).content, await task.msec.now());
        await task.msec.sleep(100);
        await log(await task.available(), await task.msec.now());
      },
    },
    b: { run: (task) => task.msec.setMessage('t', 6, 'a', { content: 'x' }) },
    main: second,
    log: ['a ETIME 4', 'a x 6', 'a 0 106'],
  },
  'neither a message nor a wakeup ends a timed sleep': {
    a: { queue: 1, run: (task, log) => task.msec.sleep(7).then(async () => log(await task.msec.now())) },
    b: { run: async (task, log) => log(await task.send('a', {}), await task.wakeup('a')) },
    main: second,
    log: ['b 1 -1', 'a 7'],
  },
  'a periodic wake-up does not drift, and restarts from now when it is late': {
    a: {
      async run({ msec }, log) {
        let last = 0;
        for (const work of [3, 4, 25, 1]) {
          await msec.sleep(work);
          last = await msec.periodicWakeup(last, 10);
          await log(last, await msec.now());
        }
      },
    },
    main: second,
    log: ['a 10 10', 'a 20 20', 'a 45 45', 'a 55 55'],
  },
  'a clock wraps at 32 bits, and a period spans the wrap': {
    async main({ usec }, log) {
      await usec.sleep(0xffff_fff0);
      log(await usec.periodicWakeup(0xffff_fff0, 0x20), await usec.now());
      log(await codeOf(usec.sleep(2 ** 32)), await codeOf(usec.sleep(-1)), await codeOf(usec.sleep(0.5)));
    },
    log: ['main 16 16', 'main EINVAL EINVAL EINVAL'],
  },
};
