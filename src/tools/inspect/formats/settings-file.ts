// Settings in a file of a volume.
import { asText, printable } from '../../../base/printable.js';
import { intersection, type Range } from '../../../images/memory-image.js';
import { decodeSettingsFile } from '../../../storage/settings/file-backend.js';
import { encodeName } from '../../../storage/settings/names.js';
import { encodeRecord } from '../../../storage/settings/record.js';
import type { Problem } from '../result.js';
import type { Reading, StoredFile, StorePlan } from '../store.js';
import { settle } from '../versions.js';

const LENGTH_BYTES = 2;
const USUAL_PATHS = /settings|\/run$/i;

/** The file that the build names. Without a build, one that is all records, or that lies where settings usually do. */
function settingsFileAmong(files: readonly StoredFile[], { settingsPath }: StorePlan): StoredFile | undefined {
  const stated = files.find(({ path }) => settingsPath?.toLowerCase() === path.toLowerCase());
  if (stated) return stated;
  const likely = files.filter(({ path, data }) => {
    const { records, end } = decodeSettingsFile(data);
    const named = records.filter(({ name }) => asText(encodeName(name))).length;
    const isWhole = end === data.length && (records.length > 1 || end < 512);
    if (USUAL_PATHS.test(path)) return named > 0 && named >= records.length / 2;
    return named > records.length / 2 && (isWhole || named >= 4);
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

export function settingsIn(files: readonly StoredFile[], plan: StorePlan): Partial<Reading> {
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
    problems.push({
      kind: 'damage',
      ranges: file.ranges,
      message: `only ${path} is left of a compaction that was cut`,
    });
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
