// Finds and reads littlefs and FAT, and the settings file in either.
import { alignUp, bytesEqual, isFilledWith, readU16, readU32, toText } from '../../../base/bytes.js';
import { indexOfBytes } from '../../../base/host.js';
import { asText, printable } from '../../../base/printable.js';
import { endOf, intersection, type MemoryImage, type Range, type Region } from '../../../images/memory-image.js';
import { decodeBootSector } from '../../../storage/fs/fat/boot-sector.js';
import { scanFat } from '../../../storage/fs/fat/scan.js';
import { MAGIC } from '../../../storage/fs/littlefs/format.js';
import { detectLittleFs, scanLittleFs } from '../../../storage/fs/littlefs/scan.js';
import type { VolumeScan } from '../../../storage/fs/volume.js';
import { decodeSettingsFile } from '../../../storage/settings/file-backend.js';
import { encodeName } from '../../../storage/settings/names.js';
import { encodeRecord } from '../../../storage/settings/record.js';
import type { Problem, SectorReport } from '../result.js';
import { type Format, type Reading, SEARCH_STEP, type Sighting, type StoredFile, type StorePlan } from '../store.js';
import { settle } from '../versions.js';

const LENGTH_BYTES = 2;
const MAX_VOLUME_BYTES = 256 * 1024 * 1024;
const USUAL_PATHS = /settings|\/run$/i;
const LITTLEFS = { magicOffset: 8, blockSizeOffset: 24 };
const BOOT_SECTOR_BYTES = 512;

/** A volume states its own size, so its room does not matter. */
function sightingOf(format: 'littlefs' | 'fat', span: Region, start: number, size: number): Sighting {
  const range = { address: span.address + start, size };
  const sample = span.bytes.subarray(start, start + Math.min(size, 0x1_0000));
  const countOf = (value: number): number => sample.reduce((count, byte) => count + Number(byte === value), 0);
  const eraseValue = format === 'littlefs' && countOf(0) > 4 * countOf(0xff) ? 0 : 0xff;
  return { ...range, format, planWithin: () => ({ ...range, format, sectors: [], writeBlockSize: 1, eraseValue }) };
}

function findLittleFs(span: Region): Sighting[] {
  const { address, bytes } = span;
  const sightings: Sighting[] = [];
  let floor = 0;
  for (let hit = indexOfBytes(bytes, MAGIC); hit >= 0; hit = indexOfBytes(bytes, MAGIC, Math.max(hit + 1, floor))) {
    const block = hit - LITTLEFS.magicOffset;
    const blockSize = readU32(bytes, block + LITTLEFS.blockSizeOffset);
    if (
      block < floor ||
      (address + block) % SEARCH_STEP !== 0 ||
      blockSize < SEARCH_STEP ||
      blockSize > MAX_VOLUME_BYTES / 2
    )
      continue;
    // This is block 0, or block 1 if the other was erased when the power failed.
    const isFirst = bytesEqual(bytes.subarray(hit + blockSize, hit + blockSize + MAGIC.length), MAGIC);
    const readings = (isFirst ? [block] : [block, block - blockSize]).flatMap((start) => {
      const superblock =
        start >= floor ? detectLittleFs(bytes.subarray(start, start + 2 * blockSize), blockSize) : undefined;
      const size = superblock ? superblock.blockCount * blockSize : 0;
      const scan =
        size > 0 && size <= MAX_VOLUME_BYTES && scanLittleFs(bytes.subarray(start, start + size), { blockSize });
      if (!scan) return [];
      const doubts = scan.problems.reduce((sum, { isDamage }) => sum + (isDamage ? 8 : 1), 0);
      return [{ start, size, score: scan.entries.length - doubts }];
    });
    const [best] = readings.sort((a, b) => b.score - a.score);
    if (!best) continue;
    sightings.push(sightingOf('littlefs', span, best.start, best.size));
    floor = best.start + best.size;
  }
  return sightings;
}

