// `inspect` for Node: it checks the options, and reads and writes the files around `examine`.
import { targetOf } from '../../board/build-folder/overlay.js';
import { PRESET_NAMES, type PresetName } from '../../board/presets.js';
import { check, flag, integer, matching, oneOf, section, text } from '../../board/schema.js';
import { type DumpSource, readDump } from '../../images/dump/read.js';
import { readBuildFolder } from '../../images/zephyr/read.js';
import { type ExamineOptions, examine } from './examine.js';
import { extractVolumes } from './extract.js';
import type { Inspection, StoreFormat } from './result.js';
import { FORMATS } from './search.js';
import type { StoreOptions } from './stores.js';

export interface InspectOptions extends Omit<ExamineOptions, 'firmware' | 'onProgress'> {
  /** A Zephyr build folder, which gives the partitions and the storage options. */
  readonly buildDir?: string;
  readonly preset?: PresetName;
  /** A new or empty folder for the dump's files. */
  readonly extract?: string;
}

const schema = section<InspectOptions>({
  buildDir: text,
  preset: oneOf(PRESET_NAMES),
  zephyr: text,
  deviceId: matching('hex or a Uint8Array', (value) => typeof value === 'string' || value instanceof Uint8Array),
  base: integer(0),
  store: section<StoreOptions>({
    format: oneOf(Object.keys(FORMATS) as StoreFormat[]),
    address: integer(0),
    size: integer(1, 2 ** 28),
    sectorSize: integer(64, 2 ** 28),
    writeBlockSize: oneOf([1, 2, 4, 8, 16, 32, 64, 128, 256, 512]),
    eraseValue: oneOf([0xff, 0]),
  }),
  history: flag,
  ranges: flag,
  extract: text,
});

/** Shows what a dump holds. Nothing is mounted, so nothing in it is repaired or erased. */
export async function inspect(source: DumpSource, options: InspectOptions = {}): Promise<Inspection> {
  check(schema, options, "inspect's options");
  const { buildDir, preset, extract, ...rest } = options;
  const build = buildDir === undefined ? undefined : await readBuildFolder(buildDir);
  const firmware = (build ?? preset) && targetOf(build, { preset });
  const { inspection, volumes } = await examine(await readDump(source), { ...rest, firmware });
  if (extract !== undefined) await extractVolumes(extract, volumes);
  return inspection;
}
