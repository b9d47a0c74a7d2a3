// Writers of the forms that people save dumps in. They share no code with the readers.
import { readFileSync } from 'node:fs';
import path from 'node:path';

export const DUMPS = path.resolve(import.meta.dirname, '../dumps');
export const FORM_FILES = ['partition.bin', 'device.hex', 'partition.s37', 'shell.log', 'words.txt'];
export const sample = (folder, name) => new Uint8Array(readFileSync(path.join(DUMPS, folder, name)));
export const sampleText = (folder, name) => readFileSync(path.join(DUMPS, folder, name), 'latin1');
export const utf8 = (text) => new Uint8Array(Buffer.from(text));

const hex = (value, digits) => value.toString(16).padStart(digits, '0');
const shown = (row) => Array.from(row, (byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.')).join('');

function chunks(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

const inOrder = (row, size) => chunks(row, size).map((group) => Buffer.from(group).toString('hex'));
const asNumbers = (row, size) => chunks(row, size).map((group) => Buffer.from(group).reverse().toString('hex'));
const halves = (row) =>
  chunks(row, 8)
    .map((half) => inOrder(half, 1).join(' '))
    .join('  ');
const spaced = (row, gap = ' ') => inOrder(row, 1).join(gap);
/** pyOCD shows each number's bytes as text from the highest down. */
const pyocd = (size) => (at, row) => {
  const groups = asNumbers(row, size);
  return `${at}:  ${groups.join(' ')}    |${shown(Buffer.from(groups.join(''), 'hex'))}|`;
};
const clock = (index) => `11:31:${10 + (index % 50)},${100 + index}`;
const listing = (perLine, line) => (bytes, address) =>
  `${chunks(bytes, perLine)
    .map((row, index) => line(hex(address + index * perLine, 8), row, index))
    .join('\n')}\n`;

export const LISTINGS = {
  zephyr: listing(16, (at, row) => `${at.toUpperCase()}: ${halves(row).padEnd(48)} |${shown(row)}|`),
  timestamped: listing(16, (at, row) => `[2026-01-05 12:00:01.250] ${at}: ${halves(row).padEnd(48)} |${shown(row)}|`),
  'hexdump -C': listing(16, (at, row) => `${at}  ${halves(row).padEnd(48)}  |${shown(row)}|`),
  xxd: listing(16, (at, row) => `${at}: ${inOrder(row, 2).join(' ').padEnd(39)}  ${shown(row)}`),
  'xxd -g4': listing(16, (at, row) => `${at}: ${inOrder(row, 4).join(' ').padEnd(35)}  ${shown(row)}`),
  'J-Link mem8': listing(16, (at, row) => `${at} = ${halves(row).padEnd(48)}  ${shown(row)}`),
  'J-Link mem32': listing(16, (at, row) => `${at} = ${asNumbers(row, 4).join(' ')} `.toUpperCase()),
  nrfjprog: listing(16, (at, row) => `0x${at}: ${asNumbers(row, 4).join(' ')}   |${shown(row)}|`),
  'OpenOCD mdw': listing(32, (at, row) => `0x${at}: ${asNumbers(row, 4).join(' ')} `),
  'OpenOCD mdh': listing(32, (at, row) => `0x${at}: ${asNumbers(row, 2).join(' ')} `),
  'gdb words': listing(16, (at, row) => `0x${at} <storage+16>:\t0x${asNumbers(row, 4).join('\t0x')}`),
  'gdb bytes': listing(8, (at, row) => `0x${at}:\t0x${inOrder(row, 1).join('\t0x')}`),
  'pyOCD read8': listing(16, pyocd(1)),
  'pyOCD read16': listing(16, pyocd(2)),
  'pyOCD read32': listing(16, pyocd(4)),
  'STM32CubeProgrammer -r8': listing(16, (at, row) => `0x${at.toUpperCase()} : ${spaced(row).toUpperCase()}`),
  'STM32CubeProgrammer -r32': listing(16, (at, row) => `0x${at} : ${asNumbers(row, 4).join(' ').toUpperCase()}`),
  'words with no colon': listing(16, (at, row) => `${at} ${asNumbers(row, 4).join(' ')}`),
  "RIOT's od in pyterm": listing(
    16,
    (at, row, index) => `2023-07-06 ${clock(index)} # ${`${at}  ${spaced(row, '  ')}`.toUpperCase()}  ${shown(row)}`,
  ),
  ESP_LOG_BUFFER_HEXDUMP: listing(
    16,
    (at, row, index) => `\x1b[0;32mI (${300 + index}) nvs: 0x${at}   ${halves(row)}  |${shown(row)}|\x1b[0m`,
  ),
  'a logger with brackets': listing(16, (at, row, index) => `00> [${clock(index)}] dump[0x${at}] ${spaced(row)}`),
  'unspaced bytes': listing(16, (at, row) => `${at}: ${spaced(row, row.length > 8 ? '' : ' ')}`),
};

export const BARE_LISTINGS = {
  'minimal LOG_HEXDUMP': listing(16, (_, row) => `I: ${spaced(row).padEnd(48)}|${shown(row).padEnd(16)}`),
  'deferred LOG_HEXDUMP': listing(16, (_, row, index) => {
    const heading = index % 4 === 0 ? `[00:00:01.${100 + index},000] <inf> app: part ${10 + index}\n` : '';
    return `${heading}${' '.repeat(30)}${halves(row).padEnd(49)}|${shown(row).replace(/^.{8}/, '$& ')}`;
  }),
  'LOG_HEXDUMP in RTT Viewer': listing(16, (_, row) => `00> D: ${spaced(row).padEnd(48)}|${shown(row)}`),
  'a shell that rubs out its prompt': listing(16, (_, row) => `uart:~$ \x1b[8D\x1b[JI: ${spaced(row)}`),
  ESP_LOG_BUFFER_HEX: listing(16, (_, row, index) => `I (${990 + index}) nvs: ${spaced(row)} `),
  NRF_LOG_HEXDUMP: listing(8, (_, row) => `<info> app:  ${spaced(row).toUpperCase().padEnd(23)}|${shown(row)}`),
  'a clock': listing(16, (_, row, index) => `11:31:${10 + (index % 50)} ${spaced(row)}`),
  'a tick count': listing(16, (_, row, index) => `${123_456 + 7 * index}: ${spaced(row)}`),
  'no gap after the prefix': listing(16, (_, row, index) => `[${clock(index)}]RX:${spaced(row)}`),
  'words in pairs': listing(64, (_, row) =>
    chunks(row, 8)
      .map((pair) => asNumbers(pair, 4).join(' ').toUpperCase())
      .join('  '),
  ),
  'one word a line': listing(4, (_, row) => `0x${asNumbers(row, 4)}`),
  'logged words': listing(16, (_, row, index) => `[${clock(index)}] <inf> app: ${asNumbers(row, 4).join(' ')}`),
  'xxd -p': listing(30, (_, row) => spaced(row, '')),
  'logged strings': listing(32, (_, row) => `<inf> app: data=${spaced(row, '')}`),
  'a C array': listing(12, (_, row) => `  0x${spaced(row, ', 0x')},`),
};

/** RIOT's flashpage test, before and after it took to od_hex_dump. */
export const RIOT_PAGES = {
  old: listing(16, (_, row) => `0x${spaced(row, ' 0x')} \n  ${[...shown(row)].join('    ').replaceAll('.', '??')}`),
  new: listing(16, (at, row) => `${at}  ${spaced(row, '  ')}`.toUpperCase()),
};

/** One Intel HEX record, with its checksum. */
export function hexRecord(type, offset, data) {
  const fields = [data.length, offset >> 8, offset & 0xff, type, ...data];
  return `:${Buffer.from([...fields, -fields.reduce((sum, byte) => sum + byte, 0)]).toString('hex')}\n`;
}

/** A few random edits: a byte changed, dropped or doubled, a run cut out, or the end cut off. */
export function mangled(bytes, random) {
  let result = Array.from(bytes);
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(result.length);
    const edit = random.below(5);
    if (edit === 0) result[at] = random.below(256);
    else if (edit === 1) result[at] = result[random.below(result.length)];
    else if (edit === 2) result.splice(at, 1 + random.below(2) * random.below(40));
    else if (edit === 3) result.splice(at, 0, result[at]);
    else result = result.slice(0, at + 1);
  }
  return Uint8Array.from(result);
}

/** The result of a reader, or undefined if it refused the input in the proper way. Any other error is thrown on. */
export function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    if (error.code !== 'BAD_INPUT') throw error;
    return undefined;
  }
}