function findFat(span: Region): Sighting[] {
  const { address, bytes } = span;
  const sightings: Sighting[] = [];
  for (let start = alignUp(address, BOOT_SECTOR_BYTES) - address; start < bytes.length; start += BOOT_SECTOR_BYTES) {
    if (readU16(bytes, start + BOOT_SECTOR_BYTES - 2) !== 0xaa55) continue;
    const boot = bytes.subarray(start, start + BOOT_SECTOR_BYTES);
    const { volumeSize: total, dataOffset: tables } = decodeBootSector(boot);
    if (!toText(boot.subarray(0, 90)).includes('FAT') || !(tables < total && total <= MAX_VOLUME_BYTES)) continue;
    sightings.push(sightingOf('fat', span, start, total));
    start += alignUp(total, BOOT_SECTOR_BYTES) - BOOT_SECTOR_BYTES;
  }
  return sightings;
}

/** The file that the build names. Without a build, one that is all records, or that lies where settings usually do. */
function settingsFileAmong(files: readonly StoredFile[], { settingsPath }: StorePlan): StoredFile | undefined {
  const named = files.find(({ path }) => settingsPath?.toLowerCase() === path.toLowerCase());
  if (named) return named;
  const likely = files.filter(({ path, data }) => {
    const { records, end } = decodeSettingsFile(data);
    const named = records.filter(({ name }) => asText(encodeName(name))).length;
    const isWhole = end === data.length && (records.length > 1 || end < 512);
    return named > records.length / 2 && (USUAL_PATHS.test(path) || isWhole || named >= 4);
  });
  const rank = ({ path }: StoredFile): number => Number(/\.cmp$/i.test(path)) * 2 - Number(USUAL_PATHS.test(path));
  return likely.sort((a, b) => rank(a) - rank(b))[0];
}

/** Where a part of a file lies. */
function rangesIn(file: StoredFile, position: number, size: number): Range[] {
  let start = 0;
  return file.ranges.flatMap((range) => {
    const part = intersection(range, { address: range.address + position - start, size });
    start += range.size;
    return part ?? [];
  });
}

function settingsIn(files: readonly StoredFile[], plan: StorePlan): Partial<Reading> {
  const file = settingsFileAmong(files, plan);
  if (!file) return {};
  const { records, end } = decodeSettingsFile(file.data);
  const path = printable(file.path);
  const problems: Problem[] = [];
  if (end < file.data.length)
    problems.push({
      kind: 'damage',
      ranges: rangesIn(file, end, file.data.length - end),
      message: `${path}: the record at byte ${end} is torn or damaged, which hides all after it`,
    });
  if (/\.cmp$/i.test(path))
    problems.push({ kind: 'zephyr', message: `only ${path} is left of a compaction, and Zephyr never reads it` });
  let position = 0;
  const settings = settle(
    records.map(({ name, value }) => {
      const size = LENGTH_BYTES + encodeRecord(name, value).length;
      position += size;
      return { key: name, value, ranges: rangesIn(file, position - size, size) };
    }),
  );
  return { settings, parameters: { settingsFile: file.path }, problems };
}

function describeBlocks(plan: StorePlan, image: MemoryImage, bytes: Uint8Array, scan: VolumeScan): SectorReport[] {
  const isFat = plan.format === 'fat';
  const used = new Set(scan.usedBlocks);
  const faults = scan.problems.flatMap(({ offset }) => offset ?? []);
  const describe = (offset: number, size: number, isUsed: boolean): SectorReport => {
    const block = bytes.subarray(offset, offset + size);
    const range: Range = { address: plan.address + offset, size };
    const healthy = isUsed ? 'used' : isFilledWith(block, plan.eraseValue) ? 'erased' : 'stale';
    const isDamaged = faults.some((fault) => fault >= offset && fault < offset + size);
    const isMissing = endOf(range) > endOf(plan) || image.gaps(range).length > 0;
    const written = isFat ? size : block.findLastIndex((byte) => byte !== plan.eraseValue) + 1;
    return {
      ...range,
      state: isMissing ? 'missing' : isDamaged ? 'damaged' : healthy,
      usedBytes: isUsed ? written : 0,
    };
  };
  // FAT's tables come before its clusters, which count from 2.
  const [start, first] = isFat ? [decodeBootSector(bytes).dataOffset, 2] : [0, 0];
  const count = Math.min(scan.blockCount, Math.ceil((plan.size - start) / scan.blockSize));
  const blocks = Array.from({ length: count }, (_, index) =>
    describe(start + index * scan.blockSize, scan.blockSize, used.has(first + index)),
  );
  return isFat ? [describe(0, start, true), ...blocks] : blocks;
}

