import type { Client } from '../../kernel/actor.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { itsActor } from '../its.js';
import { type CommandGroup, parseInteger, type ShellCommand } from './command.js';
import { showValue, takeType } from './values.js';

function commandsFor(name: string, api: Client<typeof itsActor>['its']): ShellCommand[] {
  return [
    {
      usage: `${name} get [TYPE] UID`,
      summary: 'Decrypt and show an entry',
      async run(args) {
        const [type, uid] = takeType(args, 1);
        return showValue(type, await api.get(parseInteger('UID', uid)));
      },
    },
    {
      usage: `${name} set [TYPE] UID VALUE`,
      summary: 'Encrypt and store an entry',
      run(args) {
        const [type, uid, value = ''] = takeType(args, 2);
        return api.set(parseInteger('UID', uid), valueFromString(value, type));
      },
    },
    {
      usage: `${name} info UID`,
      summary: "Show an entry's size and flags",
      async run([uid]) {
        const { size, capacity, flags } = await api.getInfo(parseInteger('UID', uid));
        return [`size ${size}, capacity ${capacity}, flags ${flags}`];
      },
    },
    { usage: `${name} remove UID`, summary: 'Remove an entry', run: ([uid]) => api.remove(parseInteger('UID', uid)) },
  ];
}

export const secureCommands: CommandGroup = (context) => {
  if (!context.reaches('its')) return [];
  const { its, ps } = context.client<typeof itsActor>('its');
  // `ps` lists the actors, so Protected Storage is spelled out.
  return [...commandsFor('its', its), ...commandsFor('protected', ps)];
};
