// Opens secure entries. Nothing stored names the scheme, so each is tried until a tag matches.
import { readU8, toHex } from '../../base/bytes.js';
import { deviceFailure } from '../../base/errors.js';
import type { EntryId, UidBytes } from '../../storage/secure/identity.js';
import type { KeyProviderName } from '../../storage/secure/key-providers.js';
import { SCHEMES, type SchemeName } from '../../storage/secure/schemes.js';
import { AeadTransform } from '../../storage/secure/transform.js';

export const USUAL_NONCE_BYTES = 12;
/** A search takes some milliseconds, so it is given up after this many entries that nothing opened. */
const MAX_FAILED_SEARCHES = 16;

/** The options with which an entry was sealed. */
export interface Sealing {
  readonly scheme: SchemeName;
  readonly uidBytes: UidBytes;
  readonly nonceBytes: number;
  readonly keyProvider: KeyProviderName;
}

interface Opened {
  readonly data: Uint8Array;
  readonly sealing: Sealing;
}

interface Recipe {
  readonly sealing: Sealing;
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

function* recipes(deviceId: Uint8Array | undefined, triesOtherNonces: boolean): Generator<Recipe> {
  const otherNonces = Array.from({ length: 17 }, (_, index) => 8 + index).filter((size) => size !== USUAL_NONCE_BYTES);
  for (const nonceBytes of [USUAL_NONCE_BYTES, ...(triesOtherNonces ? otherNonces : [])]) {
    const isUsual = nonceBytes === USUAL_NONCE_BYTES;
    for (const [id, source] of keySources(deviceId).slice(0, isUsual ? undefined : 2)) {
      for (const scheme of (Object.keys(SCHEMES) as SchemeName[]).filter((name) => isUsual || name.endsWith('gcm'))) {
        for (const uidBytes of [9, 12, 4] as const) {
          const sealing: Sealing = { scheme, nonceBytes, uidBytes, keyProvider: id ? 'device-id' : 'entry-uid' };
          yield {
            sealing,
            transform: new AeadTransform({ ...sealing, deviceId: id, warnInsecureKeys: false }),
            description: `${scheme}, a ${uidBytes}-byte identity, a ${nonceBytes}-byte nonce, and keys from ${source}`,
          };
        }
      }
    }
  }
}

function tryOpen({ transform, sealing }: Recipe, id: EntryId, stored: Uint8Array): Opened | undefined {
  try {
    return { data: transform.open(id, stored).data, sealing };
  } catch (error) {
    deviceFailure(error);
    return undefined;
  }
}

export class Decrypter {
  readonly deviceId: Uint8Array | undefined;
  readonly #working: Recipe[] = [];
  /** By the stored bytes, so that no entry is searched for twice. */
  readonly #results = new WeakMap<Uint8Array, Opened | undefined>();
  #failedSearches = 0;

  constructor(deviceId: Uint8Array | undefined) {
    this.deviceId = deviceId;
  }

  get findings(): string[] {
    return this.#working.map(({ description }) => `secure entries were opened with ${description}`);
  }

  open(id: EntryId, stored: Uint8Array): Opened | undefined {
    if (!this.#results.has(stored)) this.#results.set(stored, this.#search(id, stored));
    return this.#results.get(stored);
  }

  #search(id: EntryId, stored: Uint8Array): Opened | undefined {
    for (const recipe of this.#working) {
      const opened = tryOpen(recipe, id, stored);
      if (opened) return opened;
    }
    // Other nonces are rare and take most of the time. With no device id, a failure is what is expected.
    const triesOtherNonces = this.deviceId !== undefined || this.#failedSearches === 0;
    for (const recipe of this.#failedSearches < MAX_FAILED_SEARCHES ? recipes(this.deviceId, triesOtherNonces) : []) {
      const opened = tryOpen(recipe, id, stored);
      if (!opened) continue;
      this.#working.push(recipe);
      return opened;
    }
    this.#failedSearches++;
    return undefined;
  }
}
