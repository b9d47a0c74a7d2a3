// What Zephyr's GATT server remembers of each bonded peer (subsys/bluetooth/host/gatt.c).
import { hexNumber, readU8, readU16 } from '../../../base/bytes.js';
import { parsePeerSetting } from './bluetooth-address.js';
import { type Decoder, type Meaning, namesOfBits } from './decoder.js';

/** The handle of a Client Characteristic Configuration, and its value. */
const SUBSCRIPTION_BYTES = 4;
const SUBSCRIPTION_KINDS = ['notify', 'indicate'];
const CLIENT_FEATURES = ['robust caching', 'enhanced ATT', 'multiple notifications'];

function subscriptionsOf(bytes: Uint8Array, peer: string): Meaning | undefined {
  if (bytes.length % SUBSCRIPTION_BYTES !== 0) return undefined;
  const subscriptions: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += SUBSCRIPTION_BYTES) {
    const [handle, value] = [readU16(bytes, offset), readU16(bytes, offset + 2)];
    if (handle === 0 || value >= 2 ** SUBSCRIPTION_KINDS.length) return undefined;
    subscriptions.push(`handle ${hexNumber(handle)} ${namesOfBits(value, SUBSCRIPTION_KINDS).join(' and ') || 'off'}`);
  }
  return { summary: `subscriptions of ${peer}: ${subscriptions.join(', ')}`, fields: { subscriptions } };
}

function changedServices(bytes: Uint8Array, peer: string): Meaning | undefined {
  if (bytes.length !== 4) return undefined;
  const [start, end] = [readU16(bytes, 0), readU16(bytes, 2)];
  const changed = start === 0 && end === 0 ? 'none' : `handles ${hexNumber(start)} to ${hexNumber(end)}`;
  return { summary: `changed services still to indicate to ${peer}: ${changed}`, fields: { changed } };
}

/** Older releases lack the second byte. */
function clientFeatures(bytes: Uint8Array, peer: string): Meaning | undefined {
  if (bytes.length > 2) return undefined;
  const features = namesOfBits(readU8(bytes, 0), CLIENT_FEATURES);
  return {
    summary: `GATT features of ${peer}: ${features.join(', ') || 'none'}`,
    fields: { features, changeAware: readU8(bytes, 1) === 1 },
  };
}

const READERS = new Map([
  ['ccc', subscriptionsOf],
  ['sc', changedServices],
  ['cf', clientFeatures],
]);

function readValue(bytes: Uint8Array, name: string): Meaning | undefined {
  const setting = parsePeerSetting(name);
  if (!setting) return undefined;
  const { subject, peer, identity } = setting;
  const meaning = READERS.get(subject)?.(bytes, peer);
  return meaning && { summary: meaning.summary, fields: { peer, identity, ...meaning.fields } };
}

export const bluetoothGatt: Decoder = { readValue };
