// What each format provides to `inspect`: a search for its stores, and a reading of one.
import { hexNumber } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { MemoryImage, Range, Region } from '../../images/memory-image.js';
import type { Sector } from '../../storage/flash-area.js';
import type { PartitionReport, Problem, SectorReport, StoreFormat } from './result.js';
import type { Ledger } from './versions.js';

/** Searches look at every multiple of this, which is the smallest page of any part. */
export const SEARCH_STEP = 64;
/** Pages are rarely smaller, so between multiples of this it takes more to convince a search. */
export const USUAL_ALIGNMENT = 512;
export const USUAL_SECTOR_BYTES = 4096;
const MAX_ENTRIES = 1_000_000;

/** Where a store is, and all that is needed to read it. */
export interface StorePlan extends Range {
  readonly format: StoreFormat;
  readonly sectors: readonly Sector[];
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  /** Options that a build states. What is left out is told from the content. */
  readonly use?: 'settings' | 'secure' | 'entries';
  readonly magic?: number;
  readonly dataCrc?: boolean;
  readonly explicitErase?: boolean;
  readonly settingsPath?: string;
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
  /** How much checked out. Of two plans for one store, the better gives more. */
  readonly evidence: number;
}

export interface Format {
  find(span: Region): Sighting[];
  read(plan: StorePlan, image: MemoryImage): Reading | Promise<Reading>;
}

/** An entry costs about a kilobyte while it is read. */
export function checkEntryCount(plan: StorePlan, count: number): void {
  if (count <= MAX_ENTRIES) return;
  const problem = `the ${plan.format} at ${hexNumber(plan.address)} has ${count} entries; the limit is ${MAX_ENTRIES}`;
  throw new BrownoutError('BAD_INPUT', problem);
}

export const uniformSectors = (count: number, size: number): Sector[] =>
  Array.from({ length: count }, (_, index) => ({ offset: index * size, size }));

export const powerOfTwoAbove = (size: number): number => 2 ** Math.ceil(Math.log2(size));
export const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));
export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`;

export function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** By code unit, so that the order is the same in every locale. */
export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);
