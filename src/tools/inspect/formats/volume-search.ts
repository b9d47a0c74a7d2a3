// Finds littlefs and FAT. Both have marks that are sure enough to be believed at any offset.
import { bytesEqual, readU8, readU16, readU32 } from '../../../base/bytes.js';
import { indexOfBytes } from '../../../base/host.js';
import { intersection, type Region } from '../../../images/memory-image.js';
import { decodeBootSector } from '../../../storage/fs/fat/boot-sector.js';
import { MAGIC } from '../../../storage/fs/littlefs/format.js';
import type { Extent } from '../../../storage/fs/volume.js';
import { SEARCH_STEP, type Sighting } from '../store.js';
import { findWearLevelling } from './wear-levelling.js';

const MAX_VOLUME_BYTES = 256 * 1024 * 1024;
const LittleFs = { magic: 8, blockSize: 24 } as const;
const LittleFs1 = { entryType: 16, blockSize: 28, blockCount: 32, minor: 36, major: 38, magic: 40 } as const;
const SUPERBLOCK_TYPE_1 = 0x2e;
const BOOT_SECTOR_BYTES = 512;
const BOOT_SIGNATURE = Uint8Array.of(0x55, 0xaa);
const JUMPS = [0xeb, 0xe9, 0xe8];
const Mbr = { entries: 446, entryBytes: 16, type: 4, firstSector: 8 } as const;

/** A volume states its own size, so its room does not matter. */
function sightingOf(format: 'littlefs' | 'fat', span: Region, { offset, size }: Extent): Sighting {
  const range = { address: span.address + offset, size };
  const sample = span.bytes.subarray(offset, offset + Math.min(size, 0x1_0000));
  const countOf = (value: number): number => sample.reduce((count, byte) => count + Number(byte === value), 0);
  const eraseValue = format === 'littlefs' && countOf(0) > 4 * countOf(0xff) ? 0 : 0xff;
  return { ...range, format, planWithin: () => ({ ...range, format, sectors: [], writeBlockSize: 1, eraseValue }) };
}

const hasMagicAt = (bytes: Uint8Array, offset: number): boolean =>
  bytesEqual(bytes.subarray(offset, offset + MAGIC.length), MAGIC);

/** The superblock of littlefs version 1, if `block` begins with one. Its format is another than version 2's. */
export function littleFs1At(block: Uint8Array): { version: string; blockSize: number; blockCount: number } | undefined {
  const isSuperblock = block[LittleFs1.entryType] === SUPERBLOCK_TYPE_1 && hasMagicAt(block, LittleFs1.magic);
  if (!isSuperblock || readU16(block, LittleFs1.major) !== 1) return undefined;
  const [blockSize, blockCount] = [readU32(block, LittleFs1.blockSize), readU32(block, LittleFs1.blockCount)];
  const isSound = blockSize * blockCount > 0 && blockSize * blockCount <= MAX_VOLUME_BYTES;
  return isSound ? { version: `1.${readU16(block, LittleFs1.minor)}`, blockSize, blockCount } : undefined;
}

/** The volume whose magic lies at `hit`. It does not begin below `floor`. */
async function littleFsAround(bytes: Uint8Array, hit: number, floor: number): Promise<Extent | undefined> {
  const old = hit - LittleFs1.magic >= floor && littleFs1At(bytes.subarray(hit - LittleFs1.magic));
  if (old) return { offset: hit - LittleFs1.magic, size: old.blockSize * old.blockCount };
  const block = hit - LittleFs.magic;
  const blockSize = readU32(bytes, block + LittleFs.blockSize);
  if (block < floor || blockSize < SEARCH_STEP || blockSize > MAX_VOLUME_BYTES / 2) return undefined;
  const { detectLittleFs, scanLittleFs } = await import('../../../storage/fs/littlefs/scan.js');
  // This is block 0, or block 1 if the other was erased when the power failed.
  const starts = hasMagicAt(bytes, hit + blockSize) ? [block] : [block, block - blockSize];
  const volumes = starts.flatMap((offset): Extent[] => {
    const superblock = offset >= floor && detectLittleFs(bytes.subarray(offset, offset + 2 * blockSize), blockSize);
    const size = superblock ? superblock.blockCount * blockSize : 0;
    return size > 0 && size <= MAX_VOLUME_BYTES ? [{ offset, size }] : [];
  });
  if (volumes.length < 2) return volumes[0];
  const scored = volumes.map((volume) => {
    const scan = scanLittleFs(bytes.subarray(volume.offset, volume.offset + volume.size), { blockSize });
    const doubts = scan?.problems.reduce((sum, { isDamage }) => sum + (isDamage ? 8 : 1), 0) ?? Infinity;
    return { volume, score: (scan?.entries.length ?? 0) - doubts };
  });
  return scored.sort((a, b) => b.score - a.score)[0]?.volume;
}

