import { hexNumber, writeU32 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { traitsOf } from '../releases.js';

/** Each caller has a uid space of its own. Its index here is its number on flash. */
export const CALLERS = ['its', 'ps', 'keys'] as const;
export type Caller = (typeof CALLERS)[number];

export interface EntryId {
  readonly caller: Caller;
  readonly uid: bigint;
}

/**
 * The size of the identity that goes into each key and tag:
 *
 *   12:  | uid (8) | caller (4) |           ordinary enums, as on native_sim
 *    9:  | uid (8) | caller (1) |           short enums, as is usual on 32-bit Arm
 *    4:  | caller in bits 31-30, uid |      Zephyr 4.3 and later
 */
export type UidBytes = 12 | 9 | 4;

/** The identity that a release uses by default. `unpacked` is what the part's enums make of the long form. */
export const uidBytesFor = (zephyr: string | undefined, unpacked: UidBytes = 12): UidBytes =>
  traitsOf(zephyr).itsPacksIdentity ? 4 : unpacked;

const PACKED_UIDS = 2 ** 30;

export const describeEntry = ({ caller, uid }: EntryId): string => `${caller} entry ${hexNumber(uid)}`;

/** The one-word form, which is also an entry's id in the ZMS store. */
export function packIdentity(id: EntryId): number {
  const uid = Number(id.uid);
  if (uid >= PACKED_UIDS) {
    throw new BrownoutError('PSA_ERROR_INVALID_ARGUMENT', `the uid of ${describeEntry(id)} must fit in 30 bits here`);
  }
  return CALLERS.indexOf(id.caller) * PACKED_UIDS + uid;
}

/** `spareBytes` zeros follow the identity. */
export function encodeIdentity(id: EntryId, uidBytes: UidBytes, spareBytes = 0): Uint8Array {
  const identity = new Uint8Array(uidBytes + spareBytes);
  if (uidBytes === 4) {
    writeU32(identity, 0, packIdentity(id));
    return identity;
  }
  const isWide = id.uid > 0xffff_ffffn;
  writeU32(identity, 0, Number(isWide ? id.uid & 0xffff_ffffn : id.uid));
  if (isWide) writeU32(identity, 4, Number(id.uid >> 32n));
  identity[8] = CALLERS.indexOf(id.caller);
  return identity;
}
