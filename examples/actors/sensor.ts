import { defineTask } from 'brownout/kernel';
import { READING, type Reading } from './logger.js';

/** A made-up thermometer: a slow wave around 21 °C, in hundredths of a degree. */
const measure = (milliseconds: number): number => Math.round(2100 + 150 * Math.sin(milliseconds / 60_000));

export const sensor = defineTask({
  name: 'sensor',
  module: import.meta.url,
  priority: 3,
  async run(task, options: { periodMilliseconds: number }) {
    for (let time = await task.msec.now(); ; ) {
      time = await task.msec.periodicWakeup(time, options.periodMilliseconds);
      const content: Reading = { time, centidegrees: measure(time) };
      await task.send('logger', { type: READING, content });
    }
  },
});
