import { defineActor, defineTask } from 'brownout/kernel';

const module = import.meta.url;

/** Counts boots in settings, and then logs each message to FCB, trying again whatever goes wrong. */
export const recorder = defineTask({
  name: 'recorder',
  module,
  needs: ['fcb', 'settings'],
  async run(task, { key }) {
    const [boots = 0] = (await task.settings.get(key)) ?? [];
    await task.settings.save(key, Uint8Array.of(boots + 1));
    for (;;) {
      try {
        const request = await task.receive();
        await task.fcb.append(request.content);
        await task.reply(request, { content: boots + 1 });
      } catch {
        await task.emit('caught');
      }
    }
  },
});

export const ticker = defineTask({
  name: 'ticker',
  module,
  async run(task, { period }) {
    for (let time = 0; ; ) {
      time = await task.msec.periodicWakeup(time, period);
      await task.emit('tick', time);
    }
  },
});

/** Ends its worker thread: at once, or a moment later while it is blocked. */
export const doomed = defineTask({
  name: 'doomed',
  module,
  async run(task) {
    const request = await task.receive();
    if (request.content === 'running') process.exit(7);
    if (request.content === 'blocked') setTimeout(() => process.exit(8), 5);
    else await task.reply(request, { content: 'alive' });
    await task.sleep();
  },
});

/** Echoes in capitals up to a `!`, and then raises a pin and gives the change that it hears of. */
export const echo = defineTask({
  name: 'echo',
  module,
  needs: ['uart1', 'gpio'],
  async run(task) {
    await task.uart(1).init(115_200, 1);
    const next = async () => String.fromCharCode((await task.receive()).content);
    for (let letter = await next(); letter !== '!'; letter = await next())
      await task.uart(1).write(letter.toUpperCase());
    await task.gpio.init('PA3', 'out');
    await task.listen('gpio/change');
    await task.gpio.write('PA3', 1);
    const { name, level } = (await task.usec.receiveTimeout(1)).content;
    return [name, level];
  },
});

export const adder = defineActor({
  name: 'adder',
  module,
  start: () => ({ add: (left, right) => left + right }),
  calls: ['add'],
});
