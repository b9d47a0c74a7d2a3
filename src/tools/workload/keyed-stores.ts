import { hexNumber, NO_BYTES } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import type { FlashArea } from '../../storage/flash-area.js';
import { Nvs, type NvsOptions } from '../../storage/nvs/nvs.js';
import { Its } from '../../storage/secure/its.js';
import { CounterNonces } from '../../storage/secure/nonces.js';
import { SecureStorage } from '../../storage/secure/secure-storage.js';
import { settingsItsStore, zmsItsStore } from '../../storage/secure/stores.js';
import { AeadTransform, type AeadTransformOptions } from '../../storage/secure/transform.js';
import type { Setting } from '../../storage/settings/backend.js';
import { FcbBackend } from '../../storage/settings/fcb-backend.js';
import { NvsBackend } from '../../storage/settings/nvs-backend.js';
import { SettingsStore } from '../../storage/settings/store.js';
import { ZmsBackend } from '../../storage/settings/zms-backend.js';
import { Zms, type ZmsOptions } from '../../storage/zms/zms.js';
import { fileBackend } from './file-store.js';
import { assignIds } from './key-ids.js';
import { Random } from './random.js';
import type { Contents, Mount, MountedStore, StoreTarget } from './store.js';

const NVS_CRC_BYTES = 4;
const BACKENDS = { 'settings-fcb': FcbBackend, 'settings-nvs': NvsBackend, 'settings-zms': ZmsBackend };
type SettingsName = keyof typeof BACKENDS | 'settings-file';

/** `write` deletes when it is given no bytes. */
function keyed(
  read: () => Contents,
  write: (key: string, value: Uint8Array) => void,
  room?: () => number,
): MountedStore {
  return {
    read,
    room,
    perform(step) {
      const value = 'value' in step ? step.value : undefined;
      write(step.key, value ?? NO_BYTES);
      return [{ key: step.key, value }];
    },
  };
}

function readEach<Id>(ids: Iterable<readonly [string, Id]>, find: (id: Id) => Uint8Array | undefined): Contents {
  const contents: Contents = new Map();
  for (const [key, id] of ids) {
    const value = find(id);
    if (value) contents.set(key, value);
  }
  return contents;
}

function contentsOf(settings: readonly Setting[]): Contents {
  const contents: Contents = new Map();
  for (const { name, value } of settings) contents.set(name, value);
  return contents;
}

function openSettings(name: SettingsName, area: FlashArea, target: StoreTarget): SettingsStore {
  const { options } = target;
  return new SettingsStore(
    name === 'settings-file' ? fileBackend(area, target) : new BACKENDS[name](area, options),
    options,
  );
}

export function settings(target: StoreTarget): Mount {
  return (area) => {
    const store = openSettings(target.store as SettingsName, area, target);
    store.init();
    return keyed(
      () => contentsOf(store.list()),
      (key, value) => store.save(key, value),
    );
  };
}

interface IdStore<Id> {
  mount(): void;
  ids(): Id[];
  find(id: Id): Uint8Array | undefined;
  write(id: Id, value: Uint8Array): unknown;
}

function byIds<Id extends number | bigint>(
  keys: readonly string[],
  toId: (id: bigint) => Id,
  open: (area: FlashArea) => { store: IdStore<Id>; room: () => number },
): Mount {
  const ids = new Map([...assignIds(keys)].map(([key, id]) => [key, toId(id)]));
  const names = new Map([...ids].map(([key, id]) => [id, key]));
  return (area) => {
    const { store, room } = open(area);
    store.mount();
    const named = (): [string, Id][] => store.ids().map((id) => [names.get(id) ?? hexNumber(id), id]);
    return keyed(
      () => readEach(named(), (id) => store.find(id)),
      (key, value) => store.write(ids.get(key) as Id, value),
      room,
    );
  };
}

export function nvs({ keys, options }: StoreTarget): Mount {
  return byIds(keys, Number, (area) => {
    const store = new Nvs(area, options);
    return { store, room: () => store.gap - ((options as NvsOptions).dataCrc ? NVS_CRC_BYTES : 0) };
  });
}

export function zms({ keys, options }: StoreTarget): Mount {
  return byIds<number | bigint>(keys, (options as ZmsOptions).idBits === 64 ? BigInt : Number, (area) => {
    const store = new Zms(area, options);
    return { store, room: () => store.gap };
  });
}

function unlessAbsent<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (!hasCode(error, 'PSA_ERROR_DOES_NOT_EXIST')) throw error;
    return undefined;
  }
}

export function its(target: StoreTarget): Mount {
  const uids = assignIds(target.keys);
  const secure: AeadTransformOptions & { prefix?: string } = target.secure;
  return (area, seed) => {
    const { itsStore, options } = target;
    const store =
      itsStore === 'zms'
        ? zmsItsStore(new Zms(area, options))
        : settingsItsStore(openSettings(itsStore, area, target), secure.prefix);
    store.mount();
    const nonceProvider = new CounterNonces(new Random(seed).bytes(secure.nonceBytes ?? 12));
    const transform = new AeadTransform({ ...secure, nonceProvider, warnInsecureKeys: false });
    const api = new Its(new SecureStorage(store, transform, secure));
    return keyed(
      () => readEach(uids, (uid) => unlessAbsent(() => api.get(uid))),
      (key, value) => {
        const uid = uids.get(key) ?? 0n;
        if (value.length > 0) api.set(uid, value);
        else unlessAbsent(() => api.remove(uid));
      },
    );
  };
}
