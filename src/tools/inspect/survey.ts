// From a dump and what is known of its firmware, to the stores that it holds.
import { hexNumber } from '../../base/bytes.js';
import type { Dump } from '../../images/dump/form.js';
import type { MemoryImage } from '../../images/memory-image.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import { profileOf } from '../../storage/releases.js';
import type { Runner } from './boot/mounts.js';
import { type Decoded, findStructures } from './decoders/decode.js';
import type { Structure } from './decoders/decoder.js';
import { type Device, esp32Layout, layoutsOf } from './layout.js';
import { locate } from './locate.js';
import type { CommonOptions, ExamineOptions } from './options.js';
import { profileShownBy } from './release-signs.js';
import { nameStores } from './report.js';
import { doubtFirstSector, settleRingSize } from './ring-size.js';
import type { NamedStore } from './store.js';
import { readStores } from './stores.js';

export interface Survey {
  /** At its addresses on the part. */
  readonly image: MemoryImage;
  /** By address. */
  readonly stores: readonly NamedStore[];
  readonly structures: readonly Decoded<Structure>[];
  /** What the device runs, and what it would run after an update. */
  readonly now: Runner;
  readonly next?: Runner;
  readonly notes: readonly string[];
}

interface Described extends Runner {
  readonly devices: readonly Device[];
}

async function describe(build: BuildFolder | undefined, { preset, zephyr }: CommonOptions): Promise<Described> {
  if (!build && !preset) {
    const profile = profileOf(zephyr);
    return { zephyr: profile.release, profile, devices: [] };
  }
  const { targetOf } = await import('../../board/build-folder/overlay.js');
  const firmware = targetOf(build, { preset, zephyr });
  const { option, profile } = firmware.release;
  return {
    firmware,
    zephyr: profile.release && option,
    profile,
    devices: [...layoutsOf(firmware.config, firmware.stated).values()],
  };
}

function runnerOn(device: string | undefined, { devices, ...runner }: Described): Runner {
  const isPageSizeGuessed = runner.firmware?.chips.get(device ?? '')?.guessed.includes('pageSize');
  return { ...runner, layout: devices.find(({ name }) => name === device), isPageSizeGuessed };
}

export async function survey(dump: Dump, options: ExamineOptions): Promise<Survey> {
  const { build, preset, update, store, onProgress } = options;
  const current = await describe(build, options);
  const nextRelease = update?.zephyr ?? (update?.build ? undefined : options.zephyr);
  const updated = update && (await describe(update.build ?? build, { preset, zephyr: nextRelease }));

  onProgress?.('searching');
  // Without a layout of its own, the dump is placed by that of the update, whose stores are not yet there.
  const isBorrowed = current.devices.length === 0;
  const located = await locate(
    dump,
    isBorrowed ? (updated?.devices ?? []) : current.devices,
    store?.address === undefined,
  );
  const { image, found } = located;
  const own =
    located.layout && isBorrowed ? { ...located.layout, stores: [], usualSettings: undefined } : located.layout;
  const structures = findStructures(image, own?.partitions);
  const table = own ? undefined : structures.find(({ partitions }) => partitions);
  const layout = table?.partitions ? esp32Layout(table.partitions) : own;
  const next = updated && runnerOn(located.device, updated);

  onProgress?.('reading');
  const read = await readStores(image, found, layout, store);
  const shown = current.zephyr === undefined ? profileShownBy(read) : undefined;
  const now = { ...runnerOn(located.device, current), layout, ...(shown && { zephyr: shown.profile, profile: shown }) };
  const sized = await Promise.all(read.map((each) => settleRingSize(each, read, now, image)));
  const settled = sized.map((each) => doubtFirstSector(each, now));
  const notes = [
    ...new Set([...(now.firmware?.notes ?? []), ...(next?.firmware?.notes ?? [])]),
    ...located.notes,
    ...(table ? [`the partitions are those of the ${table.name} at ${hexNumber(table.address)}`] : []),
  ];
  if (next) notes.push('the new firmware was taken to keep the sectors of any store that its build does not state');
  return { image, stores: nameStores(settled, layout), structures, now, next, notes };
}
