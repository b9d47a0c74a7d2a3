// What the content of NVS and ZMS sectors tells of their size and write block.
import { isFilledWith } from '../../../../base/bytes.js';
import { at } from '../../../../base/errors.js';
import { type Format, isValid, type SectorScan, type Slot } from '../../../../storage/key-value/format.js';
import { holdsData } from '../../../../storage/key-value/scan.js';
import { greatestDivisor, powerOfTwoAbove, SEARCH_STEP } from '../../store.js';
import type { AnyId } from './sector-ends.js';

type Scan = SectorScan<AnyId>;

const USUAL_WRITE_BLOCK_BYTES = 4;

/**
 * From 0 to 8. With too small a sector, values fall on free space. With too large a one, the free space falls on values.
 * With either, the padding between values is not where it should be.
 */
function valuesFit(format: Format<AnyId>, bytes: Uint8Array, { slots, cycle, dataEnd, nextPosition }: Scan): number {
  const { eraseValue } = format.geometry;
  const isErased = (from: number, to: number): boolean =>
    isFilledWith(bytes, 0xff, from, to) || isFilledWith(bytes, 0, from, to);
  const shareOf = <Item>(items: readonly Item[], test: (item: Item) => boolean): number =>
    items.filter(test).length / (items.length || 1);
  const values = slots.filter((slot) => isValid(slot) && slot.kind === 'value');
  const paddings = values
    .slice(1)
    .map(({ offset }, index) => [at(values, index).offset + at(values, index).length, offset] as const)
    .filter(([from, to]) => from < to);
  // A later cycle means memory with no erase, whose free space holds old values.
  let stray = cycle > 1 ? Infinity : 0;
  for (let offset = dataEnd; offset < nextPosition; offset++) if (bytes[offset] !== eraseValue) stray++;
  if (values.length === 0) return Number(stray === 0 && nextPosition > 2 * SEARCH_STEP) / 8;
  const writtenValues = shareOf(values, ({ offset, length }) => !isErased(offset, offset + length));
  const erasedPaddings = shareOf(paddings, ([from, to]) => isErased(from, to));
  const erasedFreeSpace = Math.max(0, 1 - stray / Math.max(dataEnd, SEARCH_STEP));
  return 4 * writtenValues + 2 * erasedPaddings + 2 * erasedFreeSpace;
}

const goesOn = (format: Format<AnyId>, bytes: Uint8Array, { nextPosition, cycle }: Scan): boolean =>
  isValid(format.decode(bytes, nextPosition, 0, Infinity, cycle));

/** A close entry names its sector's last slot, counting from the start of the sector. So it is right for one size only. */
export function isClosedRightly(format: Format<AnyId>, bytes: Uint8Array, scan: Scan): boolean {
  const last = scan.slots.at(-1);
  return scan.state === 'closed' && last !== undefined && isValid(last) && !goesOn(format, bytes, scan);
}

/** How much speaks for `bytes` being one whole sector. */
export function sectorFit(format: Format<AnyId>, bytes: Uint8Array): number {
  const scan = format.scanSector(bytes, 0);
  const { slots, state } = scan;
  const ifClosed = isClosedRightly(format, bytes, scan) ? 4 : -4;
  const closing = state === 'closed' ? ifClosed : 0;
  const damaged = slots.filter((slot) => slot.state === 'damaged').length / (slots.length + 1);
  const isPowerOfTwo = Number.isInteger(Math.log2(bytes.length));
  return (
    Math.log2(2 + slots.filter(isValid).length) +
    closing +
    valuesFit(format, bytes, scan) -
    4 * damaged -
    2 * Number(goesOn(format, bytes, scan)) +
    Number(isPowerOfTwo) / 4
  );
}

/** Whether a collection filled the sector, so that its marker came last or found no room. */
function isFullOfCopies({ slots, dataEnd, nextPosition }: Scan): boolean {
  return nextPosition - dataEnd < SEARCH_STEP && !slots.slice(0, -1).some(({ kind }) => kind === 'marker');
}

/** Up to the size of an entry, the write block shows only in how values are padded. */
export function writeBlockOf(format: Format<AnyId>, scans: readonly Scan[]): number {
  if (format.slotBytes > format.entryBytes) return format.slotBytes;
  let ofAll = 0;
  let ofUnpacked = 0;
  let widestGap = 0;
  for (const { slots } of scans) {
    const placed = slots.filter((slot) => isValid(slot) && (slot.kind === 'value' || slot.kind === 'marker'));
    const collected = placed.findIndex(({ kind }) => kind === 'marker');
    for (const [index, { kind, offset }] of placed.entries()) {
      const previous = placed[index - 1];
      if (kind === 'value') ofAll = greatestDivisor(offset, ofAll || format.entryBytes);
      if (collected < 0 || index < collected) continue;
      ofUnpacked = greatestDivisor(offset, ofUnpacked || format.entryBytes);
      if (previous) widestGap = Math.max(widestGap, offset - previous.offset - previous.length);
    }
  }
  if (format.name !== 'NVS' || ofAll === 0) return ofAll || USUAL_WRITE_BLOCK_BYTES;
  // From Zephyr 4.4, NVS pads none of the values that a collection copies, but still pads those after them.
  if (widestGap >= ofAll && widestGap < ofUnpacked) {
    return Math.min(ofUnpacked, Math.max(USUAL_WRITE_BLOCK_BYTES, powerOfTwoAbove(widestGap + 1)));
  }
  // So a store that holds nothing but copies may show no padding at all.
  const mayBeUsual = ofUnpacked % USUAL_WRITE_BLOCK_BYTES === 0 && scans.filter(holdsData).every(isFullOfCopies);
  return mayBeUsual ? Math.max(ofAll, USUAL_WRITE_BLOCK_BYTES) : ofAll;
}

/** Whether values that a collection copied are not padded to the write block, although all others are. */
export function isPacked(scans: readonly Scan[], writeBlockSize: number): boolean {
  const unpadded = scans.flatMap(({ slots }) => {
    const valid = slots.filter(isValid);
    const collected = valid.findIndex(({ kind }) => kind === 'marker');
    const isUnpadded = ({ kind, offset }: Slot<AnyId>): boolean => kind === 'value' && offset % writeBlockSize !== 0;
    return valid.flatMap((slot, index) => (isUnpadded(slot) ? [{ isCopy: collected < 0 || index < collected }] : []));
  });
  return unpadded.length > 0 && unpadded.every(({ isCopy }) => isCopy);
}