export async function findLittleFs(span: Region): Promise<Sighting[]> {
  const { bytes } = span;
  const sightings: Sighting[] = [];
  let floor = 0;
  for (let hit = indexOfBytes(bytes, MAGIC); hit >= 0; hit = indexOfBytes(bytes, MAGIC, Math.max(hit + 1, floor))) {
    const volume = await littleFsAround(bytes, hit, floor);
    if (!volume) continue;
    sightings.push(sightingOf('littlefs', span, volume));
    floor = volume.offset + volume.size;
  }
  return sightings;
}

/** The offsets of the sectors that end as a boot sector or a master boot record does. */
function signedSectors(bytes: Uint8Array): number[] {
  const lead = BOOT_SECTOR_BYTES - BOOT_SIGNATURE.length;
  const offsets: number[] = [];
  for (
    let hit = indexOfBytes(bytes, BOOT_SIGNATURE, lead);
    hit >= 0;
    hit = indexOfBytes(bytes, BOOT_SIGNATURE, hit + 1)
  ) {
    const offset = hit - lead;
    if (offset % SEARCH_STEP === 0 || JUMPS.includes(readU8(bytes, offset))) offsets.push(offset);
  }
  return offsets;
}

function fatAt(bytes: Uint8Array, offset: number): Extent | undefined {
  if (!JUMPS.includes(readU8(bytes, offset))) return undefined;
  const { sectorSize, clusterSize, tableCount, dataOffset, volumeSize } = decodeBootSector(bytes.subarray(offset));
  const isSound =
    sectorSize >= BOOT_SECTOR_BYTES &&
    Number.isInteger(Math.log2(clusterSize)) &&
    (tableCount === 1 || tableCount === 2) &&
    dataOffset < volumeSize &&
    volumeSize <= MAX_VOLUME_BYTES;
  return isSound ? { offset, size: volumeSize } : undefined;
}

/** The volumes that a master boot record at `offset` names. It does not say how large its sectors are. */
function volumesNamedAt(bytes: Uint8Array, offset: number): Extent[] {
  return [0, 1, 2, 3].flatMap((index) => {
    const entry = offset + Mbr.entries + index * Mbr.entryBytes;
    const first = readU8(bytes, entry + Mbr.type) === 0 ? 0 : readU32(bytes, entry + Mbr.firstSector);
    const sizes = first === 0 ? [] : [512, 1024, 2048, 4096];
    return sizes.map((sectorSize) => fatAt(bytes, offset + first * sectorSize)).find(Boolean) ?? [];
  });
}

/** A format leaves old boot sectors behind, and a file may hold one. Only some are those of live volumes. */
export function findFat(span: Region): Sighting[] {
  const { bytes } = span;
  const volumes: Extent[] = findWearLevelling(bytes);
  const claimed = volumes.map(({ offset, size }) => ({ address: offset, size }));
  let last: Extent | undefined;
  for (const offset of signedSectors(bytes)) {
    if (claimed.some((range) => intersection(range, { address: offset, size: 1 }))) continue;
    const volume = fatAt(bytes, offset);
    const lastEnd = last ? last.offset + last.size : 0;
    if (!volume && offset >= lastEnd) {
      const named = volumesNamedAt(bytes, offset);
      volumes.push(...named);
      claimed.push(...named.map((each) => ({ address: offset, size: each.offset + each.size - offset })));
    } else if (volume && (offset >= lastEnd || supersedes(bytes, volume, lastEnd))) {
      if (offset < lastEnd) volumes.pop();
      volumes.push(volume);
      last = volume;
    }
  }
  return volumes.map((volume) => sightingOf('fat', span, volume));
}

/** A volume that reaches past the end of the one around it is no file of that one, but was made after it. */
function supersedes(bytes: Uint8Array, { offset, size }: Extent, outerEnd: number): boolean {
  const { media, tableOffset } = decodeBootSector(bytes.subarray(offset));
  // FAT32 keeps a copy of its boot sector, but no allocation table follows that.
  return offset + size > outerEnd && offset + size <= bytes.length && bytes[offset + tableOffset] === media;
}
