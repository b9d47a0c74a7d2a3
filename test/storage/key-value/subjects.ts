import { Flash, FlashArea } from 'brownout/flash';
import { Nvs, NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { Zms, ZmsBackend } from 'brownout/zms';

export const part = (pages, pageSize, writeBlockSize, more = {}) => ({
  size: pages * pageSize,
  pageSize,
  writeBlockSize,
  ...more,
});

export const PARTS = {
  '3 × 512, W 4': part(3, 512, 4),
  '2 × 512, W 1': part(2, 512, 1),
  '3 × 512, W 8, one write a word': part(3, 512, 8, { rewriteLimit: 1 }),
  '2 × 512, W 16, one write a word': part(2, 512, 16, { rewriteLimit: 1 }),
  '3 × 512, W 4, erases to 0, two writes a word': part(3, 512, 4, { eraseValue: 0, rewriteLimit: 2 }),
  '4 × 512, W 8, erases to 0, one write a word': part(4, 512, 8, { eraseValue: 0, rewriteLimit: 1 }),
  '3 × 512, W 16, no erase': part(3, 512, 16, { explicitErase: false }),
  '2 × 512, W 1, no erase, blank is 0': part(2, 512, 1, { explicitErase: false, eraseValue: 0 }),
};

/** A mounted store on a new flash, or on the one given. */
export function mounted(Store, flashOrOptions, options = {}) {
  const flash = flashOrOptions instanceof Flash ? flashOrOptions : new Flash(flashOrOptions);
  const store = new Store(new FlashArea(flash), options);
  store.mount();
  return { flash, store };
}

function raw(Store, keys, options) {
  return {
    keys,
    open(area, recovery?) {
      const store = new Store(area, { ...options, recovery });
      store.mount();
      return {
        set: (id, value) => store.write(id, value),
        remove: (id) => store.delete(id),
        get: (id) => store.find(id),
        entries: () => store.ids().map((id) => [id, store.read(id)]),
      };
    },
  };
}

export function settingsSubject(Backend, options) {
  return {
    keys: ['a', 'app/boots', 'app/name', 'net/wifi/ssid', 'é/ü'],
    open(area, recovery?) {
      const store = new Settings(new Backend(area, { ...options, recovery }), { recovery });
      store.init();
      return {
        set: (name, value) => store.save(name, value),
        remove: (name) => store.delete(name),
        get: (name) => store.getAsLoad(name),
        entries: () => store.list().map(({ name, value }) => [name, value]),
      };
    },
  };
}

// The ids are such that a torn one reads as another.
export const SUBJECTS = {
  NVS: raw(Nvs, [0, 1, 0x101, 0xff01, 0xfffe], {}),
  'NVS with data CRC': raw(Nvs, [0, 1, 0x101, 0xff01, 0xfffe], { dataCrc: true }),
  ZMS: raw(Zms, [0, 1, 0x101, 0xffffff01, 0xff000001], {}),
  'ZMS with data CRC, skipping': raw(Zms, [0, 1, 0x101, 0xffffff01, 0xff], { dataCrc: true, skipUnchanged: true }),
  'ZMS with 64-bit ids': raw(Zms, [0n, 1n, 0x100000001n, 0xffffffff00000001n, 0xffffffffn], { idBits: 64 }),
  'settings on NVS': settingsSubject(NvsBackend, {}),
  'settings on ZMS': settingsSubject(ZmsBackend, {}),
  'settings on ZMS, keeping nodes': settingsSubject(ZmsBackend, { keepListNodes: true, hash: 'djb2' }),
};

/** Those whose bytes or collections differ in another release. */
export const RELEASE_SUBJECTS = {
  'NVS of 4.4': raw(Nvs, [0, 1, 2, 3, 4, 0x101, 0xff01, 0xfffe], { zephyr: '4.4' }),
  'NVS of 4.4 with data CRC': raw(Nvs, [0, 1, 0x101, 0xff01, 0xfffe], { zephyr: '4.4', dataCrc: true }),
  'ZMS of main': raw(Zms, [0, 1, 0x101, 0xffffff01, 0xff000001], { zephyr: 'main' }),
  'ZMS of main with 64-bit ids': raw(Zms, [0n, 1n, 0x100000001n, 0xffffffffn], { zephyr: 'main', idBits: 64 }),
  'settings on NVS of 4.4': settingsSubject(NvsBackend, { zephyr: '4.4' }),
  'settings on ZMS of main with 64-bit ids': settingsSubject(ZmsBackend, { zephyr: 'main', idBits: 64 }),
};

export function flipBit(flash, offset, bit = 0) {
  flash.load(Uint8Array.of(flash.snapshot(offset, 1)[0] ^ (1 << bit)), offset);
}
