import { hexNumber } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { parseDeviceId } from '../../board/device-id.js';
import { PRESET_NAMES, type PresetName } from '../../board/presets.js';
import { check, flag, integer, matching, oneOf, section, text } from '../../board/schema.js';
import type { Dump } from '../../images/dump/form.js';
import { type DumpSource, readDump } from '../../images/dump/read.js';
import { MemoryImage, rangeOf } from '../../images/memory-image.js';
import { extractVolumes } from './extract.js';
import { type DeviceLayout, layoutsOf, placeDump } from './layout.js';
import { nameStores, report } from './report.js';
import type { Inspection, StoreFormat } from './result.js';
import { FORMATS, search } from './search.js';
import type { StorePlan } from './store.js';
import { readStores, type StoreOptions } from './stores.js';

export interface InspectOptions {
  /** A Zephyr build folder, which gives the partitions and the storage options. */
  readonly buildDir?: string;
  readonly preset?: PresetName;
  /** Bytes or hex. It decrypts secure entries. */
  readonly deviceId?: string | Uint8Array;
  /** The address of the first byte of a dump that has no addresses. */
  readonly base?: number;
  /** Reads this one store only. */
  readonly store?: StoreOptions;
  /** Adds overwritten and deleted values. */
  readonly history?: boolean;
  /** A new or empty folder for the dump's files. */
  readonly extract?: string;
}

const schema = section<InspectOptions>({
  buildDir: text,
  preset: oneOf(PRESET_NAMES),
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
  extract: text,
});

const shifted = ({ regions }: MemoryImage, shift: number): MemoryImage =>
  new MemoryImage(regions.map(({ address, bytes }) => ({ address: address + shift, bytes })));

interface Setting {
  readonly image: MemoryImage;
  readonly layout?: DeviceLayout;
  readonly notes: readonly string[];
}

/** Puts the dump at its addresses on the part. */
function locate(dump: Dump, layouts: ReadonlyMap<string, DeviceLayout> | undefined): Setting {
  const { image, hasAddresses } = dump;
  const offsets = hasAddresses ? [] : ['the dump has no addresses, so those here count from its start'];
  if (!layouts) return { image, notes: offsets };
  let formats: StoreFormat[] | undefined;
  const holds = ({ format }: StorePlan): boolean => {
    formats ??= image.extent.size > 2 ** 22 ? [] : search(image).map(({ sighting }) => sighting.format);
    return formats.includes(format);
  };
  const placed = placeDump(dump, layouts, holds);
  if (!placed) {
    const cause = hasAddresses
      ? 'the dump lies outside the flash'
      : `no flash or partition has ${image.extent.size} bytes`;
    return { image, notes: [`${cause}, so the layout was not used`, ...offsets] };
  }
  const { layout, shift, name } = placed;
  const taken = hasAddresses
    ? `the dump's addresses were taken for offsets into ${name}`
    : `the dump has the size of ${name}`;
  const notes =
    hasAddresses && shift === 0 ? [] : [`${taken}, so it was placed at ${hexNumber(image.extent.address + shift)}`];
  return { image: shifted(image, shift), layout, notes };
}

/** Shows what a dump holds. Nothing is mounted, so nothing in it is repaired or erased. */
export async function inspect(source: DumpSource, options: InspectOptions = {}): Promise<Inspection> {
  check(schema, options, "inspect's options");
  const { buildDir, preset, base } = options;
  const deviceId = options.deviceId === undefined ? undefined : parseDeviceId(options.deviceId);
  const target = (buildDir ?? preset) === undefined ? undefined : await describeTarget({ buildDir, preset });
  const read = await readDump(source);
  if (base !== undefined && read.hasAddresses) refuse('base', 'is for a dump without addresses, and this one has them');
  const dump = base === undefined ? read : { ...read, image: shifted(read.image, base), hasAddresses: true };

  const { image, layout, notes } = locate(dump, target && layoutsOf(target.config, target.stated));
  const stores = nameStores(
    await readStores(image, search(image, layout?.spec.eraseValue), layout, options.store),
    layout,
  );
  const { history } = options;
  const result = report(image, stores, { layout, deviceId, history, securePrefix: target?.stated.secure?.prefix });
  if (options.extract !== undefined) {
    const volumes = stores.filter(({ reading }) => reading.files);
    await extractVolumes(
      options.extract,
      volumes.map(({ name, reading: { files = [], folders = [] } }) => ({
        name: volumes.length > 1 ? name : undefined,
        files,
        folders,
      })),
    );
  }
  const assumptions = [...(target?.notes ?? []), ...notes, ...result.assumptions];
  return { form: dump.form, regions: image.regions.map(rangeOf), ...result, assumptions };
}
