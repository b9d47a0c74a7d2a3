// Reads all that it can from an image of a FAT volume, and reports damage instead of stopping at it.
import { readU8 } from '../../../base/bytes.js';
import { BrownoutError, deviceFailure } from '../../../base/errors.js';
import type { Extent, ScannedEntry, ScanProblem, VolumeScan } from '../volume.js';
import { decodeBootSector } from './boot-sector.js';
import type { Disk } from './disk.js';
import { fatLibrary, SECTOR_SIZES } from './fat.js';
import { FatVolume } from './volume.js';

const FIRST_CLUSTER = 2;
const JUMPS = [0xeb, 0xe9, 0xe8];
const LEAST_MEDIA_BYTE = 0xf0;
const MAX_DEPTH = 64;

function imageDisk(image: Uint8Array, sectorSize: number): Disk {
  return {
    sectorSize,
    size: image.length,
    pageSize: sectorSize,
    read: (offset, length) => image.subarray(offset, offset + length),
    write() {
      throw new BrownoutError('EROFS', 'a scan does not write');
    },
    sync: () => undefined,
  };
}

/** Undefined if the image does not begin with a FAT volume. Its blocks are clusters, which count from 2. */
export async function scanFat(image: Uint8Array): Promise<VolumeScan | undefined> {
  const boot = decodeBootSector(image);
  const sectorSize = SECTOR_SIZES.find((size) => size === boot.sectorSize);
  if (!sectorSize || !JUMPS.includes(image[0] ?? 0)) return undefined;
  const volume = new FatVolume(await fatLibrary(), imageDisk(image, sectorSize), false);
  const entries: ScannedEntry[] = [];
  const problems: ScanProblem[] = [];
  const extents = new Map<string, Extent[]>();
  const used = new Set<number>();

  function tolerate<Result>(path: string, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      problems.push({ message: deviceFailure(error).detail, isDamage: true, path });
      return undefined;
    }
  }

  function claim(path: string, kind: ScannedEntry['kind']): number[] {
    const clusters = [...volume.clustersOf(path, kind)];
    const shared = clusters.find((cluster) => used.has(cluster));
    if (shared !== undefined) throw new BrownoutError('EIO', `cluster ${shared} also belongs to something else`);
    for (const cluster of clusters) used.add(cluster);
    return clusters;
  }

  function read(path: string, size: number): Uint8Array {
    const clusters = claim(path, 'file').slice(0, Math.ceil(size / boot.clusterSize));
    const extentOf = (cluster: number, index: number): Extent => ({
      offset: boot.dataOffset + (cluster - FIRST_CLUSTER) * boot.clusterSize,
      size: Math.min(boot.clusterSize, size - index * boot.clusterSize),
    });
    extents.set(path, clusters.map(extentOf));
    return volume.open(path, { read: true }).read(size);
  }

  function walk(directory: string, depth: number): void {
    if (depth > MAX_DEPTH) throw new BrownoutError('EIO', `directories nest more than ${MAX_DEPTH} deep`);
    claim(directory, 'directory');
    for (const { name, kind, size } of volume.list(directory)) {
      const path = `${depth === 0 ? '' : directory}/${name}`;
      const data = kind === 'file' ? tolerate(path, () => read(path, size)) : undefined;
      entries.push({ path, kind, size, ...(data && { data }) });
      if (kind === 'directory') tolerate(path, () => walk(path, depth + 1));
    }
  }

  tolerate('/', () => volume.mount());
  if (problems.length > 0) return undefined;
  // It begins with a media byte, which not every program keeps equal to the boot sector's.
  if (readU8(image, boot.tableOffset) < LEAST_MEDIA_BYTE) {
    const message = 'the allocation table does not begin as one does, so the files cannot be trusted';
    problems.push({ message, isDamage: true, offset: boot.tableOffset });
  }
  tolerate('/', () => walk('/', 0));
  const { entryBits, clusterSize, clusterCount } = volume.table;
  const usedBlocks = [...used].sort((a, b) => a - b);
  return {
    version: `FAT${entryBits}`,
    blockSize: clusterSize,
    blockCount: clusterCount,
    usedBlocks,
    entries,
    extents,
    problems,
  };
}
