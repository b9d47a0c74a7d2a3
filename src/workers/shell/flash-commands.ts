import { bytesEqual, fromHex, hexNumber, writeU32 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { hexdump } from '../../base/printable.js';
import type { Client } from '../../kernel/actor.js';
import type { flashControllerActor } from '../flash-controller.js';
import { INTERNAL_FLASH } from '../hardware.js';
import { type CommandGroup, Refusal } from './command.js';

const MAX_READ_BYTES = 0x10_0000;
const HEX_NUMBER = /^(0x)?[0-9a-f]+$/i;

/** As in Zephyr's flash shell, numbers are hex with or without `0x`. */
function parseHex(name: string, text = ''): number {
  if (HEX_NUMBER.test(text)) return Number.parseInt(text, 16);
  throw new BrownoutError('EINVAL', `${name} must be a hex number, such as fc000, not "${text}"`);
}

function parseWords(words: readonly string[]): Uint8Array {
  if (words.length === 0) throw new BrownoutError('EINVAL', 'give at least one WORD after the OFFSET');
  const bytes = new Uint8Array(4 * words.length);
  for (const [index, text] of words.entries()) {
    const word = parseHex('WORD', text);
    if (word > 0xffff_ffff) throw new BrownoutError('EINVAL', `a WORD has 32 bits, which cannot hold ${text}`);
    writeU32(bytes, 4 * index, word);
  }
  return bytes;
}

export const flashCommands: CommandGroup = (context) => {
  type Api = Client<typeof flashControllerActor>['api'];
  const takeDevice = (args: readonly string[]): [Api, ...string[]] => {
    const [device = '', ...rest] =
      args.length > 1 && !HEX_NUMBER.test(args[0] ?? '') ? args : [INTERNAL_FLASH, ...args];
    context.cells(device);
    return [context.client<typeof flashControllerActor>(device).api, ...rest];
  };
  return [
    {
      usage: 'flash read [DEVICE] OFFSET [LENGTH]',
      summary: 'Show bytes; numbers are hex',
      async run(args) {
        const [flash, offset, length = '1'] = takeDevice(args);
        const [start, count] = [parseHex('OFFSET', offset), parseHex('LENGTH', length)];
        if (count > MAX_READ_BYTES)
          throw new BrownoutError('EINVAL', `LENGTH may be at most ${MAX_READ_BYTES.toString(16)}`);
        return hexdump(await flash.read(start, count), start);
      },
    },
    {
      usage: 'flash program [DEVICE] OFFSET HEX',
      summary: 'Program bytes without erasing',
      run(args) {
        const [flash, offset, hex = ''] = takeDevice(args);
        return flash.write(parseHex('OFFSET', offset), fromHex(hex));
      },
    },
    {
      usage: 'flash write [DEVICE] OFFSET WORD...',
      summary: 'Program 32-bit words without erasing, and read them back',
      async run(args) {
        const [flash, offset, ...words] = takeDevice(args);
        const [start, bytes] = [parseHex('OFFSET', offset), parseWords(words)];
        await flash.write(start, bytes);
        if (bytesEqual(await flash.read(start, bytes.length), bytes)) return ['Write OK.', 'Verified.'];
        throw new Refusal('Write OK.', 'Verification ERROR!');
      },
    },
    {
      usage: 'flash erase [DEVICE] OFFSET [SIZE]',
      summary: 'Erase one page, or whole pages',
      async run(args) {
        const [flash, offset, size] = takeDevice(args);
        const start = parseHex('OFFSET', offset);
        await flash.erase(
          start,
          size === undefined ? (await flash.getPageInfoByOffset(start)).size : parseHex('SIZE', size),
        );
      },
    },
    {
      usage: 'flash page_info [DEVICE] OFFSET',
      summary: 'Show the page that holds an offset',
      async run(args) {
        const [flash, text] = takeDevice(args);
        const address = parseHex('OFFSET', text);
        const { offset, size, index } = await flash.getPageInfoByOffset(address);
        const start = `start offset: ${hexNumber(offset)}`;
        return [`Page for address ${hexNumber(address)}:`, start, `size: ${size}`, `index: ${index}`];
      },
    },
    {
      usage: 'flash_map list',
      summary: 'List the partitions',
      run: async () =>
        context.flashMap.partitions.map(({ id, device, offset, size, name }) => {
          const [start, length] = [offset, size].map((value) => value.toString(16).padStart(8, '0'));
          return `${String(id).padStart(2)}  ${device}  ${start}  ${length}  ${name}`;
        }),
    },
  ];
};
