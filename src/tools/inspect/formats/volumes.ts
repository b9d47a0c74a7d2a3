// Reads littlefs and FAT.
import { bytesEqual } from '../../../base/bytes.js';
import { printable } from '../../../base/printable.js';
import { endOf, type MemoryImage, type Range } from '../../../images/memory-image.js';
import { isBlank } from '../../../storage/blank.js';
import { decodeBootSector } from '../../../storage/fs/fat/boot-sector.js';
import type { Extent, VolumeScan } from '../../../storage/fs/volume.js';
import type { Problem, SectorReport, SectorState } from '../result.js';
import type { Reading, StoredFile, StorePlan } from '../store.js';
import { settingsIn } from './settings-file.js';
import { littleFs1At } from './volume-search.js';
import { findWearLevelling, physicalExtents, unlevelled, type WearLevelling } from './wear-levelling.js';

const FIRST_CLUSTER = 2;
/** Neither erase value, so that what depends on a gap reads differently. */
const OTHER_FILL = 0x5a;

class VolumeReader {
  readonly #plan: StorePlan;
  readonly #image: MemoryImage;
  readonly #isWhole: boolean;
  readonly #levelling: WearLevelling | undefined;
  readonly #bytes: Uint8Array;
  readonly #problems: Problem[] = [];

  constructor(plan: StorePlan, image: MemoryImage) {
    this.#plan = plan;
    this.#image = image;
    this.#isWhole = image.gaps(plan).length === 0;
    const partition = image.read(plan, plan.eraseValue);
    this.#levelling =
      plan.format === 'fat' ? findWearLevelling(partition).find(({ offset }) => offset === 0) : undefined;
    this.#bytes = this.#volumeIn(partition);
  }

  async read(): Promise<Reading> {
    const scan = await this.#scan(this.#bytes);
    if (!scan) return this.#unread();
    const { version, blockSize, blockCount } = scan;
    this.#checkScan(scan);
    const files = await this.#files(scan);
    const settings = settingsIn(files, this.#plan);
    const levelling = this.#levelling && { wearLevelling: 'ESP-IDF' };
    return {
      parameters: { version, blockSize, blockCount, ...levelling, ...settings.parameters },
      sectors: this.#blocks(scan),
      files,
      folders: scan.entries.filter(({ kind }) => kind === 'directory').map(({ path }) => path),
      settings: settings.settings,
      problems: [...this.#problems, ...(settings.problems ?? [])],
      evidence: 1 + scan.entries.length,
    };
  }

  #volumeIn(partition: Uint8Array): Uint8Array {
    return this.#levelling ? unlevelled(this.#levelling, partition) : partition;
  }

  async #scan(bytes: Uint8Array): Promise<VolumeScan | undefined> {
    if (this.#plan.format === 'fat') return (await import('../../../storage/fs/fat/scan.js')).scanFat(bytes);
    return (await import('../../../storage/fs/littlefs/scan.js')).scanLittleFs(bytes);
  }

  /** Where a part of the volume lies in the dump. */
  #rangesOf(extent: Extent): Range[] {
    const extents = this.#levelling ? physicalExtents(this.#levelling, extent) : [extent];
    return extents.map(({ offset, size }) => ({ address: this.#plan.address + offset, size }));
  }

  #unread(): Reading {
    const { format, address } = this.#plan;
    const old = format === 'littlefs' ? littleFs1At(this.#bytes) : undefined;
    if (old) {
      const summary = 'The files are in littlefs version 1, which cannot be read here';
      const message = `this is littlefs version ${old.version}; only version 2 is read, here and by Zephyr, so nothing in it was checked`;
      return { parameters: old, sectors: [], problems: [{ kind: 'missing', address, summary, message }], evidence: 1 };
    }
    const problem: Problem = { kind: 'damage', address, message: `it has no ${format} superblock` };
    return { parameters: {}, sectors: [], problems: this.#isWhole ? [problem] : [], evidence: 0 };
  }

  #checkScan({ problems, blockSize, blockCount }: VolumeScan): void {
    const { format, address, size } = this.#plan;
    for (const { message, offset, path } of problems) {
      const ranges = offset === undefined ? [] : this.#rangesOf({ offset, size: blockSize - (offset % blockSize) });
      this.#problems.push({
        kind: this.#isWhole ? 'damage' : 'missing',
        ...(ranges[0] && { address: ranges[0].address, ranges }),
        message: printable(path ? `${path}: ${message}` : message),
      });
    }
    if (format !== 'littlefs' || blockCount === Math.floor(size / blockSize)) return;
    const message = `the volume has ${blockCount * blockSize} bytes, and its partition ${size}`;
    this.#problems.push({ kind: 'damage', address, message });
  }

  /** A file that reads differently when the gaps are filled differently has bytes in a gap. */
  async #files({ entries, extents }: VolumeScan): Promise<StoredFile[]> {
    const again = this.#isWhole
      ? undefined
      : await this.#scan(this.#volumeIn(this.#image.read(this.#plan, OTHER_FILL)));
    const others = new Map(again?.entries.map(({ path, data }) => [path, data]));
    return entries.flatMap(({ path, data }) => {
      if (!data) return [];
      const ranges = (extents.get(path) ?? []).flatMap((extent) => this.#rangesOf(extent));
      const other = others.get(path);
      if (!other || bytesEqual(data, other)) return [{ path, data, ranges }];
      this.#problems.push({ kind: 'missing', ranges, message: `${printable(path)}: part of it is not in the dump` });
      return [];
    });
  }

  #blocks(scan: VolumeScan): SectorReport[] {
    const { format, eraseValue } = this.#plan;
    const isFat = format === 'fat';
    const used = new Set(scan.usedBlocks);
    const faults = scan.problems.flatMap(({ offset }) => offset ?? []);
    const describe = (offset: number, size: number, isUsed: boolean): SectorReport[] => {
      const block = this.#bytes.subarray(offset, offset + size);
      const stateOf = (range: Range): SectorState => {
        if (endOf(range) > endOf(this.#plan) || (!this.#isWhole && this.#image.gaps(range).length > 0))
          return 'missing';
        if (faults.some((fault) => fault >= offset && fault < offset + size)) return 'damaged';
        if (isUsed) return 'used';
        return isBlank(block, eraseValue) ? 'erased' : 'stale';
      };
      const usedBytesOf = (range: Range): number =>
        isFat ? range.size : block.findLastIndex((byte) => byte !== eraseValue) + 1;
      return this.#rangesOf({ offset, size }).map((range) => ({
        ...range,
        state: stateOf(range),
        usedBytes: isUsed ? usedBytesOf(range) : 0,
      }));
    };
    // FAT's tables come before its clusters.
    const [start, first] = isFat ? [decodeBootSector(this.#bytes).dataOffset, FIRST_CLUSTER] : [0, 0];
    const count = Math.min(scan.blockCount, Math.ceil((this.#bytes.length - start) / scan.blockSize));
    const blocks = Array.from({ length: count }, (_, index) =>
      describe(start + index * scan.blockSize, scan.blockSize, used.has(first + index)),
    );
    return [...(isFat ? describe(0, start, true) : []), ...blocks.flat()].sort((a, b) => a.address - b.address);
  }
}

export const readVolume = (plan: StorePlan, image: MemoryImage): Promise<Reading> =>
  new VolumeReader(plan, image).read();
