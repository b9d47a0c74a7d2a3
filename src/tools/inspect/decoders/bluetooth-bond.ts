// A bond of Zephyr's Bluetooth host: the stored part of `struct bt_keys` (subsys/bluetooth/host/keys.h).
//
//   | version, options (4) | key size | flags | key types (2) | LTK (26) | IRK (22) | CSRKs (40) | LTK (26) | age (4) |
//     newer releases only                                                            signing      legacy     overwrite
//
// Kconfig adds the last three, and the compiler pads the whole. So the head is read only if the length is that of a
// layout which has room for the keys that the head names.
import { alignUp, readU8, readU16 } from '../../../base/bytes.js';
import { parsePeerSetting } from './bluetooth-address.js';
import { type Decoder, type Meaning, namesOfBits } from './decoder.js';

/** No key size is this large, which tells the two heads apart. */
const VERSION = 17;
const VERSION_BYTES = 4;
const FIXED_BYTES = 52;
const SIGNING_BYTES = 40;
const LEGACY_BYTES = 26;
const AGE_BYTES = 4;

const KEY_TYPES = ['peripheral LTK', 'IRK', 'LTK', 'local CSRK', 'remote CSRK', 'LTK (P-256)'];
const NEEDS_LEGACY = 0x01;
const NEEDS_SIGNING = 0x18;
const Flag = { authenticated: 0x01, debug: 0x02, secureConnections: 0x10, outOfBand: 0x20 } as const;

function possibleLengths(headStart: number, types: number): number[] {
  const signing = types & NEEDS_SIGNING ? [SIGNING_BYTES] : [0, SIGNING_BYTES];
  const legacy = types & NEEDS_LEGACY ? [LEGACY_BYTES] : [0, LEGACY_BYTES];
  return signing
    .flatMap((first) => legacy.map((second) => alignUp(headStart + FIXED_BYTES + first + second, 4)))
    .flatMap((length) => [length, length + AGE_BYTES])
    .flatMap((length) => [length, alignUp(length, 8)]);
}

function readValue(bytes: Uint8Array, name: string): Meaning | undefined {
  const setting = parsePeerSetting(name);
  if (setting?.subject !== 'keys') return undefined;
  const { peer, identity } = setting;
  const headStart = readU8(bytes, 0) === VERSION ? VERSION_BYTES : 0;
  const keySize = readU8(bytes, headStart);
  const flags = readU8(bytes, headStart + 1);
  const types = readU16(bytes, headStart + 2);
  const isHeadSound = keySize >= 7 && keySize <= 16 && types < 2 ** KEY_TYPES.length;
  if (!isHeadSound || !possibleLengths(headStart, types).includes(bytes.length)) {
    return { summary: `bond with ${peer}, in no known layout`, fields: { peer, identity } };
  }

  const keyTypes = namesOfBits(types, KEY_TYPES);
  const authenticated = (flags & Flag.authenticated) !== 0;
  const secureConnections = (flags & Flag.secureConnections) !== 0;
  const outOfBand = (flags & Flag.outOfBand) !== 0;
  const debugKeys = (flags & Flag.debug) !== 0;
  const pairing = [
    secureConnections ? 'Secure Connections' : 'legacy pairing',
    authenticated ? 'authenticated' : 'not authenticated',
    ...(debugKeys ? ['with the public debug keys'] : []),
  ];
  return {
    summary: `bond with ${peer}: ${keyTypes.join(', ') || 'no keys'}; ${pairing.join(', ')}`,
    fields: { peer, identity, keyTypes, keySize, secureConnections, authenticated, outOfBand, debugKeys },
  };
}

export const bluetoothBond: Decoder = { readValue };
