// A workload as a list of operations, which JSON and YAML files spell out.

import { fromHex, toBytes } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import {
  check,
  depending,
  type Fields,
  integer,
  listOf,
  matching,
  oneOf,
  type Schema,
  section,
} from '../../board/schema.js';
import { numberIn } from './key-ids.js';
import { parsePeriod } from './units.js';

export const MAX_VALUE_BYTES = 1024 * 1024;
export const MAX_STEPS = 100_000_000;
export const MAX_KEYS = 10_000;
const MAX_NESTING = 16;

/** A setting's name, a file's path, or an id. The stores that have only ids give each name one. */
type Key = string | number;

/** Exactly one of `value`, `hex` and `size` gives the data. */
interface WriteOperation {
  readonly op: 'set' | 'append';
  readonly key: Key;
  /** Text, stored as UTF-8. */
  readonly value?: string;
  readonly hex?: string;
  /** This many bytes, different at each write. */
  readonly size?: number;
  /** How often it is written, such as `10s`, `1min`, `6h` or `1d`. Without it, once. */
  readonly every?: string;
}

interface RepeatOperation {
  readonly op: 'repeat';
  readonly times: number;
  readonly operations: readonly Operation[];
}

export type Operation =
  | WriteOperation
  | RepeatOperation
  | { readonly op: 'delete'; readonly key: Key; readonly every?: string }
  | { readonly op: 'rename'; readonly key: Key; readonly to: Key; readonly every?: string }
  | { readonly op: 'reboot'; readonly every?: string };

export type SimpleOperation = Exclude<Operation, RepeatOperation>;

const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
const key = matching<Key>(
  'a name or an id',
  (value) => isText(value) || (Number.isSafeInteger(value) && Number(value) >= 0),
);
const every = matching<string>(
  'a period such as 10s, 1min, 6h or 1d',
  (value) => isText(value) && parsePeriod(value) !== undefined,
);
const op = oneOf(['set', 'append', 'delete', 'rename', 'reboot', 'repeat']);
const value = matching<string>('text that is not empty; put it in quotes, or use hex for a number', isText);
const hex = matching<string>(
  'pairs of hex digits, in quotes',
  (digits) => isText(digits) && digits.length % 2 === 0 && !/[^\da-f]/i.test(digits),
);

function operationSchema(nesting: number): Schema<Operation> {
  type Loose = Record<string, unknown>;
  const shape = (fields: Fields<Loose>, ...required: string[]): Schema<Loose> =>
    section<Loose>({ op, ...fields }, ['op', ...required]);
  const write = shape({ key, value, hex, size: integer(1, MAX_VALUE_BYTES), every }, 'key');
  return depending<Operation>((given) => {
    switch ((given as Operation | null)?.op) {
      case 'repeat': {
        if (nesting === MAX_NESTING) return matching(`within ${MAX_NESTING} repeats`, () => false);
        const operations = listOf(operationSchema(nesting + 1));
        return shape({ times: integer(1, MAX_STEPS), operations }, 'times', 'operations');
      }
      case 'delete':
        return shape({ key, every }, 'key');
      case 'rename':
        return shape({ key, to: key, every }, 'key', 'to');
      case 'reboot':
        return shape({ every });
      default:
        return write;
    }
  });
}

/** Each operation but the repeats, once, with its place in the list. */
export function* leavesOf(
  operations: readonly Operation[],
  field = 'operations',
): Generator<[SimpleOperation, string]> {
  for (const [index, operation] of operations.entries()) {
    if (operation.op === 'repeat') yield* leavesOf(operation.operations, `${field}[${index}].operations`);
    else yield [operation, `${field}[${index}]`];
  }
}

export const stepCountOf = (operations: readonly Operation[]): number =>
  operations.reduce((sum, one) => sum + (one.op === 'repeat' ? one.times * stepCountOf(one.operations) : 1), 0);

export function keysOf(operations: readonly Operation[]): string[] {
  const named = [...leavesOf(operations)].flatMap(([one]) => [
    'key' in one ? [one.key] : [],
    'to' in one ? [one.to] : [],
  ]);
  return [...new Set(named.flat().map(String))];
}

export function fixedValueOf({ value, hex }: WriteOperation): Uint8Array | undefined {
  if (hex !== undefined) return fromHex(hex);
  return value === undefined ? undefined : toBytes(value);
}

function checkRepeats(operations: readonly Operation[], field: string): void {
  for (const [index, one] of operations.entries()) {
    if (one.op !== 'repeat') continue;
    if (one.operations.length === 0) refuse(`${field}[${index}].operations`, 'is empty');
    for (const [leaf, place] of leavesOf(one.operations, `${field}[${index}].operations`)) {
      if (leaf.every !== undefined) refuse(`${place}.every`, 'cannot stand inside a repeat');
    }
    checkRepeats(one.operations, `${field}[${index}].operations`);
  }
}

function checkKeys(keys: readonly string[]): void {
  if (keys.length > MAX_KEYS) refuse('operations', `use ${keys.length} keys; the limit is ${MAX_KEYS}`);
  const spellings = new Map<bigint, string>();
  for (const name of keys) {
    const id = numberIn(name);
    if (id === undefined) continue;
    if (spellings.has(id)) refuse('operations', `spell one id as both ${spellings.get(id)} and ${name}; choose one`);
    spellings.set(id, name);
  }
}

export function checkOperations(operations: unknown): asserts operations is readonly Operation[] {
  check(listOf(operationSchema(0)), operations, 'operations');
  if (operations.length === 0) refuse('operations', 'is empty');
  checkRepeats(operations, 'operations');
  for (const [one, field] of leavesOf(operations)) {
    if (one.op !== 'set' && one.op !== 'append') continue;
    const sources = [one.value, one.hex, one.size].filter((source) => source !== undefined);
    if (sources.length !== 1) refuse(field, 'needs exactly one of value, hex and size');
  }
  const steps = stepCountOf(operations);
  if (steps > MAX_STEPS) refuse('operations', `come to ${steps} steps; the limit is ${MAX_STEPS}`);
  checkKeys(keysOf(operations));
}
