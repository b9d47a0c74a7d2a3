// Reads a whole store without changing it. Neither format numbers its sectors, so their order comes from their states:
// those with data form one arc of the ring, the active sector ends it, and the spare follows.
import { alignUp } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import { type Format, isValid, type SectorScan, type Slot, type Table } from './format.js';

export interface Ring {
  /** Where the next entry goes. */
  readonly active: number;
  /** The sectors whose entries count, oldest first. */
  readonly order: readonly number[];
  /** Whether a collection was cut before its end, so that the active sector holds only copies, which do not count. */
  readonly isCollecting: boolean;
  /** Whether anything marks the area as a store of this format and geometry. */
  readonly isRecognised: boolean;
  /** Sectors whose content neither the store nor a power cut explains. */
  readonly foreign: readonly number[];
}

export interface StoreScan<Id> extends Ring {
  readonly format: Format<Id>;
  readonly sectors: readonly SectorScan<Id>[];
}

type ReadSector = (sector: number) => Uint8Array;

/** In an unused sector of a recognised store, this many wrong bytes are damage, not someone's data. */
const STRAY_BYTES = 2;
const SMALLEST_SECTOR_BYTES = 128;

export const holdsData = <Id>({ state }: SectorScan<Id>): boolean => state === 'open' || state === 'closed';

const wasClosed = <Id>(scan: SectorScan<Id>): boolean =>
  scan.state === 'closed' || (scan.state === 'open' && scan.hasDamagedClose);

const isMarker = <Id>(slot: Slot<Id> | undefined): boolean => slot?.kind === 'marker' && isValid(slot);

/** NVS then ends a collection without one. */
const lacksRoomForMarker = <Id>({ slotBytes }: Format<Id>, { nextPosition, dataEnd }: Table<Id>): boolean =>
  nextPosition < dataEnd + slotBytes;

function best<Id>(
  scans: readonly SectorScan<Id>[],
  score: (scan: SectorScan<Id>) => number,
): SectorScan<Id> | undefined {
  return scans.length === 0 ? undefined : scans.reduce((one, other) => (score(other) > score(one) ? other : one));
}

/** The sectors with data that are followed by one without, in rising order. */
function arcEndsOf<Id>(scans: readonly SectorScan<Id>[]): SectorScan<Id>[] {
  return scans.filter((scan, sector) => holdsData(scan) && !holdsData(scans[sector + 1] ?? at(scans, 0)));
}

/** Undefined if every sector is closed, which no store ever is. */
function findActive<Id>(format: Format<Id>, scans: readonly SectorScan<Id>[], read: ReadSector): number | undefined {
  const beside = ({ sector }: SectorScan<Id>, steps: number): SectorScan<Id> => at(scans, format.after(sector, steps));
  const end = best(arcEndsOf(scans), ({ state }) => Number(state === 'open'));
  if (end) return end.state === 'open' ? end.sector : format.after(end.sector);
  if (!scans.some(holdsData)) return 0;
  // No spare: a collection was cut. If its erase got no further than the close entry, the victim looks open too.
  const open = scans.filter((scan) => !wasClosed(scan));
  const score = (scan: SectorScan<Id>): number => {
    const endsWithMarker = isMarker(scan.slots.at(-1));
    const hasMarker = scan.slots.some(isMarker);
    const signsByWeight = [
      wasClosed(beside(scan, -1)),
      endsWithMarker || !hasMarker,
      endsWithMarker || (!hasMarker && lacksRoomForMarker(format, scan)),
      scan.slots.every(isValid),
      scan.dataEnd === 0 || !format.isBlankSlot(read(scan.sector), 0),
      endsWithMarker,
    ];
    return signsByWeight.reduce((sum, sign) => 2 * sum + Number(sign), 0);
  };
  return best(open, score)?.sector;
}

function isCollectionUnfinished<Id>(
  format: Format<Id>,
  active: SectorScan<Id>,
  victim: SectorScan<Id>,
  read: ReadSector,
): boolean {
  if (!holdsData(active)) return holdsData(victim);
  if (!wasClosed(victim) || active.slots.some(isMarker)) return false;
  const isBrimFull = lacksRoomForMarker(format, active) && active.slots.every(isValid);
  return !isBrimFull || lacksLastBlock(format, active, victim, read);
}

