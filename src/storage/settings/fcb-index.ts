// The index of settings on an FCB: where the last record of each name is. What was made of an entry or a sector is kept
// for as long as its scan is, so a mount decodes only the records that are new.
import type { Fcb, FcbLocation } from '../fcb/fcb.js';
import type { EntryPlace } from '../fcb/format.js';
import type { LoadedSector } from '../fcb/sectors.js';
import { decodeRecord } from './record.js';

export interface LastRecord {
  readonly name: string;
  readonly location: FcbLocation;
  /** 0 for a tombstone. */
  readonly valueLength: number;
}

/** By name, oldest first. */
export type FcbIndex = Map<string, LastRecord>;

interface InUse {
  readonly sector: number;
  readonly loaded: LoadedSector;
}

const recordsByEntry = new WeakMap<EntryPlace, LastRecord>();
const recordsBySector = new WeakMap<LoadedSector, readonly LastRecord[]>();
const closedByOldest = new WeakMap<LoadedSector, { readonly sectors: readonly InUse[]; readonly index: FcbIndex }>();

export function moveToEnd(index: FcbIndex, record: LastRecord): void {
  index.delete(record.name);
  index.set(record.name, record);
}

function recordOf(sector: number, bytes: Uint8Array, entry: EntryPlace): LastRecord | undefined {
  const known = recordsByEntry.get(entry);
  if (known) return known;
  const { offset, dataOffset, length } = entry;
  const setting = decodeRecord(bytes.subarray(dataOffset, dataOffset + length));
  if (!setting) return undefined;
  const record = {
    name: setting.name,
    location: { sector, offset, dataOffset, length },
    valueLength: setting.value.length,
  };
  recordsByEntry.set(entry, record);
  return record;
}

function lastRecordsIn(sector: number, loaded: LoadedSector): readonly LastRecord[] {
  const known = recordsBySector.get(loaded);
  if (known) return known;
  const newest = new Map<string, LastRecord>();
  for (const entry of loaded.entries.toReversed()) {
    const record = entry.intact ? recordOf(sector, loaded.bytes, entry) : undefined;
    if (record && !newest.has(record.name)) newest.set(record.name, record);
  }
  const records = [...newest.values()].reverse();
  recordsBySector.set(loaded, records);
  return records;
}

function indexOf(sectors: readonly InUse[], older?: FcbIndex): FcbIndex {
  const index: FcbIndex = new Map(older);
  for (const { sector, loaded } of sectors)
    for (const record of lastRecordsIn(sector, loaded)) moveToEnd(index, record);
  return index;
}

/** Of the sectors before the active one. It must not be changed. */
function closedIndexOf(sectors: readonly InUse[]): FcbIndex | undefined {
  const oldest = sectors[0]?.loaded;
  if (!oldest) return undefined;
  const known = closedByOldest.get(oldest);
  const isSame = ({ loaded }: InUse, place: number): boolean => loaded === sectors[place]?.loaded;
  if (known?.sectors.length === sectors.length && known.sectors.every(isSame)) return known.index;
  const index = indexOf(sectors);
  closedByOldest.set(oldest, { sectors, index });
  return index;
}

export function readIndex(fcb: Fcb): FcbIndex {
  const sectors: InUse[] = [];
  fcb.eachSectorInUse((sector, loaded) => sectors.push({ sector, loaded }));
  return indexOf(sectors.slice(-1), closedIndexOf(sectors.slice(0, -1)));
}
