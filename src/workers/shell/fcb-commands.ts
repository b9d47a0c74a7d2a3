import { hexNumber } from '../../base/bytes.js';
import { describeValue } from '../../base/printable.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { fcbActor } from '../fcb.js';
import type { CommandGroup } from './command.js';
import { takeType } from './values.js';

export const fcbCommands: CommandGroup = (context) => {
  if (!context.reaches('fcb')) return [];
  const fcb = context.client<typeof fcbActor>('fcb');
  return [
    {
      usage: 'fcb append [TYPE] VALUE',
      summary: 'Append an entry',
      run(args) {
        const [type, value = ''] = takeType(args, 1);
        return fcb.append(valueFromString(value, type));
      },
    },
    {
      usage: 'fcb list',
      summary: 'Show the entries, oldest first',
      run: async () =>
        (await fcb.walk()).map(({ sector, offset, data }) => `${sector}:${hexNumber(offset)} ${describeValue(data)}`),
    },
    {
      usage: 'fcb info',
      summary: 'Show the sectors in use',
      async run() {
        const { sectors, oldest, active, activeOffset } = await fcb.state();
        const use = `oldest ${oldest}, active ${active} at ${hexNumber(activeOffset)}`;
        return [`${sectors.length} sectors, ${await fcb.freeSectorCount()} free; ${use}`];
      },
    },
    { usage: 'fcb rotate', summary: 'Erase the oldest sector', run: () => fcb.rotate() },
    { usage: 'fcb clear', summary: 'Erase all entries', run: () => fcb.clear() },
  ];
};
