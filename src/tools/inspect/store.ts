// What each format provides to `inspect`: a search for its stores, and a reading of one.
import { hexNumber } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { FlashOptions, PageRun } from '../../drivers/flash/spec.js';
import {
  describeRange,
  endOf,
  intersection,
  type MemoryImage,
  type Range,
  type Region,
} from '../../images/memory-image.js';
import { isBlank } from '../../storage/blank.js';
import type { FcbOptions } from '../../storage/fcb/fcb.js';
import type { Sector } from '../../storage/flash-area.js';
import type { LittleFsOptions } from '../../storage/fs/littlefs/littlefs.js';
import type { NvsBackendOptions } from '../../storage/settings/nvs-backend.js';
import type { ZmsBackendOptions } from '../../storage/settings/zms-backend.js';
import type { ZmsOptions } from '../../storage/zms/zms.js';
import type { NamedRange } from './decoders/decoder.js';
import type { PartitionReport, Problem, SectorReport, StoreFormat } from './result.js';
import type { Ledger } from './versions.js';

/** Searches look at every multiple of this, which is the smallest page of any part. */
export const SEARCH_STEP = 64;
/** Pages are rarely smaller, so between multiples of this it takes more to convince a search. */
export const USUAL_ALIGNMENT = 512;
export const USUAL_SECTOR_BYTES = 4096;
const COMPARED_BYTES = 64 * 1024;
const MAX_ENTRIES = 1_000_000;
/** In a message. The JSON has them all. */
const MAX_LISTED_NAMES = 100;

/** What a build says of a store, besides its sectors. */
export type MountOptions = Omit<
  NvsBackendOptions & ZmsBackendOptions & ZmsOptions & FcbOptions & LittleFsOptions,
  'sectorSize' | 'sectorCount' | 'sectors'
>;

/** Where a store is, and all that is needed to read it. */
export interface StorePlan extends Range {
  readonly format: StoreFormat;
  /** Empty for a volume. */
  readonly sectors: readonly Sector[];
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  /** The rest is what a build states. What it leaves out is told from the content. */
  readonly use?: 'settings' | 'secure' | 'entries';
  readonly explicitErase?: boolean;
  readonly settingsPath?: string;
  readonly options?: MountOptions;
  /** The pages under a volume, and the limits on writing a word again. */
  readonly flash?: FlashOptions;
}

export interface PartitionPlan extends NamedRange {
  /** Of its first page. */
  readonly pageSize?: number;
}

/** A stretch of the dump to search. Its bytes may be filled up beyond `end`, where the dump's own stop. */
export interface Span extends Region {
  readonly end: number;
  /** Those of the layout, if there is one. */
  readonly partitions: readonly PartitionPlan[];
}

export const partitionAt = ({ partitions }: Pick<Span, 'partitions'>, address: number): PartitionPlan | undefined =>
  partitions.find((partition) => address >= partition.address && address < endOf(partition));

export const contains = (outer: Range, inner: Range): boolean => intersection(outer, inner)?.size === inner.size;

/** Whether all that the dump has of a range is one byte. */
export function isAll(image: MemoryImage, range: Range, value: number): boolean {
  for (const { bytes } of image.within(range)) {
    for (let start = 0; start < bytes.length; start += COMPARED_BYTES) {
      if (!isBlank(bytes.subarray(start, start + COMPARED_BYTES), value)) return false;
    }
  }
  return true;
}

export const isVolume = (format: string): format is 'littlefs' | 'fat' => format === 'littlefs' || format === 'fat';

export function describePlan({ format, sectors, address, size }: StorePlan): string {
  const sizes = [...new Set(sectors.map((sector) => sector.size))].join(' and ');
  const geometry = sectors.length > 0 ? ` in ${counted(sectors.length, 'sector')} of ${sizes} bytes` : '';
  return `${format} at ${describeRange({ address, size })}${geometry}`;
}

/** The sectors of a store that can be recognised. Erased ones beside them may belong to it too. */
export interface Sighting extends Range {
  readonly format: StoreFormat;
  /** The whole store, given the room that it has: its partition, or the dump between its neighbours. */
  planWithin(room: Range): StorePlan;
}

export interface StoredFile {
  readonly path: string;
  readonly data: Uint8Array;
  /** In the order of its content. */
  readonly ranges: readonly Range[];
}

export interface StoredEntry {
  /** Entries of an FCB have none. */
  readonly key?: bigint;
  readonly address: number;
  readonly value: Uint8Array;
  readonly ranges: readonly Range[];
}

export interface Reading {
  readonly parameters: PartitionReport['parameters'];
  readonly sectors: readonly SectorReport[];
  readonly entries?: readonly StoredEntry[];
  /** By id, for NVS and ZMS. */
  readonly values?: Ledger<bigint>;
  readonly settings?: Ledger<string>;
  readonly files?: readonly StoredFile[];
  readonly folders?: readonly string[];
  readonly problems: readonly Problem[];
  /** Some values are not padded to the write block, as after a collection by the NVS of Zephyr 4.4. */
  readonly isPacked?: boolean;
  /** How much checked out. Of two plans for one store, the better gives more. */
  readonly evidence: number;
}

export interface Store {
  readonly plan: StorePlan;
  readonly reading: Reading;
  /** Its place and geometry were found by a search. */
  readonly isAssumed: boolean;
  /** What a search alone takes it for, where the layout's plan was followed. */
  readonly searched?: StorePlan;
  /** Why it was given these sectors, where others would fit too. */
  readonly note?: string;
}

export interface NamedStore extends Store {
  readonly name: string;
}

export interface Format {
  find(span: Span): Sighting[] | Promise<Sighting[]>;
  read(plan: StorePlan, image: MemoryImage): Reading | Promise<Reading>;
}

/** An entry costs about a kilobyte while it is read. */
export function checkEntryCount(plan: StorePlan, count: number): void {
  if (count <= MAX_ENTRIES) return;
  const problem = `the ${plan.format} at ${hexNumber(plan.address)} has ${count} entries; the limit is ${MAX_ENTRIES}`;
  throw new BrownoutError('BAD_INPUT', problem);
}

export function pageRuns(pages: readonly Sector[]): PageRun[] {
  const runs: { count: number; size: number }[] = [];
  for (const { size } of pages) {
    const last = runs.at(-1);
    if (last?.size === size) last.count++;
    else runs.push({ count: 1, size });
  }
  return runs;
}

export const powerOfTwoAbove = (size: number): number => 2 ** Math.ceil(Math.log2(size));
export const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`;

export function listed(names: readonly string[]): string {
  const more = names.length > MAX_LISTED_NAMES ? ` and ${names.length - MAX_LISTED_NAMES} more` : '';
  return names.slice(0, MAX_LISTED_NAMES).join(', ') + more;
}

export function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** By code unit, so that the order is the same in every locale. */
export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);
