// Finds secure entries and decrypts them. Nothing stored names the scheme, so each is tried until a tag matches.
import { hexNumber, readU8, toHex } from '../../base/bytes.js';
import { deviceFailure } from '../../base/errors.js';
import type { Range } from '../../images/memory-image.js';
import { CALLERS, describeEntry, type EntryId } from '../../storage/secure/identity.js';
import { decodeKeyRecord } from '../../storage/secure/key-record.js';
import { SCHEMES, type SchemeName, TAG_BYTES } from '../../storage/secure/schemes.js';
import { ITS_SETTINGS_PREFIX, parseItsSettingName } from '../../storage/secure/stores.js';
import { AeadTransform } from '../../storage/secure/transform.js';
import type { Inspection, Problem } from './result.js';
import { counted } from './store.js';
import type { Version } from './versions.js';

const USUAL_NONCE_BYTES = 12;
/** A search takes some milliseconds, so it is given up after this many entries that nothing opened. */
const MAX_FAILED_SEARCHES = 16;
const ZMS_UID_BITS = 30n;

export interface SealedEntry extends EntryId {
  readonly partition: string;
  readonly address?: number;
  readonly ranges: readonly Range[];
  readonly stored: Uint8Array;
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
  const id = named ?? (looksSealed(value) ? parseItsSettingName(key, key.replace(/\d\/[^/]*$/, '')) : undefined);
  return id && { ...id, partition, address, ranges, stored: value, isGuess: !named };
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

interface Recipe {
  readonly transform: AeadTransform;
  readonly description: string;
}

/** Debuggers show an id as one little-endian number, or as two words. */
function keySources(deviceId: Uint8Array | undefined): [Uint8Array | undefined, string][] {
  const fromUid: [undefined, string] = [undefined, 'the uid alone'];
  if (!deviceId) return [fromUid];
  const reordered = (flip: number): Uint8Array => deviceId.map((_, index) => readU8(deviceId, index ^ flip));
  const others = (deviceId.length % 4 === 0 ? [3, 4, 7] : []).map(reordered);
  return [
    [deviceId, 'the device id'],
    fromUid,
    ...others.map((id): [Uint8Array, string] => [id, `the device id in the order ${toHex(id)}`]),
  ];
}

function* recipes(deviceId: Uint8Array | undefined): Generator<Recipe> {
  const otherNonces = Array.from({ length: 17 }, (_, index) => 8 + index).filter((size) => size !== USUAL_NONCE_BYTES);
  for (const nonceBytes of [USUAL_NONCE_BYTES, ...otherNonces]) {
    const isUsual = nonceBytes === USUAL_NONCE_BYTES;
    for (const [id, source] of keySources(deviceId).slice(0, isUsual ? undefined : 2)) {
      for (const scheme of (Object.keys(SCHEMES) as SchemeName[]).filter((name) => isUsual || name.endsWith('gcm'))) {
        for (const uidBytes of [9, 12, 4] as const) {
          yield {
            transform: new AeadTransform({ scheme, nonceBytes, uidBytes, deviceId: id, warnInsecureKeys: false }),
            description: `${scheme}, a ${uidBytes}-byte identity, a ${nonceBytes}-byte nonce, and keys from ${source}`,
          };
        }
      }
    }
  }
}

function tryOpen({ transform }: Recipe, entry: SealedEntry): Uint8Array | undefined {
  try {
    return transform.open(entry, entry.stored).data;
  } catch (error) {
    deviceFailure(error);
    return undefined;
  }
}

export class Decrypter {
  readonly deviceId: Uint8Array | undefined;
  readonly #working: Recipe[] = [];
  #failedSearches = 0;

  constructor(deviceId: Uint8Array | undefined) {
    this.deviceId = deviceId;
  }

  get findings(): string[] {
    return this.#working.map(({ description }) => `secure entries were opened with ${description}`);
  }

  open(entry: SealedEntry): Uint8Array | undefined {
    for (const recipe of this.#working) {
      const data = tryOpen(recipe, entry);
      if (data) return data;
    }
    for (const recipe of this.#failedSearches < MAX_FAILED_SEARCHES ? recipes(this.deviceId) : []) {
      const data = tryOpen(recipe, entry);
      if (!data) continue;
      this.#working.push(recipe);
      return data;
    }
    this.#failedSearches++;
    return undefined;
  }
}

export type Secrets = Pick<Inspection, 'secure' | 'keys' | 'sealed' | 'problems' | 'assumptions'>;

const byIdentity = (a: EntryId, b: EntryId): number =>
  CALLERS.indexOf(a.caller) - CALLERS.indexOf(b.caller) || Number(a.uid > b.uid) - Number(a.uid < b.uid);

export function openSecrets(entries: readonly SealedEntry[], decrypter: Decrypter): Secrets {
  const opened = entries.toSorted(byIdentity).map((entry) => ({ ...entry, data: decrypter.open(entry) }));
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
