import { BrownoutError } from '../../base/errors.js';
import type { gpioActor } from '../gpio.js';
import { type CommandGroup, parseInteger } from './command.js';

export const gpioCommands: CommandGroup = (context) => {
  if (!context.reaches('gpio')) return [];
  const gpio = context.client<typeof gpioActor>('gpio');
  return [
    {
      usage: 'gpio set INDEX 0|1',
      summary: 'Drive a pin of the pin table',
      async run([index, level]) {
        if (level !== '0' && level !== '1') throw new BrownoutError('EINVAL', `a level is 0 or 1, not "${level}"`);
        await gpio.setIndex(Number(parseInteger('INDEX', index)), level === '1');
      },
    },
    {
      usage: 'gpio get INDEX',
      summary: "Show a pin's level",
      run: async ([index]) => [String(await gpio.getIndex(Number(parseInteger('INDEX', index))))],
    },
    {
      usage: 'gpio list',
      summary: 'Show the pin table',
      run: async () =>
        (await gpio.table()).map(
          ({ name, mode = 'unset', level, holder }, index) =>
            `${String(index).padStart(3)}  ${name.padEnd(4)}  ${holder ?? `${level}  ${mode}`}`,
        ),
    },
  ];
};
