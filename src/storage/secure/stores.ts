import { ifPossible } from '../../base/errors.js';
import type { SettingsStore } from '../settings/store.js';
import { CALLERS, type EntryId, packIdentity } from './identity.js';

/** Where sealed entries are kept. ENOSPC and ENOMEM mean "full"; any other error is a storage failure. */
export interface ItsStore {
  /** Called once after each boot, before the first use. */
  mount?(): void;
  get(id: EntryId): Uint8Array | undefined;
  set(id: EntryId, stored: Uint8Array): void;
  remove(id: EntryId): void;
}

export const ITS_SETTINGS_PREFIX = 'its/';

type SettingsCalls = Pick<SettingsStore, 'init' | 'getAsLoad' | 'save' | 'delete'>;

/** Each entry is a setting, named as in `its/2/1f`: the prefix, the caller, and the uid in hex. */
export function settingsItsStore(settings: SettingsCalls, prefix = ITS_SETTINGS_PREFIX): Required<ItsStore> {
  const nameOf = ({ caller, uid }: EntryId): string => `${prefix}${CALLERS.indexOf(caller)}/${uid.toString(16)}`;
  let justLoaded: string | undefined;
  return {
    mount: () => settings.init(),
    get(id) {
      justLoaded = nameOf(id);
      return settings.getAsLoad(justLoaded);
    },
    set(id, stored) {
      const name = nameOf(id);
      // A load clears up after a failed save, and in Zephyr one precedes every set. In a run of sets it must be added.
      if (justLoaded !== name) ifPossible(() => settings.getAsLoad(name));
      justLoaded = undefined;
      settings.save(name, stored);
    },
    remove: (id) => settings.delete(nameOf(id)),
  };
}

/** The entry that a setting holds, if it holds one. */
export function parseItsSettingName(name: string, prefix = ITS_SETTINGS_PREFIX): EntryId | undefined {
  const [, index, uid] =
    (name.startsWith(prefix) && /^(\d)\/([1-9a-f][0-9a-f]{0,15})$/.exec(name.slice(prefix.length))) || [];
  const caller = CALLERS[Number(index)];
  return caller && { caller, uid: BigInt(`0x${uid}`) };
}

interface ZmsCalls {
  mount(): void;
  find(id: number): Uint8Array | undefined;
  write(id: number, data: Uint8Array): unknown;
  delete(id: number): unknown;
}

/** Each entry is a ZMS value, whose id has room for 30 bits of uid. */
export function zmsItsStore(zms: ZmsCalls): Required<ItsStore> {
  return {
    mount: () => zms.mount(),
    get: (id) => zms.find(packIdentity(id)),
    set: (id, stored) => void zms.write(packIdentity(id), stored),
    remove: (id) => void zms.delete(packIdentity(id)),
  };
}
