// Whether a firmware could open the secure entries. It cannot if it seals them in another way, or keeps them elsewhere.
import { printable } from '../../../base/printable.js';
import { traitsOf } from '../../../storage/releases.js';
import { describeEntry } from '../../../storage/secure/identity.js';
import { ITS_SETTINGS_PREFIX } from '../../../storage/secure/stores.js';
import { type Decrypter, type Sealing, USUAL_NONCE_BYTES } from '../decrypter.js';
import type { Problem } from '../result.js';
import type { SealedEntry } from '../secrets.js';
import { counted, listed } from '../store.js';
import { asGuess, type Runner } from './mounts.js';

/** Each respect in which two firmwares must agree, in words. What is not known is left out. */
type Respects = Partial<Record<'identity' | 'identityLayout' | 'scheme' | 'nonce' | 'keys' | 'place', string>>;

const describeIdentity = (isPacked: boolean): string =>
  isPacked ? 'the one-word identity of Zephyr 4.3 and later' : 'the identity with a 64-bit uid of Zephyr before 4.3';

const describePlace = (prefix: string | undefined): string =>
  prefix === undefined ? 'a ZMS of its own' : `settings whose names begin with "${prefix}"`;

function respectsOf({ scheme, uidBytes, nonceBytes, keyProvider }: Sealing): Respects {
  return {
    identity: describeIdentity(uidBytes === 4),
    identityLayout: `a ${uidBytes}-byte identity`,
    scheme,
    nonce: `a ${nonceBytes}-byte nonce`,
    keys: `keys from the ${keyProvider === 'device-id' ? 'device id' : 'uid alone'}`,
  };
}

function respectsOfRunner({ firmware, zephyr, profile }: Runner): Respects {
  const secure = firmware?.stated.secure;
  if (!secure)
    return profile.release === undefined ? {} : { identity: describeIdentity(traitsOf(zephyr).itsPacksIdentity) };
  if (firmware.obstacles.secure) return {};
  const { scheme, uidBytes, nonceBytes = USUAL_NONCE_BYTES, keyProvider } = secure;
  const place = describePlace(secure.store === 'zms' ? undefined : (secure.prefix ?? ITS_SETTINGS_PREFIX));
  return { ...respectsOf({ scheme, uidBytes, nonceBytes, keyProvider } as Sealing), place };
}

interface SealingCheck {
  readonly problems: Problem[];
  /** Whether some entries' identity could be held against the firmware's. */
  readonly isChecked: boolean;
}

/** `writer` is the firmware that sealed them. It counts for the entries that could not be opened. */
export function checkSealing(
  entries: readonly SealedEntry[],
  decrypter: Decrypter,
  runner: Runner,
  writer?: Runner,
): SealingCheck {
  const wanted = respectsOfRunner(runner);
  const byCause = new Map<string, SealedEntry[]>();
  let isChecked = false;
  for (const entry of entries) {
    const opened = decrypter.open(entry, entry.stored);
    if (!opened && entry.isGuess) continue;
    const known = opened ? respectsOf(opened.sealing) : writer && respectsOfRunner(writer);
    const actual: Respects = { ...known, place: describePlace(entry.prefix) };
    isChecked ||= actual.identity !== undefined && wanted.identity !== undefined;
    const respect = (Object.keys(wanted) as (keyof Respects)[]).find(
      (each) => actual[each] && actual[each] !== wanted[each],
    );
    if (!respect) continue;
    const cause = `what is stored has ${actual[respect]}, and this firmware uses ${wanted[respect]}`;
    const alike = byCause.get(cause) ?? [];
    alike.push(entry);
    byCause.set(cause, alike);
  }
  const problems = [...byCause].map(([cause, own]): Problem => {
    const some = counted(own.length, 'secure entry', 'secure entries');
    const names = own.map(
      (entry) => describeEntry(entry) + (entry.setting === undefined ? '' : ` in ${entry.setting}`),
    );
    const problem: Problem = {
      kind: 'zephyr',
      effect: 'loss',
      partition: own[0]?.partition,
      summary: `The device would lose ${some}, which it could not open`,
      message: printable(`Zephyr would lose ${some} (${listed(names)}): ${cause}`),
      lost: own.map((entry) => entry.setting ?? describeEntry(entry)),
      ranges: own.flatMap(({ ranges }) => ranges),
    };
    const isByRelease = !runner.firmware?.stated.secure;
    return isByRelease ? asGuess(problem, 'that CONFIG_SECURE_STORAGE_64_BIT_UID is left off') : problem;
  });
  return { problems, isChecked };
}
