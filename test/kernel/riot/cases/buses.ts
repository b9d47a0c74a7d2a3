import { busEvent } from 'brownout/kernel';
import { codeOf } from './case.js';

const listens = (...types) => ({
  async run(task, log) {
    await task.bus('b').attach();
    for (const type of types) await task.bus('b').subscribe(type);
    for (;;) await log(busEvent(await task.receive()).type);
  },
});

export const busCases = {
  'a post reaches its subscribers, the latest attached first': {
    a: listens(0, 31),
    b: listens(),
    c: listens(31),
    main: async (tasks, log) => log(await tasks.bus('b').post(31), await tasks.interrupt.bus('b').post(0)),
    log: ['c 31', 'a 31', 'a 0', 'main 2 1'],
  },
  'an event packs its bus and its sender as upstream does': {
    a: {
      queue: 2,
      async run(task, log) {
        await task.bus('first').attach();
        await log(await task.bus('second').attach());
        await task.bus('second').subscribe(3);
        await log(await task.bus('first').post(3), await task.bus('second').post(3, 'x'));
        const message = await task.receive();
        await log(message.type, message.sender.toString(16), ...Object.values(busEvent(message)));
        await task.sendToSelf({ type: 35 });
        await log(busEvent(await task.receive()));
      },
    },
    log: ['a 1', 'a 0 1', 'a 35 8003 1 3 3 x', 'a undefined'],
  },
  'a subscriber with no room misses an event, as does one that has left': {
    a: {
      run: (task) =>
        task
          .bus('b')
          .attach()
          .then(() => task.bus('b').subscribe(1)),
    },
    async main(tasks, log) {
      const bus = tasks.bus('b');
      await bus.attach();
      await bus.subscribe(1);
      await bus.subscribe(2);
      log(await bus.post(1));
      await tasks.initQueue(4);
      await bus.unsubscribe(1);
      log(await bus.post(1), await bus.post(2));
      await bus.detach();
      log(await bus.post(2));
    },
    log: ['main 0', 'main 0 1', 'main 0'],
  },
  'a bus asserts that events are below 32, and that subscribers are attached': {
    main: async (tasks, log) => log(await codeOf(tasks.bus('b').post(32)), await codeOf(tasks.bus('b').subscribe(1))),
    log: ['main ASSERTION_FAILED ASSERTION_FAILED'],
  },
};
