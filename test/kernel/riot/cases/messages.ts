import { codeOf, logMessages } from './case.js';

const sends = (priority, target, ...contents) => ({
  priority,
  async run(task, log) {
    for (const content of contents) await log('sent', content, await task.send(target, { content }));
  },
});
const asleep = { run: (task) => task.sleep() };

export const messageCases = {
  'a message carries its sender, its type and a copy of its content': {
    a: {
      async run(task) {
        const content = Uint8Array.of(1, 2);
        await task.send('b', { type: 0xffff, content });
        content[0] = 9;
      },
    },
    b: { queue: 1, run: async (task, log) => log(...Object.values(await task.receive())) },
    log: ['b 3 65535 1,2'],
  },
  'without a queue the sender waits for the receiver': {
    a: sends(1, 'b', 'x'),
    b: { run: (task, log) => log('ready').then(() => logMessages(task, log, 1)) },
    log: ['b ready', 'a sent x 1', 'b x'],
  },
  'a waiting receiver gets the message directly, even from trySend': {
    a: { priority: 1, run: (task, log) => logMessages(task, log, 1) },
    b: { run: async (task, log) => log(await task.trySend('a', { content: 'x' })) },
    log: ['a x', 'b 1'],
  },
  'every slot is used, and a full queue blocks a less urgent sender too': {
    a: { priority: 1, queue: 2, run: (task, log) => task.sleep().then(() => logMessages(task, log, 3)) },
    b: sends(9, 'a', 1, 2, 3),
    main: (tasks) => tasks.wakeup('a'),
    log: ['b sent 1 1', 'b sent 2 1', 'a 1', 'a 2', 'a 3', 'b sent 3 1'],
  },
  'trySend drops the new message': {
    a: {
      async run(task, log) {
        await log(await task.trySend('b', { content: 'old' }), await task.trySend('b', { content: 'new' }));
        await log(await task.trySend('c', {}));
      },
    },
    b: { queue: 1, run: async (task, log) => log((await task.tryReceive()).content, await task.tryReceive()) },
    c: asleep,
    log: ['a 1 0', 'a 0', 'b old undefined'],
  },
  'a thread that does not exist gives -1': {
    a: {
      async run(task, log) {
        await log(await task.send(20, {}), await task.trySend('nobody', {}), await task.send(0, {}));
        await log(await task.sendReceive(20, {}).catch((error) => [error.code, error.status]));
        await log(await task.available(20), await task.queueCapacity(20));
      },
    },
    main: async (tasks, log) => log(await tasks.interrupt.send(20, {})),
    log: ['a -1 -1 -1', 'a ESRCH,-1', 'a 0 0', 'main -1'],
  },
  'sending to oneself never waits': {
    a: {
      async run(task, log) {
        await log(await task.sendToSelf({}), await task.send(task.pid, {}), await task.queueCapacity());
        await task.initQueue(1);
        await log(await task.send(task.pid, {}), await task.sendToSelf({}), await task.available());
        await log((await task.receive()).sender, await task.queueCapacity());
      },
    },
    log: ['a 0 0 0', 'a 1 0 1', 'a 3 1'],
  },
  'an interrupt sends as PID 33, and never waits': {
    a: { run: async (task, log) => log((await task.receive()).sender) },
    b: asleep,
    main: async ({ interrupt }, log) => log(await interrupt.send('a', {}), await interrupt.send('b', {})),
    log: ['a 33', 'main 1 0'],
  },
  'blocked senders are served most urgent first, and equals in order of arrival': {
    a: { priority: 9, run: (task) => task.send('main', { content: 'a' }) },
    b: { priority: 9, run: (task) => task.send('main', { content: 'b' }) },
    c: { priority: 2, run: (task) => task.sleep().then(() => task.send('main', { content: 'c' })) },
    main: (tasks, log) => tasks.wakeup('c').then(() => logMessages(tasks, log, 3)),
    log: ['main c', 'main a', 'main b'],
  },
  'a blocked sender takes the freed slot, and overtakes nothing': {
    a: { queue: 2, run: (task, log) => task.sleep().then(() => logMessages(task, log, 3)) },
    b: sends(9, 'a', 1, 2),
    c: { priority: 0, run: (task, log) => task.sleep().then(() => sends(0, 'a', 'urgent').run(task, log)) },
    main: (tasks) => tasks.wakeup('c').then(() => tasks.wakeup('a')),
    log: ['b sent 1 1', 'b sent 2 1', 'c sent urgent 1', 'a 1', 'a 2', 'a urgent'],
  },
  'available ignores a blocked sender, and tryReceive does not': {
    a: sends(7, 'b', 'x'),
    b: { run: async (task, log) => log(await task.available(), (await task.tryReceive()).content) },
    log: ['b 0 x', 'a sent x 1'],
  },
  'a requester waits for the reply, whether its request was handed over, queued or left waiting': {
    a: {
      priority: 1,
      queue: 1,
      async run(task, log) {
        const first = await task.receive();
        await task.sleep();
        const requests = [first, await task.receive(), await task.receive()];
        await log('has all');
        for (const request of requests) await task.reply(request, { content: request.content * 2 });
      },
    },
    b: { run: async (task, log) => log((await task.sendReceive('a', { content: 1 })).content) },
    c: {
      async run(task, log) {
        const ask = async (thread, content) => log((await thread.sendReceive('a', { content })).content);
        await task.create({ name: 'd' }, (child) => ask(child, 3));
        await ask(task, 2);
      },
    },
    main: (tasks) => tasks.wakeup('a'),
    log: ['a has all', 'b 2', 'c 4', 'c 6'],
  },
  "a reply bypasses the requester's queue, and has no sender": {
    a: {
      queue: 1,
      async run(task, log) {
        const { sender, content } = await task.sendReceive('b', {});
        await log(sender, content, (await task.receive()).content);
      },
    },
    b: {
      async run(task, log) {
        const request = await task.receive();
        await log(await task.trySend('a', { content: 'news' }), await task.trySend('a', {}));
        await log(await task.reply(request, { content: 'answer' }), await task.reply(request, {}));
      },
    },
    log: ['b 1 0', 'b 1 -1', 'a 0 answer news'],
  },
  'any thread or interrupt that holds a request may answer it': {
    a: {
      async run(task, log) {
        await log((await task.sendReceive('b', {})).content);
        await log((await task.sendReceive('main', {})).content);
      },
    },
    b: { run: async (task) => task.send('c', { content: await task.receive() }) },
    c: { run: async (task) => task.reply((await task.receive()).content, { content: 'from c' }) },
    main: async (tasks) => tasks.interrupt.reply(await tasks.receive(), { content: 'from an interrupt' }),
    log: ['a from c', 'a from an interrupt'],
  },
  "upstream's assertions hold": {
    a: {
      async run(task, log) {
        await log(await codeOf(task.initQueue(3)), await codeOf(task.initQueue(0)));
        await log(await codeOf(task.sendReceive(task.pid, {})), await codeOf(task.reply({ sender: 20 }, {})));
      },
    },
    log: ['a ASSERTION_FAILED ASSERTION_FAILED', 'a ASSERTION_FAILED ASSERTION_FAILED'],
  },
  'a malformed message is refused, and the thread goes on': {
    a: {
      async run(task, log) {
        for (const message of [{ type: 0x10000 }, 5, { value: 1 }, { content: new Map() }]) {
          await log(await codeOf(task.send('main', message)));
        }
        await log(await codeOf(task.send(undefined, {})));
      },
    },
    log: Array(5).fill('a EINVAL'),
  },
  'a thread that exits releases nobody, not even through a new owner of its PID': {
    a: sends(1, 'b', 'x'),
    b: { run: () => undefined },
    async main(tasks, log) {
      await tasks.create({ name: 'heir' }, async (heir) => log(heir.pid, await heir.tryReceive()));
      log((await tasks.threads()).at(-1).state);
    },
    log: ['main 4 undefined', 'main send-blocked'],
  },
  'an event of the board arrives as a message from an interrupt': {
    a: {
      async run(task, log) {
        await task.listen('button', 6);
        await log(...Object.values(await task.msec.receiveTimeout(5)));
        await task.unlisten('button');
        await log(await codeOf(task.msec.receiveTimeout(5)));
      },
    },
    b: {
      async run(task) {
        await task.emit('button', 'pressed');
        await task.msec.sleep(1);
        await task.emit('button', 'unheard');
      },
    },
    main: (tasks) => tasks.join('a'),
    log: ['a 33 6 pressed', 'a ETIME'],
  },
};
