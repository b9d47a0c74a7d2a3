// A look at the allocation table itself, since FatFs follows a chain of clusters without noticing a loop.
import { readU8, readU16, readU32 } from '../../../base/bytes.js';
import { BrownoutError } from '../../../base/errors.js';
import type { Drive } from './library.js';

/** Offsets in `FATFS` and in the `FFOBJID` that begins a `FIL` or a `DIR`, as js-fatfs compiles them. */
const DRIVE = { type: 0, clusterSectors: 10, entryCount: 28, tableSector: 40, rootStart: 44 } as const;
export const FIRST_CLUSTER_OFFSET = 8;

const FIRST_CLUSTER = 2;
const ENTRY_BITS = [0, 12, 16, 32];

export class AllocationTable {
  readonly #drive: Drive;

  constructor(drive: Drive) {
    this.#drive = drive;
  }

  get entryBits(): number {
    return ENTRY_BITS[readU8(this.#drive.state, DRIVE.type)] ?? 0;
  }

  get clusterSize(): number {
    return readU16(this.#drive.state, DRIVE.clusterSectors) * this.#drive.disk.sectorSize;
  }

  get clusterCount(): number {
    return readU32(this.#drive.state, DRIVE.entryCount) - FIRST_CLUSTER;
  }

  /** 0 where the root directory has a place of its own. */
  get rootCluster(): number {
    return this.entryBits === 32 ? readU32(this.#drive.state, DRIVE.rootStart) : 0;
  }

  /** The clusters of a file or directory, as far as they lead. */
  chain(first: number): Set<number> {
    const { disk, state } = this.#drive;
    const { entryBits, clusterCount } = this;
    const start = readU32(state, DRIVE.tableSector) * disk.sectorSize;
    const clusters = new Set<number>();
    for (let cluster = first; cluster >= FIRST_CLUSTER && cluster < FIRST_CLUSTER + clusterCount; ) {
      if (clusters.has(cluster)) throw new BrownoutError('EIO', `its clusters form a loop at cluster ${cluster}`);
      clusters.add(cluster);
      const offset = start + Math.floor((cluster * entryBits) / 8);
      if (offset + 4 > disk.size) throw new BrownoutError('EIO', 'the allocation table lies beyond the disk');
      const word = readU32(disk.read(offset, 4), 0) >>> ((cluster * entryBits) % 8);
      cluster = word % 2 ** Math.min(entryBits, 28);
    }
    return clusters;
  }
}
