// The values that no longer count, but are still on the flash.
import { hexNumber, toHex } from '../../base/bytes.js';
import { isInSubtree } from '../../storage/settings/names.js';
import type { Decrypter } from './decrypter.js';
import { isSettingsId } from './formats/id-settings.js';
import type { HistoryReport } from './result.js';
import { type SealedEntry, sealedIn, sealedInSetting, sealedInZms } from './secrets.js';
import type { NamedStore } from './store.js';
import type { PastVersion } from './versions.js';

/** Oldest first. `prefix` is that of the settings that hold secure entries. */
export function historyOf(store: NamedStore, decrypter: Decrypter, prefix: string | undefined): HistoryReport[] {
  const { name: partition, plan, reading } = store;
  const describe = (
    past: PastVersion<unknown>,
    kind: HistoryReport['kind'],
    name: string,
    sealed?: SealedEntry,
  ): HistoryReport => {
    const data = sealed && decrypter.open(sealed, sealed.stored)?.data;
    const { fate, address, ranges } = past;
    const what = data ? { kind: sealed.caller, name: hexNumber(sealed.uid) } : { kind, name };
    return {
      partition,
      ...what,
      value: toHex(data ?? past.value),
      fate,
      ...(address !== undefined && { address }),
      ranges,
    };
  };
  const format = plan.format === 'nvs' ? 'nvs' : 'zms';
  const isSecure = !reading.settings && sealedIn(store, prefix).length > 0;
  const raw = (reading.values?.past() ?? []).filter(
    ({ key }) => !reading.settings || !isSettingsId(format, Number(key)),
  );
  return [
    ...(reading.settings?.past() ?? []).map((past) =>
      describe(past, 'setting', past.key, sealedInSetting(past, partition, prefix)),
    ),
    ...raw.map((past) =>
      describe(past, format, hexNumber(past.key), isSecure ? sealedInZms(past, partition, true) : undefined),
    ),
  ];
}

/** `key` is a setting's name or a subtree, or an id or uid in hex or decimal. */
export function historyOfKey(history: readonly HistoryReport[], key: string): HistoryReport[] {
  const id = /^(\d+|0x[\da-f]+)$/i.test(key) ? hexNumber(BigInt(key)) : undefined;
  const subtree = key.replace(/(?<=.)\/$/, '');
  return history.filter(({ kind, name }) => (kind === 'setting' ? isInSubtree(name, subtree) : name === id));
}
