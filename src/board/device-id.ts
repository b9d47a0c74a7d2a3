import { fromHex } from '../base/bytes.js';
import { refuse } from '../base/errors.js';
import { printable } from '../base/printable.js';

/** Takes hex as tools print it: in either case, with `0x`, and with colons, dashes or spaces between the bytes. */
export function tryDeviceId(text: string): Uint8Array | undefined {
  const groups = text
    .trim()
    .split(/[\s:-]+/)
    .map((group) => group.replace(/^0x/i, ''));
  return groups.every((group) => /^([0-9a-f]{2})+$/i.test(group)) ? fromHex(groups.join('')) : undefined;
}

export function parseDeviceId(id: string | Uint8Array, field = 'deviceId'): Uint8Array {
  if (typeof id !== 'string') return id.length > 0 ? id : refuse(field, 'is empty');
  const problem = `must be bytes in hex, such as db1184bac57de2f4, not "${printable(id.slice(0, 60))}"`;
  return tryDeviceId(id) ?? refuse(field, problem);
}
