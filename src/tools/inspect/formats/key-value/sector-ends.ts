// NVS and ZMS keep their entries at the top of each sector. These probes tell whether a sector ends at an offset.
import { isFilledWith, readU8 } from '../../../../base/bytes.js';
import type { Format, Geometry, Slot } from '../../../../storage/key-value/format.js';
import { NvsFormat } from '../../../../storage/nvs/format.js';
import { ZmsFormat } from '../../../../storage/zms/format.js';
import { USUAL_ALIGNMENT } from '../../store.js';

export type AnyId = number | bigint;

export interface StoreKind {
  readonly format: 'nvs' | 'zms';
  readonly entryBytes: number;
  readonly maxSectorBytes: number;
  /** The size of the slots and of the ids of a sector that ends here, if one does. */
  probe(bytes: Uint8Array, end: number): Variant | undefined;
  create(geometry: Geometry, options: KindOptions, isStrict?: boolean): Format<AnyId>;
}

export interface Variant {
  readonly slotBytes: number;
  /** Nothing marks it as the top. It could also be the rest of the entries, below a stretch of damage. */
  readonly isDoubtful?: boolean;
  readonly idBits?: 32 | 64;
}

interface KindOptions {
  readonly dataCrc?: boolean;
  readonly idBits?: 32 | 64;
}

const PROBE_GEOMETRY = {
  sectorSize: 0x1_0000,
  sectorCount: 2,
  writeBlockSize: 1,
  eraseValue: 0xff,
  explicitErase: true,
};
const isErased = (bytes: Uint8Array, start: number, end: number): boolean =>
  isFilledWith(bytes, 0xff, start, end) || isFilledWith(bytes, 0, start, end);

const nvsProbe = new NvsFormat(PROBE_GEOMETRY, false, false);
/** A close entry, or a first entry at offset 0, is worth all four entries that a probe looks at. */
const MARK_WORTH = 4;
const NVS_MAX_SLOT_BYTES = 32;
const NVS_ALL_ONES_OFFSET = 6;
const NVS_LENGTH_HIGH_OFFSET = 5;

const mayBeNvsEntry = (bytes: Uint8Array, start: number): boolean =>
  bytes[start + NVS_ALL_ONES_OFFSET] === 0xff && bytes[start + NVS_LENGTH_HIGH_OFFSET] !== 0xff;

function nvsEntryAt(bytes: Uint8Array, start: number, slotBytes: number): Slot<number> | undefined {
  if (!mayBeNvsEntry(bytes, start)) return undefined;
  const slot = nvsProbe.decode(bytes, start, 0, 0);
  return slot.state === 'valid' && isErased(bytes, start + nvsProbe.entryBytes, start + slotBytes) ? slot : undefined;
}

/** NVS has no magic. An entry has 16 bits that can be checked, and the first of a sector has 16 more: its offset is 0. */
function nvsEvidence(bytes: Uint8Array, end: number, slotBytes: number): number {
  const entryAt = (index: number): Slot<number> | undefined =>
    nvsEntryAt(bytes, end - (index + 1) * slotBytes, slotBytes);
  const [first, second] = [entryAt(1), entryAt(2)];
  if (!first && !second) return 0;
  const close = entryAt(0);
  if (close && close.kind !== 'marker') return 0;
  // Amid a sector's entries there are more above, whose values come earlier.
  for (let start = end; start <= end + NVS_MAX_SLOT_BYTES; start += nvsProbe.entryBytes) {
    const above = nvsEntryAt(bytes, start, 0);
    if (above && above.offset + above.length <= ((first ?? second)?.offset ?? 0)) return 0;
  }
  const count = [first, second, entryAt(3), entryAt(4)].filter(Boolean).length;
  const isOpen = isErased(bytes, end - slotBytes, end);
  const startsAtZero = first?.offset === 0;
  const isAlone =
    startsAtZero &&
    isOpen &&
    isErased(bytes, end - 3 * slotBytes, end - 2 * slotBytes) &&
    (first.kind === 'marker' || (first.length > 0 && readU8(bytes, end - 1) === 0xff));
  // A few entries alone are believed only where a page of a usual size ends.
  const isLikely = end % USUAL_ALIGNMENT === 0 && (isAlone || count >= (isOpen || startsAtZero ? 2 : 3));
  const isSector = close || isLikely || (startsAtZero && count >= (isOpen && first.kind === 'marker' ? 1 : 3));
  return isSector ? count + MARK_WORTH * (Number(close !== undefined) + Number(startsAtZero)) : 0;
}

