// Finds secure entries, and says what became of opening them.

import { hexNumber, readU8, toHex } from '../../base/bytes.js';
import { deviceFailure } from '../../base/errors.js';
import type { Range } from '../../images/memory-image.js';
import { CALLERS, describeEntry, type EntryId } from '../../storage/secure/identity.js';
import { decodeKeyRecord } from '../../storage/secure/key-record.js';
import { TAG_BYTES } from '../../storage/secure/schemes.js';
import { ITS_SETTINGS_PREFIX, parseItsSettingName } from '../../storage/secure/stores.js';
import type { Decrypter } from './decrypter.js';
import type { Inspection, Problem } from './result.js';
import type { NamedStore } from './store.js';
import { counted } from './store.js';
import type { Version } from './versions.js';

const ZMS_UID_BITS = 30n;

export interface SealedEntry extends EntryId {
  readonly partition: string;
  readonly address?: number;
  readonly ranges: readonly Range[];
  readonly stored: Uint8Array;
  /** The name of its setting, and what that begins with. An entry in a ZMS of its own has neither. */
  readonly setting?: string;
  readonly prefix?: string;
  /** It only looks like a secure entry. Neither its name nor the build says so. */
  readonly isGuess: boolean;
}

/** Known flags, room for a nonce and a tag, and a tag that looks random. */
function looksSealed(stored: Uint8Array): boolean {
  return stored.length > 8 + TAG_BYTES && readU8(stored, 0) < 8 && new Set(stored.subarray(-TAG_BYTES)).size >= 10;
}

export function sealedInSetting(
  { key, value, address, ranges }: Version<string>,
  partition: string,
  prefix = ITS_SETTINGS_PREFIX,
): SealedEntry | undefined {
  const named = parseItsSettingName(key, prefix);
  const own = key.replace(/\d\/[^/]*$/, '');
  const id = named ?? (looksSealed(value) ? parseItsSettingName(key, own) : undefined);
  return (
    id && {
      ...id,
      partition,
      address,
      ranges,
      stored: value,
      setting: key,
      prefix: named ? prefix : own,
      isGuess: !named,
    }
  );
}

export function sealedInZms(
  { key, value, address, ranges }: Version<bigint>,
  partition: string,
  isGuess: boolean,
): SealedEntry | undefined {
  const caller = CALLERS[Number(key >> ZMS_UID_BITS)];
  const uid = BigInt.asUintN(Number(ZMS_UID_BITS), key);
  if (!caller || uid === 0n || (isGuess && !looksSealed(value))) return undefined;
  return { caller, uid, partition, address, ranges, stored: value, isGuess };
}

/** A ZMS store is taken for secure storage's own if the build says so, or if most of its values look sealed. */
export function sealedIn({ name, plan, reading }: NamedStore, prefix: string | undefined): SealedEntry[] {
  const { settings, values } = reading;
  if (settings) return [...settings.live.values()].flatMap((setting) => sealedInSetting(setting, name, prefix) ?? []);
  const live = plan.format === 'zms' ? [...(values?.live.values() ?? [])] : [];
  const sealed = live.flatMap((value) => sealedInZms(value, name, plan.use !== 'secure') ?? []);
  return plan.use === 'secure' || sealed.length * 2 > live.length ? sealed : [];
}

export type Secrets = Pick<Inspection, 'secure' | 'keys' | 'sealed' | 'problems' | 'assumptions'>;

const byIdentity = (a: EntryId, b: EntryId): number =>
  CALLERS.indexOf(a.caller) - CALLERS.indexOf(b.caller) || Number(a.uid > b.uid) - Number(a.uid < b.uid);

export function openSecrets(entries: readonly SealedEntry[], decrypter: Decrypter): Secrets {
  const opened = entries
    .toSorted(byIdentity)
    .map((entry) => ({ ...entry, data: decrypter.open(entry, entry.stored)?.data }));
  const closed = opened.filter(({ data }) => !data);
  const problems: Problem[] = [];
  const damage = ({ partition, address, ranges }: SealedEntry, message: string): void =>
    void problems.push({ kind: 'damage', partition, address, ranges, message });
  const assumptions: string[] = [];
  const known = closed.filter(({ isGuess }) => !isGuess);
  const some = counted(closed.length, 'secure entry', 'secure entries');
  if (closed.length < opened.length) {
    for (const entry of known) damage(entry, `${describeEntry(entry)} has a wrong tag, although other entries decrypt`);
  } else if (known.length > 0 && decrypter.deviceId) {
    const causes = 'the device id is wrong, the keys or the scheme are custom, or the flash is damaged';
    problems.push({ kind: 'secret', message: `${some} could not be decrypted: ${causes}` });
  } else if (closed.length > 0) {
    const cause = decrypter.deviceId
      ? 'the device id is wrong, or they only look like secure entries'
      : 'no device id was given';
    assumptions.push(`${some} stayed encrypted: ${cause}`);
  }

  const keys = opened.flatMap((entry) => {
    try {
      if (entry.caller !== 'keys' || !entry.data) return [];
      const { attributes, material } = decodeKeyRecord(entry.data);
      const { type, bits, usage, algorithm } = attributes;
      return [
        { id: hexNumber(entry.uid), type, bits, usage, algorithm, material: toHex(material), ranges: entry.ranges },
      ];
    } catch (error) {
      damage(entry, `${describeEntry(entry)}: ${deviceFailure(error).detail}`);
      return [];
    }
  });
  return {
    secure: opened.flatMap(({ caller, uid, data, ranges }) =>
      data && caller !== 'keys' ? [{ api: caller, uid: hexNumber(uid), data: toHex(data), ranges }] : [],
    ),
    keys,
    sealed: opened.map(({ caller, uid, stored, data, ranges }) => ({
      api: caller,
      uid: hexNumber(uid),
      flags: readU8(stored, 0),
      stored: toHex(stored),
      decrypted: data !== undefined,
      ranges,
    })),
    problems,
    assumptions,
  };
}
