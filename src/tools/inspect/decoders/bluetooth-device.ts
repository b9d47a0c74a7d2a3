// What Zephyr's Bluetooth host stores about the device itself (subsys/bluetooth/host/settings.c).
import { hexNumber, isFilledWith, readU16 } from '../../../base/bytes.js';
import { asText } from '../../../base/printable.js';
import { ADDRESS_BYTES, addressAt } from './bluetooth-address.js';
import type { Decoder, Meaning } from './decoder.js';

const KEY_BYTES = 16;

function identities(bytes: Uint8Array): Meaning | undefined {
  if (bytes.length % ADDRESS_BYTES !== 0) return undefined;
  const addresses: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += ADDRESS_BYTES) {
    const address = isFilledWith(bytes, 0, offset, offset + ADDRESS_BYTES) ? 'deleted' : addressAt(bytes, offset);
    if (address === undefined) return undefined;
    addresses.push(address);
  }
  const noun = addresses.length === 1 ? 'identity' : 'identities';
  return { summary: `Bluetooth ${noun} ${addresses.join(', ')}`, fields: { addresses } };
}

function deviceName(bytes: Uint8Array): Meaning | undefined {
  const name = asText(bytes);
  return name === undefined ? undefined : { summary: 'Bluetooth name', fields: { name } };
}

function appearance(bytes: Uint8Array): Meaning | undefined {
  if (bytes.length !== 2) return undefined;
  const value = hexNumber(readU16(bytes, 0));
  return { summary: `Bluetooth appearance ${value}`, fields: { appearance: value } };
}

function resolvingKeys(bytes: Uint8Array): Meaning | undefined {
  if (bytes.length % KEY_BYTES !== 0) return undefined;
  const count = bytes.length / KEY_BYTES;
  return { summary: `the device's own identity resolving ${count === 1 ? 'key' : 'keys'}`, fields: { count } };
}

function databaseHash(bytes: Uint8Array): Meaning | undefined {
  return bytes.length === KEY_BYTES ? { summary: 'hash of the GATT database', fields: {} } : undefined;
}

const READERS = new Map([
  ['bt/id', identities],
  ['bt/name', deviceName],
  ['bt/appearance', appearance],
  ['bt/irk', resolvingKeys],
  ['bt/hash', databaseHash],
]);

export const bluetoothDevice: Decoder = { readValue: (bytes, name) => READERS.get(name)?.(bytes) };