async function readVolume(plan: StorePlan, image: MemoryImage): Promise<Reading> {
  const scanOf = (bytes: Uint8Array): Promise<VolumeScan | undefined> | VolumeScan | undefined =>
    plan.format === 'fat' ? scanFat(bytes) : scanLittleFs(bytes);
  const bytes = image.read(plan, plan.eraseValue);
  const isWhole = image.gaps(plan).length === 0;
  const scan = await scanOf(bytes);
  const reformats: Problem = {
    kind: 'zephyr',
    address: plan.address,
    message: "Zephyr's mount would fail, and then format the partition unless told not to",
  };
  if (!scan) {
    const problem: Problem = { kind: 'damage', address: plan.address, message: `it has no ${plan.format} superblock` };
    return { parameters: {}, sectors: [], problems: isWhole ? [problem, reformats] : [], evidence: 0 };
  }
  const rangesOf = (path: string): Range[] =>
    (scan.extents.get(path) ?? []).map(({ offset, size }) => ({ address: plan.address + offset, size }));
  const problems = scan.problems.map(
    ({ message, offset, path }): Problem => ({
      kind: isWhole ? 'damage' : 'missing',
      ...(offset !== undefined && {
        address: plan.address + offset,
        ranges: [{ address: plan.address + offset, size: scan.blockSize - (offset % scan.blockSize) }],
      }),
      message: printable(path ? `${path}: ${message}` : message),
    }),
  );
  // Only the list of metadata pairs is read at a mount. A problem with no path is one of that list.
  const failsToMount = scan.problems.some(
    ({ isDamage, path, message }) => isDamage && !path && !/no directory/.test(message),
  );
  const isResized = plan.format === 'littlefs' && scan.blockCount !== Math.floor(plan.size / scan.blockSize);
  if (isResized)
    problems.push({
      kind: 'damage',
      address: plan.address,
      message: `the volume has ${scan.blockCount * scan.blockSize} bytes, and its partition ${plan.size}`,
    });
  if (isWhole && (failsToMount || isResized)) problems.push(reformats);

  // A file that reads differently when the gaps are filled differently has bytes in a gap.
  const again = isWhole ? undefined : await scanOf(image.read(plan, 0x5a));
  const others = new Map(again?.entries.map(({ path, data }) => [path, data]));
  const files = scan.entries.flatMap(({ path, data }) => {
    const ranges = rangesOf(path);
    if (!data || bytesEqual(data, others.get(path) ?? data)) return data ? [{ path, data, ranges }] : [];
    problems.push({ kind: 'missing', ranges, message: `${printable(path)}: part of it is not in the dump` });
    return [];
  });
  const settings = settingsIn(files, plan);
  return {
    parameters: {
      version: scan.version,
      blockSize: scan.blockSize,
      blockCount: scan.blockCount,
      ...settings.parameters,
    },
    sectors: describeBlocks(plan, image, bytes, scan),
    files,
    folders: scan.entries.filter(({ kind }) => kind === 'directory').map(({ path }) => path),
    settings: settings.settings,
    problems: [...problems, ...(settings.problems ?? [])],
    evidence: 1 + scan.entries.length,
  };
}

export const littleFsFormat: Format = { find: findLittleFs, read: readVolume };
export const fatFormat: Format = { find: findFat, read: readVolume };
