// What a flash holds, as keys and values that can be compared wherever they lie.
import { hexNumber, toHex } from '../../base/bytes.js';
import { isSettingsId } from '../inspect/formats/id-settings.js';
import { isVolume, type Reading, type StorePlan } from '../inspect/store.js';
import { readStore } from '../inspect/stores.js';
import type { Finding } from '../sweep/finding.js';
import { counted } from '../workload/units.js';
import { shortened } from './console.js';
import type { Cells } from './journal.js';
import type { OutputChecks } from './output-checks.js';
import { imageOf, type Store } from './stores.js';

const SHOWN_DIGITS = 48;

/** Hex, or for an FCB, which has no keys, the hex of each entry from the oldest on. */
type Value = string | readonly string[];
/** By the name of a setting, an id or a path. */
export type Contents = ReadonlyMap<string, Value>;

function valuesIn({ format, use }: StorePlan, reading: Reading): [string, Value][] {
  const { files = [], folders = [], entries = [] } = reading;
  if (isVolume(format)) {
    return [
      ...folders.map((path): [string, Value] => [`${path}/`, '']),
      ...files.map(({ path, data }): [string, Value] => [path, toHex(data)]),
    ];
  }
  const isSettings = use === 'settings';
  const live = isSettings ? [...(reading.settings?.live.values() ?? [])] : [];
  const settings = live.map(({ key, value }): [string, Value] => [key, toHex(value)]);
  if (format !== 'nvs' && format !== 'zms') {
    return isSettings ? settings : [['the log', entries.map(({ value }) => toHex(value))]];
  }
  const own = entries.filter(({ key }) => !isSettings || !isSettingsId(format, Number(key)));
  return [...settings, ...own.map(({ key = 0n, value }): [string, Value] => [`id ${hexNumber(key)}`, toHex(value)])];
}

export class ContentsReader {
  readonly #stores: readonly Store[];
  readonly #checks: OutputChecks;

  constructor(stores: readonly Store[], checks: OutputChecks) {
    this.#stores = stores;
    this.#checks = checks;
  }

  async read(flash: Cells): Promise<Contents> {
    const contents = new Map<string, Value>();
    for (const store of this.#stores) {
      const { reading } = await readStore(store.plan, imageOf(store, flash), false);
      const place = this.#stores.length > 1 ? ` in the store at ${hexNumber(store.offset)}` : '';
      for (const [key, value] of valuesIn(store.plan, reading)) {
        if (!this.#checks.isIgnored(key)) contents.set(key + place, value);
      }
    }
    return contents;
  }
}

const keysOf = (...all: Contents[]): string[] => [...new Set(all.flatMap((contents) => [...contents.keys()]))];

export function changedKeys(before: Contents, after: Contents): string[] {
  return keysOf(before, after).filter((key) => before.get(key)?.toString() !== after.get(key)?.toString());
}

export const goneKeys = (before: Contents, after: Contents): string[] =>
  keysOf(before).filter((key) => !after.has(key));

/** A torn entry takes room in a log, so its oldest entries may go at another time than on clean flash. */
function agree(left: Value | undefined, right: Value | undefined): boolean {
  if (typeof left !== 'object' || typeof right !== 'object') return left === right;
  const length = Math.min(left.length, right.length);
  return length === 0 ? left.length === right.length : left.slice(-length).join() === right.slice(-length).join();
}

function describe(value: Value | undefined): string {
  if (value === undefined) return 'absent';
  if (typeof value === 'string') return shortened(value, SHOWN_DIGITS) || 'empty';
  return value.length === 0 ? 'empty' : `${counted(value.length, 'record')} up to ${describe(value.at(-1))}`;
}

/** What is wrong with `found`, unless it agrees with one of the `clean` contents in every key. */
export function compareContents(found: Contents, clean: readonly Contents[], when: string): Finding | undefined {
  const wrongKeys = clean.map((one) => keysOf(one, found).filter((key) => !agree(one.get(key), found.get(key))));
  const [fewest = []] = wrongKeys.toSorted((a, b) => a.length - b.length);
  const isInAll = (key: string): boolean => clean.every((one) => one.has(key));
  const lost = fewest.find((key) => !found.has(key) && isInAll(key));
  const key = lost ?? fewest[0];
  if (key === undefined) return undefined;
  const right = [...new Set(clean.map((one) => describe(one.get(key))))].join(' or ');
  const others = fewest.length > 1 ? ` In all, ${fewest.length} keys differ.` : '';
  const detail = `${when}, ${key} is ${describe(found.get(key))}; from clean flash it is ${right}.${others}`;
  if (!found.has(key)) return { symptom: 'value-lost', detail };
  return { symptom: clean.some((one) => one.has(key)) ? 'value-wrong' : 'value-appears', detail };
}
