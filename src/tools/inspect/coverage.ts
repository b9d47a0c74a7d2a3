// What a result vouches for, and what it only assumes.
import { endOf, type MemoryImage } from '../../images/memory-image.js';
import { canStart } from './boot/mounts.js';
import type { DeviceLayout } from './layout.js';
import { describePlan, isAll, isVolume, type NamedStore, partitionAt } from './store.js';

const NEARLY_FULL = 7 / 8;

export function checksOf(store: NamedStore, image: MemoryImage, profile: string): string[] {
  const { name, plan, reading } = store;
  if (reading.sectors.length === 0) return [];
  const { dataCrc, crcDisabled } = reading.parameters;
  const ofEntries = `its sectors, and the checksum of each entry${dataCrc ? ' and value' : ''}`;
  const structure = {
    littlefs: 'its folders, their checksums and the links of its files',
    fat: 'its folders and the clusters of its files',
    nvs: ofEntries,
    zms: ofEntries,
    fcb: `its sectors and their order, and the ${crcDisabled ? 'end marker' : 'checksum'} of each entry`,
  }[plan.format];
  const checks = [`${name}: ${structure}`];
  const loads = reading.settings || !isVolume(plan.format);
  if (canStart(store, image) && plan.format !== 'fat') {
    checks.push(`${name}: the mount${loads ? ' and load' : ''} of Zephyr ${profile}, run on a copy`);
  }
  return checks;
}

/** Nothing marks the end of an FCB, so one that was cut between two sectors looks like one that is full. */
function mayGoOn({ plan, reading }: NamedStore, image: MemoryImage): boolean {
  const last = reading.sectors.at(-1);
  const isFull = last?.state === 'active' && last.usedBytes > last.size * NEARLY_FULL;
  return plan.format === 'fcb' && isFull && endOf(plan) === endOf(image.extent);
}

export function assumptionsOf(store: NamedStore, image: MemoryImage, layout: DeviceLayout | undefined): string[] {
  const { name, plan, reading, isAssumed, note } = store;
  const isLaidOut = layout && partitionAt(layout, plan.address) && layout.spec.writeBlockSize === plan.writeBlockSize;
  const guessed = isLaidOut
    ? 'the number of sectors is inferred'
    : `the number of sectors and the write block (${plan.writeBlockSize}) are guesses`;
  const { dataCrc, crcDisabled, magic, settingsLayout } = reading.parameters;
  const sentences = [
    isAssumed && `a search found ${describePlan(plan)}${isVolume(plan.format) ? '' : `; ${guessed}`}`,
    note,
    !layout &&
      isAssumed &&
      mayGoOn(store, image) &&
      `${name} ends with the dump in a full sector; if the dump was cut there, newer entries are missing`,
    isAssumed && magic !== undefined && `${name}: the firmware was taken to use the magic ${magic}`,
    dataCrc === false && `${name} was read with no data CRC, so damage inside a value would not show`,
    crcDisabled && `${name} has end markers in place of checksums, so damage inside an entry would not show`,
    reading.files?.length && `${name}: the data of files has no checksum, so damage inside it would not show`,
    image.gaps(plan).length > 0 && `${name} is not whole in the dump, so Zephyr's start on it was not tried`,
    settingsLayout === 'counted' &&
      `${name} has the settings of the nRF Connect SDK before 3.0, whose own load was not tried`,
  ];
  return sentences.filter((sentence) => typeof sentence === 'string');
}

/** What lies in no store and is not erased. */
export function assumptionsOfRest(image: MemoryImage, stores: readonly NamedStore[]): string[] {
  const isErased = (address: number, end: number): boolean =>
    [0xff, 0].some((value) => isAll(image, { address, size: end - address }, value));
  const ends = [0, ...stores.map(({ plan }) => endOf(plan))];
  const isUnread = ends.some((end, index) => !isErased(end, stores[index]?.plan.address ?? endOf(image.extent)));
  return isUnread && stores.length > 0
    ? ['the rest of the dump is no store that was recognised, and was not checked']
    : [];
}
