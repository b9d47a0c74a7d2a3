import { defineActor, defineTask } from 'brownout/kernel';

export const counter = defineActor({
  name: 'counter',
  module: import.meta.url,
  start: (context) => ({ add: (value) => value + 1, announce: (value) => context.emit('counted', value) }),
  calls: ['add', 'announce'],
});

export const doubler = defineTask({
  name: 'doubler',
  module: import.meta.url,
  async run(task) {
    const request = await task.receive();
    await task.reply(request, { content: request.content * 2 });
  },
});
