// Holds what a start on a copy gave against what the dump shows.
import { bytesEqual, hexNumber } from '../../../base/bytes.js';
import type { BrownoutError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import type { Range } from '../../../images/memory-image.js';
import { isSettingsId } from '../formats/id-settings.js';
import type { Problem } from '../result.js';
import { compareText, counted, isVolume, listed, type Store, type StoredEntry, type StorePlan } from '../store.js';
import type { Copy, Start } from './start.js';

/** How a firmware mounts a store. */
export interface Mount {
  readonly plan: StorePlan;
  /** Whether it loads settings from it. */
  readonly hasSettings: boolean;
  /** Undefined if no release is known. */
  readonly zephyr: string | undefined;
}

type Shown = ReadonlyMap<string, { readonly value: Uint8Array; readonly ranges: readonly Range[] }>;

/** One kind of thing that the dump shows, and what a start gave for it. */
export interface Comparison {
  readonly noun: readonly [one: string, many: string];
  readonly shown: Shown;
  readonly start: Start;
}

const SETTINGS = ['setting', 'settings'] as const;
const ENTRIES = ['entry', 'entries'] as const;

/** The entries by id, or by address in an FCB. With `withoutSettings`, those that settings are made of are left out. */
function entriesOf({ plan: { format }, reading }: Store, withoutSettings: boolean): Shown {
  const isOwn = ({ key }: StoredEntry): boolean =>
    !withoutSettings || isVolume(format) || !isSettingsId(format, Number(key));
  return new Map((reading.entries ?? []).filter(isOwn).map((entry) => [hexNumber(entry.key ?? entry.address), entry]));
}

/** For a store that cannot even be made. */
export function comparisonWithFailure(store: Store, error: BrownoutError): Comparison {
  const { settings } = store.reading;
  const start: Start = { values: new Map(), erased: [], failure: { stage: 'mount', error } };
  return settings
    ? { noun: SETTINGS, shown: settings.live, start }
    : { noun: ENTRIES, shown: entriesOf(store, false), start };
}

/** The settings, and then the entries that an application keeps under ids of its own. Each start takes a new copy. */
export async function compare(store: Store, mount: Mount, newCopy: () => Copy | Promise<Copy>): Promise<Comparison[]> {
  const { settings } = store.reading;
  const { format } = mount.plan;
  if (!mount.hasSettings) {
    return [{ noun: ENTRIES, shown: entriesOf(store, false), start: await (await newCopy()).startStore() }];
  }
  const loaded = await (await newCopy()).startSettings();
  const ofSettings = { noun: SETTINGS, shown: settings?.live ?? new Map(), start: loaded };
  const shown = entriesOf(store, settings !== undefined);
  if (shown.size === 0 || loaded.failure || isVolume(format)) return [ofSettings];
  const start = await (await newCopy()).startStore();
  const values = new Map([...start.values].filter(([id]) => shown.has(id)));
  return [ofSettings, { noun: ENTRIES, shown, start: { ...start, values } }];
}

/** Its message lacks a subject, as in "lose 2 settings (a, b)". `when` ends its summary. */
export function lossIn({ noun, shown, start }: Comparison, when: string): Problem | undefined {
  const lost = [...shown.keys()].filter((name) => !start.values.has(name)).sort(compareText);
  const differs = ([name, value]: [string, Uint8Array]): boolean => {
    const before = shown.get(name);
    return !before || !bytesEqual(before.value, value);
  };
  const changed = [...start.values]
    .filter(differs)
    .map(([name]) => name)
    .sort(compareText);
  if (lost.length + changed.length === 0) return undefined;
  const some = (names: readonly string[]): string => counted(names.length, ...noun);
  const verbs = [
    { names: lost, short: `lose ${some(lost)}` },
    { names: changed, short: `read wrong values for ${some(changed)}` },
  ].filter(({ names }) => names.length > 0);
  return {
    kind: 'zephyr',
    effect: 'loss',
    summary: `The device would ${verbs.map(({ short }) => short).join(' and ')} ${when}`,
    message: verbs.map(({ names, short }) => `${short} (${printable(listed(names))})`).join(', and '),
    lost,
    changed,
    ...(start.fault && { fault: start.fault }),
    ranges: [...lost, ...changed].flatMap((name) => shown.get(name)?.ranges ?? []),
  };
}
