// The record of the FCB and file back ends:  | name | "=" | value |   With no value it is a tombstone.
import type { Setting } from './backend.js';
import { decodeName, encodeName } from './names.js';

const SEPARATOR = 0x3d;
/** Zephyr looks for the separator in this many bytes. */
export const NAME_WINDOW_BYTES = 74;

export function encodeRecord(name: string, value: Uint8Array): Uint8Array {
  const nameBytes = encodeName(name);
  const record = new Uint8Array(nameBytes.length + 1 + value.length);
  record.set(nameBytes);
  record[nameBytes.length] = SEPARATOR;
  record.set(value, nameBytes.length + 1);
  return record;
}

/** Undefined if the record has no readable name. */
export function decodeRecord(record: Uint8Array): Setting | undefined {
  const nameBytes = record.indexOf(SEPARATOR);
  if (nameBytes < 0 || nameBytes >= NAME_WINDOW_BYTES) return undefined;
  return { name: decodeName(record.subarray(0, nameBytes)), value: record.slice(nameBytes + 1) };
}
