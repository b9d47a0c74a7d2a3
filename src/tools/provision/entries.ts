// From rows to what is to be stored. No message here quotes a value: it may be a secret.
import { readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fromHex, hexNumber } from '../../base/bytes.js';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import { describePlace, type Place, quoted, refuseAt } from '../../images/refusal.js';
import { KeyAlgorithm, KeyType, KeyUsage } from '../../storage/secure/key-types.js';
import type { KeyPolicy } from '../../storage/secure/keys.js';
import { CreateFlag } from '../../storage/secure/secure-storage.js';
import { checkName } from '../../storage/settings/names.js';
import { valueFromString } from '../../storage/settings/values.js';
import type { Kind, Row } from './rows.js';
import { folded, MAX_ROWS } from './table.js';

const MAX_TOTAL_BYTES = 256 * 1024 * 1024;
const MAX_FOLDER_DEPTH = 32;
/** The least and the greatest id of each kind that has one. The stores keep the id above the greatest for themselves. */
const ID_RANGES: Partial<Record<Kind, readonly [bigint, bigint]>> = {
  its: [1n, 2n ** 64n - 1n],
  ps: [1n, 2n ** 64n - 1n],
  key: [1n, 0x3fff_ffffn],
  nvs: [0n, 0xfffen],
  zms: [0n, 2n ** 64n - 2n],
};

export interface Entry {
  readonly place: Place;
  readonly kind: Kind | 'folder';
  /** A setting's name, a path, or an id as `0x1f`. */
  readonly name: string;
  readonly data: Uint8Array;
  /** The file that the data came from. */
  readonly source?: string;
  readonly flags?: number;
  readonly policy?: KeyPolicy;
}

const parseNumber = (text: string): bigint | undefined =>
  /^(0x[0-9a-f]{1,32}|\d{1,40})$/i.test(text.trim()) ? BigInt(text.trim()) : undefined;

/** Runs `action`, and gives a refusal by the layers below the place of the row that caused it. */
async function atPlace<Result>(place: Place, action: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof BrownoutError) refuseAt(place, error.detail);
    throw error;
  }
}

/** One spelling for each name, so that `0x10` and `16` are found to be the same. */
export function canonicalName({ kind, name }: Pick<Row, 'kind' | 'name'>): string | undefined {
  if (kind === 'file')
    return `/${name
      .split(/[\\/]/)
      .filter((step) => step !== '' && step !== '.')
      .join('/')}`;
  const range = ID_RANGES[kind];
  if (!range) return name;
  const id = parseNumber(name);
  return id !== undefined && id >= range[0] && id <= range[1] ? hexNumber(id) : undefined;
}

async function checkedName(row: Row): Promise<string> {
  const { kind, place } = row;
  const name = canonicalName(row);
  if (name === undefined) {
    const [least, greatest] = (ID_RANGES[kind] ?? []).map(hexNumber);
    refuseAt(place, `for ${kind}, the name must be a number from ${least} to ${greatest}, in decimal or with 0x`);
  }
  if (kind === 'setting') await atPlace(place, () => checkName(name));
  if (kind === 'file' && /\/\.\.(\/|$)|\0/.test(name))
    refuseAt(place, 'a path on the device cannot contain ".." or a NUL');
  return name;
}

export function decodeHex(text: string, place: Place): Uint8Array {
  const groups = text.split(/[\s:,-]+/).map((group) => group.replace(/^0x/i, ''));
  if (groups.some((group) => /[^0-9a-f]/i.test(group)))
    refuseAt(place, 'the value is not hex: it has other characters than 0-9 and a-f');
  if (groups.some((group) => group.length % 2 !== 0)) {
    refuseAt(place, 'the value has an odd number of hex digits; a spreadsheet may have dropped a leading zero');
  }
  return fromHex(groups.join(''));
}

function decodeValue({ encoding, value, place }: Row): Uint8Array {
  if (encoding === 'hex' || encoding === 'file') return decodeHex(value, place);
  if (!value.isWellFormed()) refuseAt(place, 'the value is not valid Unicode');
  try {
    if (encoding === 'string') return valueFromString(value, encoding);
    // Exports write whole numbers as 12.0. With more zeros, the point may separate thousands.
    return valueFromString(
      encoding === 'base64' ? value.replace(/\s/g, '') : value.replace(/(?<=\d)\.0$/, ''),
      encoding,
    );
  } catch (error) {
    // Only the end of the message is kept, since its start quotes the value.
    const expected = messageOf(error).split(': expected ').at(-1);
    return refuseAt(place, `the value is not a valid ${encoding}: expected ${expected}`);
  }
}

