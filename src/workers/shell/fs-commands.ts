import { toHex, toText } from '../../base/bytes.js';
import { asText, hexdump } from '../../base/printable.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { fsActor } from '../fs.js';
import { type CommandGroup, parseInteger, type ShellCommand } from './command.js';
import { takeType } from './values.js';

const LINE_BREAKS = [0x09, 0x0a, 0x0d];
const BYTES_PER_LINE = 16;

function showFile(bytes: Uint8Array): string[] {
  const isText = asText(bytes.map((byte) => (LINE_BREAKS.includes(byte) ? 0x20 : byte))) !== undefined;
  return isText
    ? toText(bytes)
        .replace(/\r?\n$/, '')
        .split(/\r?\n/)
    : hexdump(bytes);
}

/** In the layout of Zephyr's `fs read`, which is not that of its other hex dumps. */
function showBytes(bytes: Uint8Array, offset: number): string[] {
  return Array.from({ length: Math.ceil(bytes.length / BYTES_PER_LINE) }, (_, line) => {
    const start = line * BYTES_PER_LINE;
    const row = bytes.subarray(start, start + BYTES_PER_LINE);
    const address = (offset + start).toString(16).padStart(8, '0');
    const hex = toHex(row).replace(/../g, '$& ');
    const text = String.fromCharCode(...row).replace(/[^ -~]/g, '.');
    return `${address.toUpperCase()}  ${hex.toUpperCase().padEnd(3 * BYTES_PER_LINE)} ${text}`;
  });
}

export const fsCommands: CommandGroup = (context) => {
  if (!context.reaches('fs')) return [];
  const { paths: files, file } = context.client<typeof fsActor>('fs');
  const storing =
    (store: typeof files.writeFile) =>
    (args: readonly string[]): Promise<void> => {
      const [type, path = '', value = ''] = takeType(args, 2);
      return store(path, valueFromString(value, type));
    };
  const suggest = async (begun: string): Promise<string[]> => {
    const folder = begun.slice(0, Math.max(0, begun.lastIndexOf('/')));
    const entries = await files.list(folder || '/');
    return entries.map(({ name, kind }) => `${folder}/${name}${kind === 'directory' ? '/' : ''}`);
  };
  const commands: ShellCommand[] = [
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
    {
      usage: 'fs read PATH [COUNT] [OFFSET]',
      summary: 'Show bytes of a file as hex; a COUNT of 0 is all',
      async run([path = '', countText = '0', offsetText = '0']) {
        const count = Number(parseInteger('COUNT', countText));
        const offset = Number(parseInteger('OFFSET', offsetText));
        const bytes = await files.readFile(path);
        return [
          `File size: ${bytes.length}`,
          ...showBytes(bytes.subarray(offset, count ? offset + count : undefined), offset),
        ];
      },
    },
    { usage: 'fs write [TYPE] PATH VALUE', summary: 'Create or replace a file', run: storing(files.writeFile) },
    { usage: 'fs append [TYPE] PATH VALUE', summary: 'Add to the end of a file', run: storing(files.appendFile) },
    {
      usage: 'fs trunc PATH [LENGTH]',
      summary: 'Cut a file to a length, by default 0, or extend it with zeros',
      async run([path = '', lengthText = '0']) {
        const length = Number(parseInteger('LENGTH', lengthText));
        const handle = await files.open(path, { write: true });
        await file.truncate(handle, length).finally(() => file.close(handle));
      },
    },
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
  return commands.map((command) => ({ ...command, suggest }));
};