export const NVS: StoreKind = {
  format: 'nvs',
  entryBytes: nvsProbe.entryBytes,
  maxSectorBytes: 0x1_0000,
  probe(bytes, end) {
    let best: Variant | undefined;
    let most = 0;
    for (let slotBytes = 8; slotBytes <= NVS_MAX_SLOT_BYTES; slotBytes *= 2) {
      if (!mayBeNvsEntry(bytes, end - 2 * slotBytes) && !mayBeNvsEntry(bytes, end - 3 * slotBytes)) continue;
      const evidence = nvsEvidence(bytes, end, slotBytes);
      if (evidence > most) [best, most] = [{ slotBytes, isDoubtful: evidence <= MARK_WORTH }, evidence];
    }
    return best;
  },
  create: (geometry, { dataCrc = false }, isStrict = true) => new NvsFormat(geometry, isStrict, dataCrc),
};

const ZMS_VERSION_OFFSET = 12;
const ZMS_MAGIC_OFFSET = 13;
const ZMS_MAGIC = 0x42;

const zmsProbes = {
  32: new ZmsFormat(PROBE_GEOMETRY, true, {}),
  64: new ZmsFormat(PROBE_GEOMETRY, true, { idBits: 64 }),
};

function zmsVariant(bytes: Uint8Array, end: number, slotBytes: number): Variant | undefined {
  const header = end - slotBytes;
  // Nearly every place has neither the magic nor the version, and a header with one damaged byte has one of them.
  if (bytes[header + ZMS_MAGIC_OFFSET] !== ZMS_MAGIC && bytes[header + ZMS_VERSION_OFFSET] !== 1) return undefined;
  const narrow = zmsProbes[32];
  if (narrow.versionIn(bytes, header) !== undefined && narrow.isGoodHeader(bytes, header)) {
    return isErased(bytes, header + narrow.entryBytes, end)
      ? { slotBytes, idBits: zmsProbes[64].isOurHeader(bytes, header) ? 64 : 32 }
      : undefined;
  }
  // A header with a damaged byte is still known by the rest of it, and by the entries below.
  if (bytes[header + 3] !== 0xff && bytes[header + 7] !== 0xff) return undefined;
  if (
    narrow.versionIn(bytes, header) === undefined &&
    (bytes[header + ZMS_VERSION_OFFSET] !== 1 || bytes[header + 15] !== 0)
  )
    return undefined;
  const idBits = bytes[header + 14] === 1 ? 64 : 32;
  const isEntry = (start: number): boolean =>
    zmsProbes[idBits].decode(bytes, start, 0, Infinity, readU8(bytes, header - 3 * slotBytes + 1)).state === 'valid';
  const hasOnes = bytes.subarray(header + 2, header + 8).filter((byte) => byte === 0xff).length >= 5;
  return hasOnes && isEntry(header - 3 * slotBytes) && isEntry(header - 4 * slotBytes)
    ? { slotBytes, idBits }
    : undefined;
}

export const ZMS: StoreKind = {
  format: 'zms',
  entryBytes: zmsProbes[32].entryBytes,
  maxSectorBytes: 0x4_0000,
  probe: (bytes, end) => zmsVariant(bytes, end, 16) ?? zmsVariant(bytes, end, 32) ?? zmsVariant(bytes, end, 64),
  create: (geometry, options, isStrict = true) => new ZmsFormat(geometry, isStrict, options),
};
