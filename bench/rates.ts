// Plain rates, with no baseline. The storage workloads rewrite 32-byte values under 32 keys, on synchronous classes.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { Board } from 'brownout';
import { Fcb, FcbBackend } from 'brownout/fcb';
import { Flash, FlashArea, flashMtdDriver, Mtd } from 'brownout/flash';
import { FileSystem } from 'brownout/fs';
import { Nvs, NvsBackend } from 'brownout/nvs';
import { AeadTransform, Its, SecureStorage, zmsItsStore } from 'brownout/secure';
import { Settings, type SettingsBackend } from 'brownout/settings';
import { Zms, ZmsBackend } from 'brownout/zms';
import { measureRate } from './measure.js';
import { pages, Rewrites } from './workload.js';

export interface Rate {
  name: string;
  rate: number;
  unit: string;
}

interface Store {
  write(key: number, value: Uint8Array, name: string): unknown;
  read(key: number, name: string): Uint8Array | undefined;
}

const area = (count = 8): FlashArea => new FlashArea(new Flash(pages(count)));

function fcbLog(): Store {
  const fcb = new Fcb(area());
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

function byId(store: Nvs | Zms): Store {
  store.mount();
  return { write: (key, value) => store.write(key + 1, value), read: (key) => store.read(key + 1) };
}

function byName(backend: SettingsBackend): Store {
  const settings = new Settings(backend);
  settings.init();
  return { write: (_key, value, name) => settings.save(name, value), read: (_key, name) => settings.get(name) };
}

function itsOnZms(): Store {
  const store = zmsItsStore(new Zms(area(3)));
  store.mount();
  const its = new Its(
    new SecureStorage(store, new AeadTransform({ deviceId: new Uint8Array(8), warnInsecureKeys: false })),
  );
  return { write: (key, value) => its.set(key + 1, value), read: (key) => its.get(key + 1) };
}

function littlefs(): Store {
  const fs = new FileSystem();
  fs.mount({ type: 'littlefs', path: '/bench', area: area() });
  return {
    write: (_key, value, name) => fs.writeFile(`/${name}`, value),
    read: (_key, name) => fs.readFile(`/${name}`),
  };
}

const STORES: Record<string, () => Store> = {
  'fcb-append': fcbLog,
  'nvs-write': () => byId(new Nvs(area())),
  'zms-write': () => byId(new Zms(area())),
  'settings-fcb': () => byName(new FcbBackend(area())),
  'settings-nvs': () => byName(new NvsBackend(area())),
  'settings-zms': () => byName(new ZmsBackend(area())),
  'its-zms': itsOnZms,
  'littlefs-write': littlefs,
};

async function storeRate(name: string, store: Store): Promise<Rate> {
  const rewrites = new Rewrites();
  const rate = await measureRate((count) => {
    for (let index = 0; index < count; index++) {
      const key = rewrites.next();
      store.write(key, rewrites.value, rewrites.names[key]);
    }
  });
  await rewrites.verify((key) => store.read(key, rewrites.names[key]));
  return { name, rate, unit: 'writes' };
}

/** Each round erases a sector and fills it page by page. */
async function mtdRate(): Promise<Rate> {
  const mtd = new Mtd(flashMtdDriver(new Flash(pages(8))));
  const page = Uint8Array.from({ length: 256 }, (_, index) => index);
  const sectors = await measureRate((count) => {
    for (let index = 0; index < count; index++) {
      mtd.eraseSector(index % 8);
      for (let offset = 0; offset < 4096; offset += page.length) mtd.write((index % 8) * 4096 + offset, page);
    }
  });
  deepStrictEqual(mtd.read(3840, 256), page);
  return { name: 'mtd-write', rate: sectors * 4096, unit: 'bytes' };
}

/** From one port's thread to another's, and on to a callback for each byte. */
async function uartRate(): Promise<Rate> {
  await using board = await Board.start({ modules: [], uart: { wires: [[0, 1]] } });
  const chunk = new Uint8Array(1024).fill(0x55);
  let [sent, received] = [0, 0];
  await board.uart(1).init(115_200, (byte) => {
    if (byte === 0x55) received++;
  });
  const chunks = await measureRate(async (count) => {
    for (let index = 0; index < count; index++, sent += chunk.length) await board.uart(0).write(chunk);
  });
  strictEqual(received, sent);
  return { name: 'uart-wired', rate: chunks * chunk.length, unit: 'bytes' };
}

export async function measureRates(): Promise<Rate[]> {
  const rates: Rate[] = [];
  for (const [name, open] of Object.entries(STORES)) rates.push(await storeRate(name, open()));
  return [...rates, await mtdRate(), await uartRate()];
}
