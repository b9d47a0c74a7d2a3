// The figures in the first sector of a FAT volume.
import { alignUp, readU8, readU16, readU32 } from '../../../base/bytes.js';

const Offset = {
  sectorSize: 11,
  clusterSectors: 13,
  reserved: 14,
  tables: 16,
  rootEntries: 17,
  count16: 19,
  media: 21,
  tableSize16: 22,
  count32: 32,
  tableSize32: 36,
} as const;
const DIRECTORY_ENTRY_BYTES = 32;

/** Sizes and offsets are in bytes. */
export interface BootSector {
  readonly sectorSize: number;
  readonly clusterSize: number;
  readonly volumeSize: number;
  /** Each allocation table begins with this byte too. */
  readonly media: number;
  readonly tableCount: number;
  readonly tableOffset: number;
  readonly tableSize: number;
  /** Where the first cluster lies. */
  readonly dataOffset: number;
}

export function decodeBootSector(bytes: Uint8Array): BootSector {
  const sectorSize = readU16(bytes, Offset.sectorSize);
  const tableCount = readU8(bytes, Offset.tables);
  const tableOffset = readU16(bytes, Offset.reserved) * sectorSize;
  const tableSize = (readU16(bytes, Offset.tableSize16) || readU32(bytes, Offset.tableSize32)) * sectorSize;
  const rootSize = alignUp(DIRECTORY_ENTRY_BYTES * readU16(bytes, Offset.rootEntries), sectorSize);
  return {
    sectorSize,
    clusterSize: readU8(bytes, Offset.clusterSectors) * sectorSize,
    volumeSize: (readU16(bytes, Offset.count16) || readU32(bytes, Offset.count32)) * sectorSize,
    media: readU8(bytes, Offset.media),
    tableCount,
    tableOffset,
    tableSize,
    dataOffset: tableOffset + tableCount * tableSize + rootSize,
  };
}
