import { cStore } from './c-store.js';
import { littleFs } from './file-store.js';
import { its, nvs, settings, zms } from './keyed-stores.js';
import { fcbLog } from './log-store.js';
import type { Mount, Step, StoreTarget } from './store.js';

interface StoreKind {
  readonly title: string;
  /** The steps that it can take, besides a reboot. */
  readonly ops: readonly Step['op'][];
  prepare(target: StoreTarget): Mount;
}

const KEYED = ['set', 'delete'] as const;

export const STORES: Readonly<Record<StoreTarget['store'], StoreKind>> = {
  fcb: { title: 'FCB', ops: ['set', 'append'], prepare: fcbLog },
  nvs: { title: 'NVS', ops: KEYED, prepare: nvs },
  zms: { title: 'ZMS', ops: KEYED, prepare: zms },
  'settings-fcb': { title: 'Settings on FCB', ops: KEYED, prepare: settings },
  'settings-nvs': { title: 'Settings on NVS', ops: KEYED, prepare: settings },
  'settings-zms': { title: 'Settings on ZMS', ops: KEYED, prepare: settings },
  'settings-file': { title: 'Settings in a littlefs file', ops: KEYED, prepare: settings },
  its: { title: 'ITS', ops: KEYED, prepare: its },
  littlefs: {
    title: 'littlefs',
    ops: [...KEYED, 'append', 'rename'],
    prepare: littleFs,
  },
  c: { title: 'C', ops: KEYED, prepare: cStore },
};

export function opsOf({ store, c }: Pick<StoreTarget, 'store' | 'c'>): readonly Step['op'][] {
  return c?.program.functions.includes('store_delete') === false ? ['set'] : STORES[store].ops;
}

export function titleOf({ store, itsStore, c }: Pick<StoreTarget, 'store' | 'itsStore' | 'c'>): string {
  if (c) return c.program.name;
  return store === 'its' ? `ITS on ${STORES[itsStore].title.replace('Settings', 'settings')}` : STORES[store].title;
}