/** A packed collection writes its last entry before its last block. True if the copies are whole but for that block. */
function lacksLastBlock<Id>(
  { geometry }: Format<Id>,
  active: SectorScan<Id>,
  victim: SectorScan<Id>,
  read: ReadSector,
): boolean {
  const lastBlock = active.dataEnd - geometry.writeBlockSize;
  const [copies, originals] = [read(active.sector), read(victim.sector)];
  let isLacking = false;
  for (const { id, offset, length } of active.slots) {
    const original = victim.slots.findLast((slot) => slot.id === id && isValid(slot));
    if (original?.length !== length) return false;
    for (let index = 0; index < length; index++) {
      const copied = copies[offset + index];
      if (copied === originals[original.offset + index]) continue;
      if (offset + index < lastBlock || copied !== geometry.eraseValue) return false;
      isLacking = true;
    }
  }
  return isLacking;
}

/** Sectors twice as large as the real ones would look healthy, with a real one hidden in each. */
function hidesSmallerSector<Id>(format: Format<Id>, { dataEnd }: Table<Id>, bytes: Uint8Array): boolean {
  for (
    let end = alignUp(dataEnd + 1, SMALLEST_SECTOR_BYTES);
    end <= format.firstPosition;
    end += SMALLEST_SECTOR_BYTES
  ) {
    if (end - format.slotBytes >= dataEnd && format.endsSector(bytes, end)) return true;
  }
  return false;
}

/** All that a store's scan needs of one sector. */
export interface SectorReading<Id> {
  readonly scan: SectorScan<Id>;
  readonly hidesSmallerSector: boolean;
}

export function readSector<Id>(
  format: Format<Id>,
  bytes: Uint8Array,
  sector: number,
  known?: readonly Slot<Id>[],
): SectorReading<Id> {
  const scan = format.scanSector(bytes, sector, known);
  return { scan, hidesSmallerSector: scan.state !== 'blank' && hidesSmallerSector(format, scan, bytes) };
}

/** Damage is an ordinary result. */
export function scanStore<Id>(
  format: Format<Id>,
  read: ReadSector,
  readings: readonly SectorReading<Id>[],
): StoreScan<Id> {
  const { sectorCount, eraseValue } = format.geometry;
  const hasSmallerSectors = readings.some((reading) => reading.hidesSmallerSector);
  const sectors = readings.map(({ scan }) => scan);
  const found = findActive(format, sectors, read);
  const active = found ?? 0;
  const spare = format.after(active);
  const isUsable = found !== undefined && !sectors.some(({ state }) => state === 'incompatible');
  const isRecognised = isUsable && sectors.some((scan) => holdsData(scan) || scan.state === 'empty');
  const isForeign = ({ sector, state }: SectorScan<Id>): boolean => {
    if (!isRecognised || hasSmallerSectors) return state !== 'blank' && state !== 'started';
    if (state !== 'debris' || sector === active || sector === spare) return false;
    return read(sector).filter((byte) => byte !== eraseValue).length > STRAY_BYTES;
  };
  const isCollecting = isCollectionUnfinished(format, at(sectors, active), at(sectors, spare), read);
  const order: number[] = [];
  for (let steps = 0; steps < sectorCount; steps++) {
    const scan = sectors[format.after(spare, steps)];
    if (scan && holdsData(scan) && scan.sector !== (isCollecting ? active : spare)) order.push(scan.sector);
  }
  const foreign = sectors.filter(isForeign).map(({ sector }) => sector);
  return { format, sectors, active, order, isCollecting, isRecognised, foreign };
}

/** A scan of bytes in memory, which can also give the values. */
export interface ImageScan<Id> extends StoreScan<Id> {
  /** The slots that count, newest first. The first valid one of an id decides, and later ones are its history. */
  readonly history: readonly Slot<Id>[];
  /** A valid slot's value. If it fails its data CRC, the stored bytes as they are. */
  valueOf(slot: Slot<Id>): { readonly value: Uint8Array; readonly isIntact: boolean };
}

export function scanImage<Id>(format: Format<Id>, image: Uint8Array): ImageScan<Id> {
  const { sectorSize, sectorCount } = format.geometry;
  if (sectorSize * sectorCount > image.length) {
    throw new BrownoutError('EINVAL', `${sectorCount} sectors of ${sectorSize} do not fit in ${image.length} bytes`);
  }
  const read = (sector: number): Uint8Array => image.subarray(sector * sectorSize, (sector + 1) * sectorSize);
  const readings = Array.from({ length: sectorCount }, (_, sector) => readSector(format, read(sector), sector));
  const scan = scanStore(format, read, readings);
  return {
    ...scan,
    history: scan.order.flatMap((sector) => at(scan.sectors, sector).slots).reverse(),
    valueOf({ sector, position, offset, length }) {
      const stored = new Uint8Array(read(sector).subarray(offset, offset + length));
      const value = length === 0 ? stored : format.unwrap(stored, read(sector).subarray(position));
      return { value: value ?? stored, isIntact: value !== undefined };
    },
  };
}
