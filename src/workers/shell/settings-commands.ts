import { BrownoutError } from '../../base/errors.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { settingsActor } from '../settings.js';
import { type CommandGroup, Refusal } from './command.js';
import { showValue, takeType } from './values.js';

export const settingsCommands: CommandGroup = (context) => {
  if (!context.reaches('settings')) return [];
  const settings = context.client<typeof settingsActor>('settings');
  const names = async (subtree?: string): Promise<string[]> => (await settings.list(subtree)).map(({ name }) => name);
  const suggest = (): Promise<string[]> => names();
  return [
    {
      usage: 'settings list [SUBTREE]',
      summary: 'List the names',
      run: ([subtree]) => names(subtree),
      suggest,
    },
    {
      usage: 'settings read [TYPE] NAME',
      summary: 'Show a value as hex (the default), string, base64, bool, or u8 to i64',
      async run(args) {
        const [type, name = ''] = takeType(args, 1);
        const value = await settings.get(name);
        if (!value) throw new Refusal('Setting not found');
        return showValue(type, value);
      },
      suggest,
    },
    {
      usage: 'settings write [TYPE] NAME VALUE',
      summary: 'Store a value',
      run(args) {
        const [type, name = '', value = ''] = takeType(args, 2);
        if (value === '') throw new BrownoutError('EINVAL', 'a value cannot be empty; use settings delete');
        return settings.save(name, valueFromString(value, type));
      },
      suggest,
    },
    {
      usage: 'settings delete NAME',
      summary: 'Delete a setting',
      run: ([name = '']) => settings.delete(name),
      suggest,
    },
  ];
};
