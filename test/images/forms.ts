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
const listing = (perLine, line) => (bytes, address) =>
  `${chunks(bytes, perLine)
    .map((row, index) => line(hex(address + index * perLine, 8), row))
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
