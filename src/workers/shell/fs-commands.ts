import { toText } from '../../base/bytes.js';
import { asText, hexdump } from '../../base/printable.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { fsActor } from '../fs.js';
import type { CommandGroup } from './command.js';
import { takeType } from './values.js';

const LINE_BREAKS = [0x09, 0x0a, 0x0d];

function showFile(bytes: Uint8Array): string[] {
  const isText = asText(bytes.map((byte) => (LINE_BREAKS.includes(byte) ? 0x20 : byte))) !== undefined;
  return isText
    ? toText(bytes)
        .replace(/\r?\n$/, '')
        .split(/\r?\n/)
    : hexdump(bytes);
}

export const fsCommands: CommandGroup = (context) => {
  if (!context.reaches('fs')) return [];
  const files = context.client<typeof fsActor>('fs').paths;
  const storing =
    (store: typeof files.writeFile) =>
    (args: readonly string[]): Promise<void> => {
      const [type, path = '', value = ''] = takeType(args, 2);
      return store(path, valueFromString(value, type));
    };
  return [
    {
      usage: 'fs ls [PATH]',
      summary: 'List a directory, or the mount points',
      run: async ([path = '/']) =>
        (await files.list(path)).map(({ name, kind, size }) =>
          kind === 'file' ? `${String(size).padStart(10)} ${name}` : `${''.padStart(10)} ${name}/`,
        ),
    },
    {
      usage: 'fs cat PATH',
      summary: 'Show a file as text, or as hex if it is not text',
      run: async ([path = '']) => showFile(await files.readFile(path)),
    },
    { usage: 'fs write [TYPE] PATH VALUE', summary: 'Create or replace a file', run: storing(files.writeFile) },
    { usage: 'fs append [TYPE] PATH VALUE', summary: 'Add to the end of a file', run: storing(files.appendFile) },
    { usage: 'fs mkdir PATH', summary: 'Make a directory', run: ([path = '']) => files.mkdir(path) },
    {
      usage: 'fs mv FROM TO',
      summary: 'Rename, replacing the target',
      run: ([from = '', to = '']) => files.rename(from, to),
    },
    { usage: 'fs rm PATH', summary: 'Remove a file or an empty directory', run: ([path = '']) => files.unlink(path) },
    {
      usage: 'fs statvfs PATH',
      summary: 'Show the size of a volume and its free blocks',
      async run([path = '']) {
        const { transferSize, blockSize, blockCount, freeBlocks } = await files.statvfs(path);
        return [`bsize ${transferSize}, frsize ${blockSize}, blocks ${blockCount}, bfree ${freeBlocks}`];
      },
    },
  ];
};
