import type { Runner } from './runner.js';

/** Two rates that differ by no more than this share are taken for the same. */
const AGREEMENT = 0.004;
/** A span must hold this many runs of the rarest operation. */
export const LEAST_PERIODS = 4;

/** The counters at one moment of a simulation. */
export interface Reading {
  readonly seconds: number;
  readonly most: number;
  readonly cycles: Uint32Array;
  readonly bytesWritten: number;
  readonly valueBytes: number;
}

/** The readings between which the rates are taken. */
export interface Span {
  readonly from: Reading;
  readonly to: Reading;
  readonly isSteady: boolean;
  /** Where the life follows from littlefs's wear levelling, not from the most worn page so far. */
  readonly levelled?: {
    readonly lifeSeconds: number;
    /** For each page, in the long run. */
    readonly cyclesPerSecond: readonly number[];
    readonly isByChance: boolean;
  };
}

export function readingOf({ odometer, valueBytes }: Runner, seconds: number): Reading {
  const { most, cycles, bytesWritten } = odometer;
  return { seconds, most, cycles: cycles.slice(), bytesWritten, valueBytes };
}

export const agree = (rate: number, other: number): boolean => Math.abs(rate / other - 1) <= AGREEMENT;
