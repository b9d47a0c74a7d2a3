// Finds the stores that a firmware writes to, with inspect's search and the build's layout.
import { isFilledWith } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { MemoryImage } from '../../images/memory-image.js';
import type { StoreFormat } from '../inspect/result.js';
import { search } from '../inspect/search.js';
import type { Reading, StorePlan } from '../inspect/store.js';
import { readStores } from '../inspect/stores.js';
import type { Entry } from '../sweep/cuts.js';
import type { Device } from './device.js';
import { type Cells, type Extent, hullOf, type Journal, overlap, Playback } from './journal.js';

/** A store may have been erased by the end, so these shares of the journal are searched in turn. */
const SEARCHED_SHARES = [1, 0.5, 0.25, 0];

/** An FCB has no magic that is known beforehand, and only eight bits of CRC to an entry. */
const CONVINCING_FCB_ENTRIES = 4;

/** What a firmware gives away about its stores. */
export interface Hints {
  /** By a boot on blank flash. */
  readonly extentsRead: readonly Extent[];
  /** Those of Zephyr's that are linked into it. */
  readonly formats: readonly StoreFormat[];
}

/** A store, at its offset in the flash. */
export interface Store extends Extent {
  readonly plan: StorePlan;
}

/**
 * Nothing on flash tells how many sectors a store has, and applications often use less than their partition. A mount of
 * blank flash reads every sector, so each partition is narrowed to the pages that the firmware touches.
 */
function narrowed(device: Device, touched: readonly Extent[]): Device['partitions'] {
  const { spec, partitions, start } = device;
  const layout = new PageLayout(spec.pages);
  return partitions.map((partition) => {
    const whole = { offset: partition.address - spec.baseAddress, size: partition.size };
    const hull = hullOf(touched.filter((extent) => overlap(extent, whole)));
    const isUsed = ({ offset, size }: Extent): boolean =>
      overlap({ offset, size }, hull) || !isFilledWith(start, spec.eraseValue, offset, offset + size);
    const { offset, size } = hullOf(layout.pages(whole.offset, whole.size).filter(isUsed));
    return size > 0 ? { ...partition, address: spec.baseAddress + offset, size } : partition;
  });
}

/** Whether it erases what it wrote first. A ring of sectors has then been to all of them. */
function comesRound(entries: readonly Entry[]): boolean {
  const first = entries.findIndex(({ kind }) => kind === 'write');
  return (
    first >= 0 && entries.slice(first).some((entry) => entry.kind === 'erase' && overlap(entry, at(entries, first)))
  );
}

/** A format of the firmware's own may pass for a store by chance, and comparing that would raise false alarms. */
function isConvincing({ format }: StorePlan, reading: Reading, linked: readonly StoreFormat[]): boolean {
  if (reading.evidence === 0) return false;
  if (linked.includes(format)) return true;
  const isWeak = format === 'fcb' && !reading.settings && reading.evidence < CONVINCING_FCB_ENTRIES;
  return !isWeak && !reading.problems.some(({ kind }) => kind === 'damage');
}

export async function findStores(journal: Journal, device: Device, { extentsRead, formats }: Hints): Promise<Store[]> {
  const { spec, entries } = journal;
  const showsExtent = extentsRead.length > 0 || comesRound(entries);
  const partitions = showsExtent ? narrowed(device, [...extentsRead, ...entries]) : device.partitions;
  const layout = { ...device, spec, partitions };
  const playback = new Playback(journal);
  const stores: Store[] = [];
  for (const share of SEARCHED_SHARES) {
    if (unreadEntries(journal, stores).length === 0) break;
    const bytes = playback.after(Math.round(share * entries.length)).snapshot();
    const image = new MemoryImage([{ address: spec.baseAddress, bytes }]);
    for (const { plan, reading } of await readStores(image, await search(image, layout), layout)) {
      const extent = { offset: plan.address - spec.baseAddress, size: plan.size };
      const isWritten = entries.some((entry) => overlap(entry, extent));
      const isNew = !stores.some((store) => overlap(store, extent));
      const fits = extent.offset + extent.size <= bytes.length;
      if (!isWritten || !isNew || !fits || !isConvincing(plan, reading, formats)) continue;
      // What a store is used for is told from its content, and must not change from one cut to the next.
      stores.push({ ...extent, plan: { ...plan, use: plan.use ?? (reading.settings ? 'settings' : 'entries') } });
    }
  }
  return stores;
}

export const imageOf = ({ plan, offset, size }: Store, flash: Cells): MemoryImage =>
  new MemoryImage([{ address: plan.address, bytes: flash.snapshot(offset, size) }]);

/** The operations that lie in no store. */
export function unreadEntries({ entries }: Journal, stores: readonly Store[]): Extent[] {
  return entries.filter((entry) => !stores.some((store) => overlap(store, entry)));
}
