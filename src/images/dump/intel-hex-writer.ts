import { createRequire } from 'node:module';
import { alignUp, hexNumber, isFilledWith, readU8 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { Region } from '../memory-image.js';
import { END_RECORD, SEGMENT_BYTES, SHAPE, Type } from './intel-hex.js';
import { bigEndian, encodeRecord } from './record.js';

// Its types declare a default export that its CommonJS file does not have.
const MemoryMap: new (blocks: [number, Uint8Array][]) => { asHexString(): string } = createRequire(import.meta.url)(
  'nrf-intel-hex',
);

const PAGE_BYTES = 4096;
const MAX_BLANK_PAGES = 1024;

/** The library is slow, and most of a new store is erased pages, which are the same in every image of a batch. */
const blankPages = new Map<string, string>();

/** The records of one page. They begin with one for the upper half of the address. */
function pageRecords(address: number, bytes: Uint8Array): string {
  const key = isFilledWith(bytes, readU8(bytes, 0)) ? `${address} ${bytes.length} ${bytes[0]}` : '';
  const records = blankPages.get(key) ?? new MemoryMap([[address, bytes]]).asHexString().slice(0, -END_RECORD.length);
  if (key && blankPages.size < MAX_BLANK_PAGES) blankPages.set(key, records);
  return records;
}

export function intelHexRecords({ address, bytes }: Region): string {
  if (address + bytes.length > 0xffff_ffff) {
    throw new BrownoutError('BAD_INPUT', `cannot write ${hexNumber(0xffff_ffff)} in Intel HEX; use .s37`);
  }
  const parts: string[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = alignUp(address + start + 1, PAGE_BYTES) - address;
    const records = pageRecords(address + start, bytes.subarray(start, end));
    parts.push(
      start === 0 || (address + start) % SEGMENT_BYTES === 0 ? records : records.slice(records.indexOf('\n') + 1),
    );
  }
  return parts.join('');
}

export function intelHexFile(records: string, entryPoint: number | undefined): string {
  if (entryPoint === undefined) return `${records}${END_RECORD}\n`;
  return `${records}:${encodeRecord([4, 0, 0, Type.linearEntry, ...bigEndian(entryPoint)], SHAPE)}\n${END_RECORD}\n`;
}
