import type { ZephyrProfile } from '../../storage/releases.js';
import type { StoreName } from '../workload/store.js';

/** Offsets count from the start of the partition. */
export interface PageWear {
  readonly offset: number;
  readonly size: number;
  /** Its erases, or on memory with no erase, the writes of its most written line. */
  readonly cyclesPerYear: number;
}

/** What one step made the flash do, garbage collection included. */
export interface Stall {
  readonly step: string;
  /** From the part's program and erase times. */
  readonly microseconds: number;
  readonly erases: number;
  readonly bytesWritten: number;
}

/** One operation with a rate. */
export interface KeyCost {
  readonly key: string;
  readonly op: string;
  readonly periodSeconds: number;
  readonly valueBytes: number;
  /** The flash that one of them typically uses up. */
  readonly flashBytes: number;
  /** Of all the wear, from 0 to 1. */
  readonly share: number;
}

/** What a forecast is for. */
export interface WearCandidate {
  readonly store: StoreName | 'c';
  readonly title: string;
  readonly flash: string;
  readonly partitionBytes: number;
}

export interface WearForecast extends WearCandidate {
  /** Until the first page or line is worn out. Null if the workload wears nothing. */
  readonly years: number | null;
  readonly endurance: number;
  /** The part's figures that are assumptions, such as `endurance`. */
  readonly assumed: readonly string[];
  /** What else the forecast rests on, such as sectors that the firmware does not use. */
  readonly notes?: readonly string[];
  /** The release that Brownout's own stores behaved as. */
  readonly zephyr?: ZephyrProfile;
  /** Bytes programmed for each byte of value. Null if no value is written. */
  readonly writeAmplification: number | null;
  readonly longestStall: Stall;
  /** The costliest first. */
  readonly keys: readonly KeyCost[];
  /** Without `isSteady`, the limit on steps came before the rates had settled, and the forecast is rough. */
  readonly simulated: {
    readonly steps: number;
    readonly seconds: number;
    readonly cycles: number;
    readonly isSteady: boolean;
    /** Where the life follows from littlefs's wear levelling: how the blocks are taken. */
    readonly levelling?: 'in turn' | 'by chance';
  };
  readonly pages: readonly PageWear[];
  /** On memory with no erase, each line of `size` bytes. */
  readonly lines?: { readonly size: number; readonly writesPerYear: readonly number[] };
}

/** A candidate that cannot run the workload. */
export interface WearRefusal extends WearCandidate {
  readonly problem: string;
}
