import { refuse } from '../../base/errors.js';
import { moduleReference } from '../../board/plugins.js';
import { anything, check, type Fields, flag, integer, listOf, matching, oneOf, section } from '../../board/schema.js';
import { checkFirmwareOptions, commandLine, FIRMWARE_FIELDS, type FirmwareOptions } from '../firmware/options.js';
import { MAX_KEYS, MAX_STEPS, MAX_VALUE_BYTES, type Operation } from '../workload/operations.js';
import { TARGET_FIELDS, type TargetOptions } from '../workload/target.js';
import { FAULT_NAMES, type Fault, isCutId } from './cuts.js';

const MAX_DEPTH = 8;
const MAX_TIMEOUT_SECONDS = 86_400;

export interface SweepOptions extends TargetOptions, FirmwareOptions {
  /** A module that exports a `Scenario`. It takes the place of the store and the workload. */
  readonly scenario?: string | URL;
  /** Operations, or the path of a JSON or YAML file with them. By default, random writes. */
  readonly workload?: string | readonly Operation[];
  /** Random writes, or steps of the operations that have a rate. By default 200, or up to 5000 to go twice round. */
  readonly writes?: number;
  /** Of the random writes. By default 4. */
  readonly keys?: number;
  /** The least and the most bytes in a random write. By default 4 and 24. */
  readonly valueSize?: readonly [number, number];
  /** Decides values, nonces and random bits. By default 1. */
  readonly seed?: number;
  /** With 2, the power is also cut everywhere in the recovery from each cut, and so on. By default 1. */
  readonly depth?: number;
  readonly faults?: readonly Fault[];
  /** Made after each recovery, before the second reboot. By default 2. */
  readonly furtherWrites?: number;
  /** A program and its arguments, with `{}` for the path of each image. It must exit with 0. */
  readonly exec?: string | readonly string[];
  /** For one check, or one run of the program. By default 10. */
  readonly timeoutSeconds?: number;
  /** Keeps the rest of the device in the result, so that saved images are files that `native_sim` can boot. */
  readonly wholeFlash?: boolean;
  /** Checks only this share of the cuts. `index` counts from 1. */
  readonly shard?: { readonly index: number; readonly count: number };
  /** Checks only the cut with this id. */
  readonly replay?: string;
  /** By default one for each core. The result does not depend on it. */
  readonly workers?: number;
  /** Counts first cuts. The total is an estimate until the end. */
  readonly onProgress?: (done: number, total: number) => void;
  readonly signal?: AbortSignal;
}

function isSizeRange(value: unknown): boolean {
  if (!Array.isArray(value) || value.length !== 2 || !value.every(Number.isInteger)) return false;
  return value[0] >= 1 && value[0] <= value[1] && value[1] <= MAX_VALUE_BYTES;
}

const schema = section<SweepOptions>({
  ...TARGET_FIELDS,
  ...FIRMWARE_FIELDS,
  scenario: moduleReference,
  workload: anything as Fields<SweepOptions>['workload'],
  writes: integer(1, MAX_STEPS),
  keys: integer(1, MAX_KEYS),
  valueSize: matching(`the least and the most bytes, from 1 to ${MAX_VALUE_BYTES}`, isSizeRange),
  seed: integer(0),
  depth: integer(1, MAX_DEPTH),
  faults: listOf(oneOf(FAULT_NAMES)),
  furtherWrites: integer(0, 100_000),
  exec: commandLine,
  timeoutSeconds: matching(
    `from 0.01 to ${MAX_TIMEOUT_SECONDS}`,
    (value) => typeof value === 'number' && value >= 0.01 && value <= MAX_TIMEOUT_SECONDS,
  ),
  wholeFlash: flag,
  shard: section({ index: integer(1), count: integer(1, 10_000) }, ['index', 'count']),
  replay: matching("a cut's id, such as 41:torn5", (value) => typeof value === 'string' && isCutId(value)),
  workers: integer(1, 256),
  onProgress: matching('a function', (value) => typeof value === 'function'),
  signal: matching('an AbortSignal', (value) => value instanceof AbortSignal),
});

const WORKLOAD_OPTIONS = [
  'c',
  'store',
  'itsStore',
  'partition',
  'workload',
  'writes',
  'keys',
  'valueSize',
  'furtherWrites',
] as const;

/** Each option, and those that mean nothing beside it. */
const CONFLICTS = [
  ['scenario', WORKLOAD_OPTIONS],
  ['firmware', [...WORKLOAD_OPTIONS, 'scenario', 'faults']],
  ['journal', [...WORKLOAD_OPTIONS, 'scenario', 'faults', 'boots']],
  ['workload', ['keys', 'valueSize']],
  ['replay', ['shard']],
] as const;

export function checkSweepOptions(options: unknown): asserts options is SweepOptions {
  check(schema, options, "a sweep's options");
  for (const [name, others] of CONFLICTS) {
    const other = others.find((one) => options[one] !== undefined);
    if (options[name] !== undefined && other) refuse(other, `does not go with a ${name}`);
  }
  checkFirmwareOptions(options);
  const { shard } = options;
  if (shard && shard.index > shard.count) refuse('shard', `must be from 1 to ${shard.count}, not ${shard.index}`);
}