/** A number, or names from `table` joined by `+`, `|` or spaces. */
function attribute(
  row: Row,
  column: 'flags' | 'type' | 'usage' | 'algorithm',
  table: Readonly<Record<string, number>>,
): number | undefined {
  const words = row[column]?.split(column === 'flags' || column === 'usage' ? /[\s+|,]+/ : /\n/);
  return words?.reduce((bits, word) => {
    const value = parseNumber(word) ?? Object.entries(table).find(([name]) => folded(name) === folded(word))?.[1];
    if (value !== undefined && value <= 0xffff_ffff) return (bits | Number(value)) >>> 0;
    return refuseAt(row.place, `the ${column} must be a number, or from ${Object.keys(table).join(', ')}`);
  }, 0);
}

function policyOf(row: Row): KeyPolicy {
  return {
    type: attribute(row, 'type', KeyType) ?? KeyType.rawData,
    usage: attribute(row, 'usage', KeyUsage) ?? KeyUsage.export,
    algorithm: attribute(row, 'algorithm', KeyAlgorithm) ?? 0,
  };
}

/** Turns rows into entries, within limits on all of them together. */
class Resolver {
  readonly entries: Entry[] = [];
  #bytes = 0;

  async add(row: Row): Promise<void> {
    const { place, kind, encoding, value } = row;
    const name = await checkedName(row);
    const mayBeEmpty = encoding === 'string' && ['its', 'ps', 'file'].includes(kind);
    if (value === '' && !mayBeEmpty) refuseAt(place, 'the value is missing');
    // A file saved on Windows may have backslashes in its paths.
    const source = encoding === 'file' ? resolve(row.folder, value.replaceAll('\\', '/')) : undefined;
    if (source && kind === 'file') return this.#addTree(place, name, source, 0);
    if (name === '/' && kind === 'file') refuseAt(place, 'a file needs a path on the device');
    const data = source ? await this.#read(place, source) : decodeValue(row);
    if (data.length === 0 && ['setting', 'nvs', 'zms'].includes(kind)) {
      refuseAt(place, `the value is empty, which for ${kind} means a delete`);
    }
    const flags = attribute(row, 'flags', CreateFlag);
    this.#push({ place, kind, name, data, source, flags, policy: kind === 'key' ? policyOf(row) : undefined });
  }

  async #addTree(place: Place, name: string, source: string, depth: number): Promise<void> {
    if (!(await stat(source).catch(() => undefined))?.isDirectory()) {
      if (name === '/') refuseAt(place, 'a file needs a path on the device');
      return this.#push({ place, kind: 'file', name, source, data: await this.#read(place, source) });
    }
    if (depth > MAX_FOLDER_DEPTH)
      refuseAt(place, `folders nest more than ${MAX_FOLDER_DEPTH} deep, or link to themselves`);
    this.#push({ place, kind: 'folder', name, data: new Uint8Array(0) });
    const children = await readdir(source).catch((error) =>
      refuseAt(place, `cannot list the folder: ${messageOf(error)}`),
    );
    for (const child of children.sort()) {
      await this.#addTree(place, `${name.replace(/\/$/, '')}/${child}`, join(source, child), depth + 1);
    }
  }

  #read(place: Place, path: string): Promise<Uint8Array> {
    return atPlace(place, () => readUserFile(path, MAX_TOTAL_BYTES));
  }

  #push(entry: Entry): void {
    this.#bytes += entry.data.length;
    if (this.#bytes > MAX_TOTAL_BYTES) refuseAt(entry.place, `the values have more than ${MAX_TOTAL_BYTES} bytes`);
    if (this.entries.push(entry) > MAX_ROWS) refuseAt(entry.place, `there are more than ${MAX_ROWS} values`);
  }
}

export const isSecure = ({ kind }: Entry): boolean => kind === 'its' || kind === 'ps' || kind === 'key';

export const describeEntry = ({ kind, name }: Pick<Entry, 'kind' | 'name'>): string =>
  kind === 'fcb' ? 'the fcb entry' : `${kind} ${quoted(name)}`;

export function checkUnique(entries: readonly Entry[]): void {
  const seen = new Map<string, Entry>();
  for (const entry of entries.filter(({ kind }) => kind !== 'fcb' && kind !== 'folder')) {
    const key = `${entry.kind} ${entry.name}`;
    const first = seen.get(key);
    if (first)
      refuseAt(entry.place, `${describeEntry(entry)} is a duplicate; it is also at ${describePlace(first.place)}`);
    seen.set(key, entry);
  }
}

export async function resolveEntries(rows: readonly Row[]): Promise<Entry[]> {
  const resolver = new Resolver();
  for (const row of rows) await resolver.add(row);
  checkUnique(resolver.entries);
  return resolver.entries;
}
