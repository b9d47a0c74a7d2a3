// Settings in NVS and ZMS. A name has an id, and its value has that id plus a fixed offset.
import { hexNumber } from '../../../base/bytes.js';
import { asText, printable } from '../../../base/printable.js';
import { storedName } from '../../../storage/settings/key-value-entries.js';
import { NAME_COUNTER_ID } from '../../../storage/settings/nvs-ids.js';
import { LIST_HEAD_ID } from '../../../storage/settings/zms-ids.js';
import type { Problem } from '../result.js';
import { listed, type Reading, type StorePlan } from '../store.js';
import { isDelete, type Ledger, pastOf, settle, type Version } from '../versions.js';

/** The id below the first name's: a counter, or in Zephyr's layout on ZMS, the head of a list. Values lie half that above. */
const BASE_IDS = { nvs: BigInt(NAME_COUNTER_ID), zms: BigInt(LIST_HEAD_ID) };
const NODE_BYTES = 8;
const COUNTER_BYTES = { nvs: 2, zms: 4 };
const USUAL_NAMES = 128n;

export function isSettingsId(format: 'nvs' | 'zms' | 'fcb', id: number): boolean {
  return format === 'fcb' || (id >= BASE_IDS[format] && id < 2n * BASE_IDS[format]);
}

/** Whether most ids are those that the values of settings have, so that their names must have been lost. */
function areOrphans(format: 'nvs' | 'zms', ids: readonly bigint[]): boolean {
  const first = BASE_IDS[format] + BASE_IDS[format] / 2n;
  // NVS numbers its names from 1. On ZMS a value's low bits are zero unless its name's hash collides.
  const isValueId = (id: bigint): boolean =>
    id > first && isSettingsId(format, Number(id)) && (format === 'nvs' ? id <= first + USUAL_NAMES : id % 32n === 0n);
  return ids.some(isValueId) && ids.filter((id) => isSettingsId(format, Number(id))).length * 2 > ids.length;
}

/** Ids are reused, so an old value takes the name that its id had then, or else the next that it was given. */
function logByName(
  log: readonly Version<bigint>[],
  isName: (id: bigint) => boolean,
  offset: bigint,
): Version<string>[] {
  const owners = new Map<bigint, { name?: string }>();
  const events: { version: Version<bigint>; owner: { name?: string } }[] = [];
  for (const version of log) {
    const isNameEntry = isName(version.key);
    const id = isNameEntry ? version.key : version.key - offset;
    if (!isName(id) || version.isLost) continue;
    const name = isNameEntry && !isDelete(version) ? storedName(version.value) : undefined;
    const current = owners.get(id) ?? {};
    const owner = name !== undefined && (current.name ?? name) !== name ? {} : current;
    owner.name ??= name;
    if (name === undefined) events.push({ version, owner });
    if (isDelete(version)) owners.delete(id);
    else owners.set(id, owner);
  }
  return events.flatMap(({ version, owner }) => (owner.name === undefined ? [] : [{ ...version, key: owner.name }]));
}

function namelessProblem(values: readonly Version<bigint>[]): Problem {
  const ids = listed(values.map(({ key }) => hexNumber(key)).sort());
  const place = {
    kind: 'damage',
    address: values[0]?.address,
    ranges: values.flatMap(({ ranges }) => ranges),
  } as const;
  // A save writes the value before the name, so one alone may be all that is left of a save that failed.
  if (values.length === 1)
    return { ...place, message: `the value with id ${ids} has no name, so a load deletes or ignores it` };
  return {
    ...place,
    summary: `${values.length} settings are lost, since their names are gone`,
    message: `the values with ids ${ids} have no name, so a load deletes or ignores them`,
  };
}

interface IdSettings {
  readonly ledger: Ledger<string>;
  readonly parameters: Reading['parameters'];
  readonly problems: readonly Problem[];
}

/** Undefined if the store does not hold settings. */
export function settingsInIds(
  format: 'nvs' | 'zms',
  plan: StorePlan,
  log: readonly Version<bigint>[],
  { live }: Ledger<bigint>,
): IdSettings | undefined {
  const base = BASE_IDS[format];
  const offset = base / 2n;
  const head = live.get(base);
  const hasOddValue = [...live.keys()].some((id) => id > base + offset && id % 2n === 1n);
  // The nRF Connect SDK before 3.0 counts its names on ZMS, as on NVS.
  const isHashed = format === 'zms' && (head ? head.value.length === NODE_BYTES : !hasOddValue);
  const isName = (id: bigint): boolean => id > base && id < base + offset && !(isHashed && id % 2n === 1n);
  const names = [...live.values()].filter(({ key }) => isName(key));
  const whole = names.filter(({ key }) => live.has(key + offset));
  const hasHead = head?.value.length === (isHashed ? NODE_BYTES : COUNTER_BYTES[format]);
  const isText = ({ value }: Version<bigint>): boolean => asText(value) !== undefined;
  const hasTextNames = whole.filter(isText).length * 2 >= whole.length;
  const looksRight = hasHead || (whole.length > 0 ? hasTextNames : areOrphans(format, [...live.keys()]));
  if (plan.use !== 'settings' && (plan.use !== undefined || !looksRight)) return undefined;

  const problems: Problem[] = [];
  const lost = new Set(log.filter(({ isLost }) => isLost).map(({ key }) => key));
  const show = (name: Version<bigint>): string => printable(storedName(name.value.subarray(0, 80)));
  for (const name of names.filter((each) => !live.has(each.key + offset))) {
    const message = `the setting ${show(name)} has no ${lost.has(name.key + offset) ? 'readable ' : ''}value`;
    problems.push({ kind: 'damage', address: name.address, ranges: name.ranges, message });
  }
  const nameless = [...live.values()].filter(({ key }) => isName(key - offset) && !live.has(key - offset));
  if (nameless.length > 0) problems.push(namelessProblem(nameless));

  const current = whole.flatMap((name) => {
    const value = live.get(name.key + offset);
    return value ? [{ ...value, key: storedName(name.value), ranges: [...value.ranges, ...name.ranges] }] : [];
  });
  return {
    ledger: { live: settle(current).live, past: () => pastOf(logByName(log, isName, offset)) },
    parameters: format === 'zms' ? { settingsLayout: isHashed ? 'hashed' : 'counted' } : {},
    problems,
  };
}
