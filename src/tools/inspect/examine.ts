// The core of `inspect`, from a dump in memory to the result. It uses nothing of Node's, so a browser runs it too.
import { hexNumber } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import { parseDeviceId } from '../../board/device-id.js';
import type { Dump } from '../../images/dump/form.js';
import { MemoryImage, rangeOf } from '../../images/memory-image.js';
import { type DeviceLayout, type Firmware, layoutsOf, placeDump } from './layout.js';
import { nameStores, report } from './report.js';
import type { Inspection, StoreFormat } from './result.js';
import { search } from './search.js';
import type { StoredFile, StorePlan } from './store.js';
import { readStores, type StoreOptions } from './stores.js';

export interface ExamineOptions {
  /** What a build folder or a preset says. */
  readonly firmware?: Firmware;
  /** The Zephyr release that the device runs. */
  readonly zephyr?: string;
  /** Bytes or hex. It decrypts secure entries. */
  readonly deviceId?: string | Uint8Array;
  /** The address of the first byte of a dump that has no addresses. */
  readonly base?: number;
  /** Reads this one store only. */
  readonly store?: StoreOptions;
  /** Adds overwritten and deleted values. */
  readonly history?: boolean;
  /** Adds `ranges` to each setting, entry, file and problem. */
  readonly ranges?: boolean;
  /** Called as each stage begins. */
  readonly onProgress?: (stage: 'searching' | 'reading' | 'reporting') => void;
}

export interface Volume {
  /** Its partition's. */
  readonly name: string;
  readonly folders: readonly string[];
  readonly files: readonly StoredFile[];
}

export interface Examination {
  readonly inspection: Inspection;
  /** The dump, at the addresses that the inspection uses. */
  readonly image: MemoryImage;
  /** The content of the files. */
  readonly volumes: readonly Volume[];
}

const shifted = ({ regions }: MemoryImage, shift: number): MemoryImage =>
  new MemoryImage(regions.map(({ address, bytes }) => ({ address: address + shift, bytes })));

interface Located {
  readonly image: MemoryImage;
  readonly layout?: DeviceLayout;
  readonly notes: readonly string[];
}

/** Puts the dump at its addresses on the part. */
function locate(dump: Dump, layouts: ReadonlyMap<string, DeviceLayout> | undefined): Located {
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

export async function examine(given: Dump, options: ExamineOptions = {}): Promise<Examination> {
  const { firmware, base, history, ranges, onProgress } = options;
  const deviceId = options.deviceId === undefined ? undefined : parseDeviceId(options.deviceId);
  if (base !== undefined && given.hasAddresses)
    refuse('base', 'is for a dump without addresses, and this one has them');
  const dump = base === undefined ? given : { ...given, image: shifted(given.image, base), hasAddresses: true };

  onProgress?.('searching');
  const { image, layout, notes } = locate(dump, firmware && layoutsOf(firmware.config, firmware.stated));
  const found = search(image, layout?.spec.eraseValue);
  onProgress?.('reading');
  const stores = nameStores(await readStores(image, found, layout, options.store), layout);
  onProgress?.('reporting');
  const securePrefix = firmware?.stated.secure?.prefix;
  const result = report(image, stores, { layout, deviceId, history, ranges, securePrefix });
  const assumptions = [...(firmware?.notes ?? []), ...notes, ...result.assumptions];
  return {
    inspection: { form: dump.form, regions: image.regions.map(rangeOf), ...result, assumptions },
    image,
    volumes: stores.flatMap(({ name, reading: { files, folders = [] } }) => (files ? [{ name, files, folders }] : [])),
  };
}
