import { defineTask } from 'brownout/kernel';
import { busCases } from './buses.js';
import { failureCases } from './failures.js';
import { messageCases } from './messages.js';
import { mutexCases } from './mutexes.js';
import { signallingCases } from './signalling.js';
import { threadCases } from './threads.js';
import { timerCases } from './timers.js';

export const CASES = {
  ...threadCases,
  ...messageCases,
  ...mutexCases,
  ...timerCases,
  ...busCases,
  ...signallingCases,
  ...failureCases,
};

export const line = (name, words) => [name, ...words.map(String)].join(' ');

/** Plays one thread of whichever case it is told, so that all cases share a board's worker threads. */
export const player = defineTask({
  name: 'player',
  module: import.meta.url,
  priority: 0,
  async run(task) {
    const part = CASES[(await task.receive()).content][task.name];
    if (!part) return;
    if (part.queue) await task.initQueue(part.queue);
    await task.sleep();
    await part.run(task, (...words) => task.emit('log', line(task.name, words)));
  },
});
