// Where the power can fail. A cut's id is `OPERATION:TEAR`, such as `41:torn5`; a cut during the recovery from it
// follows after a slash, and counts the operations of that recovery.
import { hexNumber, NO_BYTES } from '../../base/bytes.js';
import type { FlashOperation } from '../../drivers/flash/flash.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';

export const FAULT_NAMES = ['unstable', 'ecc'] as const;
/** `unstable`: a half-programmed word reads differently on later boots. `ecc`: it fails every read until erased. */
export type Fault = (typeof FAULT_NAMES)[number];

/** An operation in a journal. `device` counts the board's flash devices. */
export interface Entry {
  readonly kind: FlashOperation['kind'];
  readonly device: number;
  readonly offset: number;
  readonly size: number;
  /** Empty for an erase. */
  readonly data: Uint8Array;
}

const WRITE_TEARS = {
  torn: '',
  fading: ', with the next word reading as written on the first boot only',
  firming: ', with the next word reading as written from the second boot on',
  ecc: ', with the next word failing its ECC',
} as const;

const ERASE_TEARS = {
  front: 'with its first half done',
  back: 'with its second half done',
  random: 'leaving random bits',
  faded: 'with a random half of the bits erased',
  unreadable: 'leaving it to fail its ECC',
} as const;

/** How much of an operation reached the cells. `bytes` is for the kinds that tear a write. */
export interface Tear {
  readonly kind: 'before' | keyof typeof WRITE_TEARS | keyof typeof ERASE_TEARS;
  readonly bytes: number;
}

export interface Cut {
  /** The number of the operation, from 0. */
  readonly number: number;
  /** Undefined after the last operation. */
  readonly entry: Entry | undefined;
  readonly tear: Tear;
}

const BEFORE: Tear = { kind: 'before', bytes: 0 };

export function entryOf(operation: FlashOperation, device: number): Entry {
  const { kind, offset } = operation;
  if (kind === 'erase') return { kind, device, offset, size: operation.size, data: NO_BYTES };
  return { kind, device, offset, size: operation.data.length, data: operation.data };
}

export function tearsOf(entry: Entry | undefined, spec: FlashSpec, faults: readonly Fault[]): Tear[] {
  const tears = [BEFORE];
  if (!entry) return tears;
  if (entry.kind === 'erase') {
    for (const kind of ['front', 'back', 'random', 'faded'] as const) tears.push({ kind, bytes: 0 });
    if (faults.includes('ecc')) tears.push({ kind: 'unreadable', bytes: 0 });
    return tears;
  }
  const { data } = entry;
  for (let bytes = 1; bytes < data.length; bytes++) {
    // Programming the erase value changes nothing, so that state has been counted already.
    if (!spec.explicitErase || data[bytes - 1] !== spec.eraseValue) tears.push({ kind: 'torn', bytes });
  }
  for (let bytes = 0; faults.length > 0 && bytes < data.length; bytes += spec.writeBlockSize) {
    if (faults.includes('unstable')) tears.push({ kind: 'fading', bytes }, { kind: 'firming', bytes });
    if (faults.includes('ecc')) tears.push({ kind: 'ecc', bytes });
  }
  return tears;
}

export const idOf = ({ number, tear }: Cut): string =>
  `${number}:${tear.kind}${tear.kind in WRITE_TEARS ? tear.bytes : ''}`;

export const idOfPath = (path: readonly Cut[]): string => path.map(idOf).join('/');

export const isCutId = (id: string): boolean => id.split('/').every((part) => /^\d{1,15}:[a-z]+\d*$/.test(part));

let collator: Intl.Collator | undefined;

/** The simplest first: the fewest cuts, then the earliest. */
export function compareCutIds(left: string, right: string): number {
  collator ??= new Intl.Collator('en', { numeric: true });
  return left.split('/').length - right.split('/').length || collator.compare(left, right);
}

export type Place = 'between operations' | 'inside a write' | 'inside an erase';

export function placeOf({ entry, tear }: Cut): Place {
  if (tear.kind === 'before') return 'between operations';
  return entry?.kind === 'write' ? 'inside a write' : 'inside an erase';
}

function describeCut({ entry, tear: { kind, bytes } }: Cut): string {
  if (!entry) return 'after the last operation';
  const operation = `the ${entry.kind} of ${entry.size} bytes at ${hexNumber(entry.offset)}`;
  if (kind === 'before') return `before ${operation}`;
  if (entry.kind === 'erase') return `during ${operation}, ${ERASE_TEARS[kind as keyof typeof ERASE_TEARS]}`;
  return `${bytes} byte${bytes === 1 ? '' : 's'} into ${operation}${WRITE_TEARS[kind as keyof typeof WRITE_TEARS]}`;
}

export function describePath(path: readonly Cut[], step: string): string {
  const [first, ...later] = path.map(describeCut);
  return `${step}, the power failed ${[first, ...later].join('; then in the recovery, ')}.`;
}
