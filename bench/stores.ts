// The stores under one workload: 32-byte values rewritten under 32 keys, on the synchronous classes of any build.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { SettingsBackend } from 'brownout/settings';
import type { Work } from './measure.js';
import { pages, Rewrites } from './workload.js';

const ENTRIES = ['flash', 'fcb', 'nvs', 'zms', 'settings', 'secure', 'fs'];

type Classes = typeof import('brownout/flash') &
  typeof import('brownout/fcb') &
  typeof import('brownout/nvs') &
  typeof import('brownout/zms') &
  typeof import('brownout/settings') &
  typeof import('brownout/secure') &
  typeof import('brownout/fs');

export const THIS_BUILD = path.resolve(import.meta.dirname, '..');

/** The classes of the built checkout or installed package in `folder`. */
export async function classesOf(folder: string): Promise<Classes> {
  const { resolve } = createRequire(path.resolve(folder, 'package.json'));
  const entries = await Promise.all(ENTRIES.map((entry) => import(pathToFileURL(resolve(`brownout/${entry}`)).href)));
  return Object.assign({}, ...entries);
}

interface Store {
  write(key: number, value: Uint8Array, name: string): unknown;
  read(key: number, name: string): Uint8Array | undefined;
}

const area = ({ Flash, FlashArea }: Classes, count = 8) => new FlashArea(new Flash(pages(count)));

function fcbLog(classes: Classes): Store {
  const fcb = new classes.Fcb(area(classes));
  fcb.init();
  return {
    write(_key, value) {
      // Asking first is what firmware would do too, if a failed call cost it as much as an exception does here.
      if (fcb.freeSectorCount() === 0) fcb.rotate();
      fcb.append(value);
    },
    read: (key) => fcb.walk().findLast(({ data }) => data[0] % 32 === key)?.data,
  };
}

function byId(store: InstanceType<Classes['Nvs' | 'Zms']>): Store {
  store.mount();
  return { write: (key, value) => store.write(key + 1, value), read: (key) => store.read(key + 1) };
}

function byName({ Settings }: Classes, backend: SettingsBackend): Store {
  const settings = new Settings(backend);
  settings.init();
  return { write: (_key, value, name) => settings.save(name, value), read: (_key, name) => settings.get(name) };
}

function itsOnZms(classes: Classes): Store {
  const { AeadTransform, Its, SecureStorage, Zms, zmsItsStore } = classes;
  const store = zmsItsStore(new Zms(area(classes, 3)));
  store.mount();
  const transform = new AeadTransform({ deviceId: new Uint8Array(8), warnInsecureKeys: false });
  const its = new Its(new SecureStorage(store, transform));
  return { write: (key, value) => its.set(key + 1, value), read: (key) => its.get(key + 1) };
}

function littlefs(classes: Classes): Store {
  const fs = new classes.FileSystem();
  fs.mount({ type: 'littlefs', path: '/bench', area: area(classes) });
  return {
    write: (_key, value, name) => fs.writeFile(`/${name}`, value),
    read: (_key, name) => fs.readFile(`/${name}`),
  };
}

export const STORES: Record<string, (classes: Classes) => Store> = {
  'fcb-append': fcbLog,
  'nvs-write': (classes) => byId(new classes.Nvs(area(classes))),
  'zms-write': (classes) => byId(new classes.Zms(area(classes))),
  'settings-fcb': (classes) => byName(classes, new classes.FcbBackend(area(classes))),
  'settings-nvs': (classes) => byName(classes, new classes.NvsBackend(area(classes))),
  'settings-zms': (classes) => byName(classes, new classes.ZmsBackend(area(classes))),
  'its-zms': itsOnZms,
  'littlefs-write': littlefs,
};

/** The writes, and a check that each key holds the last of them. */
export function rewriting(store: Store): { work: Work; verify(): Promise<void> } {
  const rewrites = new Rewrites();
  const { names, value } = rewrites;
  return {
    work(count) {
      for (let index = 0; index < count; index++) {
        const key = rewrites.next();
        store.write(key, value, names[key]);
      }
    },
    verify: () => rewrites.verify((key) => store.read(key, names[key])),
  };
}
