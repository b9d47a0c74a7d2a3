// Bluetooth LE addresses as Zephyr's host stores them: in a value, or in the name of a peer's setting.
import { readU8, toHex } from '../../../base/bytes.js';

/** A `bt_addr_le_t`: the type, and then the address from its lowest byte. */
export const ADDRESS_BYTES = 7;
const TYPES = ['public', 'random'];
/** The subject, the address from its highest byte, its type, and the local identity unless that is 0. */
const PEER_SETTING = /^bt\/(\w+)\/([0-9a-fA-F]{12})([01])(?:\/(\d{1,3}))?$/;

const describe = (hex: string, type: number): string =>
  `${hex.toUpperCase().replace(/..(?!$)/g, '$&:')} (${TYPES[type]})`;

/** As Zephyr's log prints it. Undefined if the type is unknown. */
export function addressAt(bytes: Uint8Array, offset: number): string | undefined {
  const type = readU8(bytes, offset);
  if (type >= TYPES.length) return undefined;
  return describe(toHex(bytes.subarray(offset + 1, offset + ADDRESS_BYTES).toReversed()), type);
}

export interface PeerSetting {
  /** Such as `keys` or `ccc`. */
  readonly subject: string;
  readonly peer: string;
  readonly identity: number;
}

export function parsePeerSetting(name: string): PeerSetting | undefined {
  const [, subject, hex = '', type, identity = 0] = PEER_SETTING.exec(name) ?? [];
  return subject === undefined ? undefined : { subject, peer: describe(hex, Number(type)), identity: Number(identity) };
}
