// The rules of other releases that no reference case shows.
import { readFileSync } from 'node:fs';
import { Board, expectPowerLoss, profileOf, toHex, toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { Nvs, NvsBackend } from 'brownout/nvs';
import { AeadTransform, Its, SecureStorage, zmsItsStore } from 'brownout/secure';
import { Settings } from 'brownout/settings';
import { Zms, ZmsBackend } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { FAULT_NAMES, knownFault } from '../../../dist/storage/known-faults.js';
import { PROFILE_NAMES } from '../../../dist/storage/releases.js';
import { rejectsCode, sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { checkEveryCut } from './cuts.js';
import { flipBit, mounted, part, RELEASE_SUBJECTS } from './subjects.js';

const test = suite('Zephyr releases');
const SMALL = part(3, 512, 4);
const filled = (length, byte) => new Uint8Array(length).fill(byte);

function settingsOn(Backend, flash, options) {
  const settings = new Settings(new Backend(new FlashArea(flash), options), options);
  settings.init();
  return settings;
}

function writesDuring(flash, action) {
  const writes = [];
  flash.probe = { onOperation: ({ data }) => writes.push(data ? toHex(data) : 'erase') };
  action();
  flash.probe = undefined;
  return writes;
}

test('each version takes the nearest profile, and says whether it is its own', () => {
  const expected = {
    3.7: '3.7',
    'v3.7.0': '3.7',
    '3.7.2': 'near 3.7',
    '3.7.99-ncs2': 'near 4.1.99',
    4.1: 'near 4.1.99',
    '4.1.99': '4.1.99',
    '4.2.1': 'near 4.1.99',
    '4.2.99': 'near 4.3',
    4.3: '4.3',
    '4.4.0-rc1': '4.4',
    '4.4.99': 'near main',
    '4.10': 'near main',
    main: 'main',
  };
  for (const [release, answer] of Object.entries(expected)) {
    const { profile, isNearest, description } = profileOf(release);
    assert.is(`${isNearest ? 'near ' : ''}${profile}`, answer, release);
    assert.is(description.includes('nearest'), isNearest);
  }
  assert.equal(profileOf('auto'), profileOf());
  for (const bad of ['3.6.99', '4', 'latest', '', '4.4\n', 4.4]) throwsCode(() => profileOf(bad), 'BAD_INPUT');
});

test("the manual's table of faults is the code's", () => {
  const page = readFileSync(new URL('../../../docs/reference/releases.md', import.meta.url), 'utf8');
  const rows = page.split('\n').map((line) => line.split('|').map((cell) => cell.trim().toLowerCase()));
  for (const { summary, issue = '', releases } of FAULT_NAMES.map(knownFault)) {
    const [, , listedIssue, ...marks] = rows.find((row) => row[1] === summary.toLowerCase()) ?? [];
    assert.equal([listedIssue, PROFILE_NAMES.filter((_, index) => marks[index])], [String(issue), releases], summary);
  }
});

test('a board states its profile, and refuses what its release lacks', async () => {
  const board = await Board.start({ zephyr: '3.7.1', threads: 'inline', modules: [], nvs: {} });
  assert.equal(board.zephyr, profileOf('3.7.1'));
  await rejectsCode(board.nvs.useNextSector(), 'ENOTSUP');
  await rejectsCode(board.nvs.sectorMaxDataSize(), 'ENOTSUP');
  await board.stop();
  await rejectsCode(Board.start({ zephyr: '3.6' }), 'BAD_INPUT');
  throwsCode(() => mounted(Nvs, SMALL, { zephyr: '3.7', initBadMemoryRegion: true }), 'ENOTSUP');
  for (const options of [{ zephyr: '3.7' }, { zephyr: '4.2', idBits: 64 }, { zephyr: '4.3', forceMount: true }]) {
    throwsCode(() => mounted(Zms, SMALL, options), 'ENOTSUP');
  }
});

test('with the data CRC, NVS rewrites an unchanged value up to 4.1', () => {
  const secondWrite = (zephyr, dataCrc) => {
    const { store } = mounted(Nvs, SMALL, { zephyr, dataCrc });
    store.write(1, 'same');
    return store.write(1, 'same');
  };
  assert.equal(
    ['3.7', '4.0', '4.1', '4.1.99'].map((zephyr) => secondWrite(zephyr, true)),
    [4, 4, 4, 0],
  );
  assert.is(secondWrite('3.7', false), 0);
});

test('a packed collection makes its flash writes in the order of 4.4', () => {
  const { flash, store } = mounted(Nvs, part(2, 128, 4), { zephyr: '4.4' });
  store.write(1, filled(3, 0xaa));
  store.write(2, filled(6, 0xbb));
  for (let count = 1; store.gap >= 4; count++) store.write(3, Uint8Array.of(count, count));
  const writes = writesDuring(flash, () => store.write(3, filled(2, 0xdd)));
  assert.equal(
    writes.slice(1).map((write) => write.slice(0, 8)),
    ['bbbbbbbb', '02000000', 'bbbbaaaa', '01000600', 'aaddddff', '03000900', 'ffff0c00', 'erase'],
  );
});

test('a cut before the last block of a collection that has no marker loses nothing', () => {
  const { flash, store } = mounted(Nvs, part(2, 128, 4), { zephyr: '4.4' });
  const [first, second] = [filled(42, 1), filled(51, 2)];
  store.write(1, first);
  store.write(2, second);
  const before = flash.snapshot();
  const writes = writesDuring(flash, () => store.useNextSector());
  assert.equal(writes.slice(-2), ['01ffffff', 'erase']);
  flash.load(before);
  store.mount();
  flash.power.cutAfter({ operations: writes.length - 2 });
  assert.throws(
    () => store.useNextSector(),
    (error) => expectPowerLoss(error) === undefined,
  );
  flash.power.restore();
  store.mount();
  assert.equal([store.read(1), store.read(2)], [first, second]);
});

test('a collection with no marker counts, whatever its cut erase has left of the other sector', () => {
  const { flash, store } = mounted(Nvs, part(2, 128, 4), { zephyr: '4.4' });
  store.write(1, filled(40, 1));
  store.write(2, filled(36, 2));
  store.useNextSector();
  const victim = flash.snapshot(128, 128);
  store.write(3, filled(12, 3));
  assert.ok(store.gap < 0 && flash.snapshot(128, 128).every((byte) => byte === 0xff));
  const before = flash.snapshot();
  for (const [valuesErased, topErased] of [
    [0, 12],
    [64, 8],
  ]) {
    flash.load(before);
    flash.load(
      victim
        .slice()
        .fill(0xff, 0, valuesErased)
        .fill(0xff, 128 - topErased),
      128,
    );
    store.mount();
    assert.equal([store.read(1), store.read(2)], [filled(40, 1), filled(36, 2)]);
  }
});

test('after a rollback from 4.4, safe recovery keeps a packed store whole and writable', () => {
  const { flash, store: newer } = mounted(Nvs, part(2, 512, 8), { zephyr: '4.4' });
  const ids = Array.from({ length: 26 }, (_, id) => id);
  for (const id of ids) newer.write(id, filled(9, id));
  const { store } = mounted(Nvs, flash, { zephyr: '3.7' });
  for (let count = 0; count < 10; count++) store.write(99, filled(2, count));
  store.mount();
  for (const id of ids) sameBytes(store.read(id), filled(9, id));
});

test('NVS takes sectors of 64 KiB from 4.4, but settings do not', () => {
  const flash = new Flash(part(2, 0x10000, 4));
  throwsCode(() => mounted(Nvs, flash, { zephyr: '4.3' }), 'EINVAL');
  throwsCode(() => settingsOn(NvsBackend, flash, { zephyr: '4.4' }), 'EDOM');
  for (const recovery of ['safe', 'zephyr']) {
    const { store } = mounted(Nvs, flash, { zephyr: '4.4', recovery });
    for (let count = 0; count < 3; count++) store.write(1, filled(30_001, count));
    store.mount();
    sameBytes(store.read(1), filled(30_001, 2));
  }
});

test('from 4.3, skipUnchanged skips every delete of an absent id', () => {
  const writes = ['4.1.99', '4.3'].map((zephyr) => {
    const { flash, store } = mounted(Zms, SMALL, { zephyr, skipUnchanged: true });
    return writesDuring(flash, () => store.delete(7)).length;
  });
  assert.equal(writes, [1, 0]);
});

test('from 4.4, the active sector has room for an inline value or for nothing', () => {
  const rooms = ['4.3', '4.4'].map((zephyr) => {
    const { store } = mounted(Zms, SMALL, { zephyr });
    store.write(1, filled(412, 1));
    const nearlyFull = store.activeSectorFreeSpace();
    store.write(2, 'x');
    return [nearlyFull, store.activeSectorFreeSpace()];
  });
  assert.equal(rooms, [
    [4, -12],
    [8, 0],
  ]);
});

test('from 4.4, a clear that fails says so and unmounts', () => {
  const [older, newer] = ['4.3', '4.4'].map((zephyr) => {
    const { flash, store } = mounted(Zms, SMALL, { zephyr, recovery: 'zephyr' });
    flash.lockPage(1);
    return store;
  });
  older.clear();
  assert.equal(older.ids(), []);
  throwsCode(() => newer.clear(), 'EACCES', /locked/);
  throwsCode(() => newer.ids(), 'EACCES', /not mounted/);
});

test('a forced mount wipes a store that it cannot mount, but only with the recovery of Zephyr', () => {
  const options = { zephyr: '4.4', recovery: 'zephyr' };
  const { flash, store } = mounted(Zms, part(2, 512, 4), options);
  store.write(1, filled(416, 1));
  store.useNextSector();
  store.write(2, 'x');
  store.delete(2);
  throwsCode(() => mounted(Zms, flash, options), 'ESPIPE');
  assert.equal(mounted(Zms, flash, { zephyr: '4.4', forceMount: true }).store.ids(), [1]);
  assert.equal(mounted(Zms, flash, { ...options, forceMount: true }).store.ids(), []);
});

test('main counts the cycles of each sector, and can be kept from formatting', () => {
  for (const [recovery, idBits] of [
    ['safe', 32],
    ['zephyr', 32],
    ['safe', 64],
  ]) {
    const flash = new Flash(SMALL);
    const options = { zephyr: 'main', recovery, idBits };
    throwsCode(() => mounted(Zms, flash, { ...options, noFormat: true }), 'ENOTSUP');
    assert.is(flash.wear().writes + flash.wear().erases, 0);
    throwsCode(() => mounted(Zms, flash, options).store.getSectorNumCycles(1), 'ENOENT');
    const { store } = mounted(Zms, flash, { ...options, noFormat: true });
    for (let count = 0; count < 5; count++) store.useNextSector();
    assert.equal(
      [0, 1, 2].map((sector) => store.getSectorNumCycles(sector)),
      [3, 2, 2],
    );
    assert.is(store.getNumCycles(), 3);
    throwsCode(() => store.getSectorNumCycles(3), 'EINVAL');
  }
  throwsCode(() => mounted(Zms, SMALL, { zephyr: '4.4' }).store.getNumCycles(), 'ENOTSUP');
});

test('on main, safe settings take the longest name that can be read back, and no longer one', () => {
  for (const Backend of [NvsBackend, ZmsBackend]) {
    const settings = settingsOn(Backend, new Flash(SMALL), { zephyr: 'main' });
    settings.save('n'.repeat(73), 'kept');
    assert.is(toText(settings.get('n'.repeat(73))), 'kept');
    throwsCode(() => settings.save('n'.repeat(74), 'lost'), 'EINVAL');
  }
});

test('only on main do settings fail to start when a list node cannot be mended', () => {
  const start = (zephyr) => {
    const flash = new Flash(SMALL);
    const options = { zephyr, recovery: 'zephyr', skipUnchanged: true };
    settingsOn(ZmsBackend, flash, options);
    mounted(Zms, flash, options).store.write(0x8000_0000, Uint8Array.of(9, 0, 0, 0, 0, 0, 0, 0));
    flash.setWriteProtection(true);
    settingsOn(ZmsBackend, flash, options);
  };
  start('4.4');
  throwsCode(() => start('main'), 'EACCES');
});

test("Zephyr's load deletes a one-byte setting whose data CRC is bad, but not a longer one", () => {
  const writes = ['x', 'xy'].map((value) => {
    const flash = new Flash(SMALL);
    const options = { recovery: 'zephyr', dataCrc: true };
    const settings = settingsOn(NvsBackend, flash, options);
    settings.save('first', value);
    settings.save('second', 'whole');
    flipBit(flash, 8);
    return writesDuring(flash, () => settingsOn(NvsBackend, flash, options).list()).length;
  });
  assert.equal(writes, [2, 0]);
});

test("the release picks secure storage's identity, on a board and without one", async () => {
  const board = await Board.start({
    zephyr: '4.3',
    flash: part(3, 4096, 4),
    threads: 'inline',
    modules: [],
    secure: { store: 'zms', keyProvider: 'entry-uid', warnInsecureKeys: false },
  });
  await board.its.set(1, 'secret');
  await board.stop();
  const its = (options) => {
    const store = zmsItsStore(new Zms(board.flashMap.open('storage_partition')));
    store.mount();
    return new Its(new SecureStorage(store, new AeadTransform({ ...options, warnInsecureKeys: false }), options));
  };
  board.power.restore();
  assert.is(toText(its({ zephyr: 'main' }).get(1)), 'secret');
  assert.is(toText(its({ uidBytes: 4 }).get(1)), 'secret');
  throwsCode(() => its({ zephyr: '4.2' }).get(1), 'PSA_ERROR_STORAGE_FAILURE');
  throwsCode(() => its({ zephyr: '4.3', uidBytes: 12 }).get(1), 'PSA_ERROR_STORAGE_FAILURE');
});

for (const [name, flash] of [
  ['NVS of 4.4', part(2, 256, 8)],
  ['ZMS of main with 64-bit ids', part(2, 256, 4)],
]) {
  test(`${name} survives every cut`, () => {
    assert.ok(checkEveryCut(RELEASE_SUBJECTS[name], flash, { changes: 25, seed: 1, deepEvery: 400 }) > 300);
  });
}

test('a mount that uses what earlier ones parsed does what a first mount does, whatever has changed', () => {
  for (let seed = 0; seed < 16; seed++) {
    const random = new Random(seed);
    const Store = seed & 1 ? Zms : Nvs;
    const options = {
      recovery: seed & 2 ? 'zephyr' : 'safe',
      zephyr: seed & 4 ? 'main' : undefined,
      eraseForeign: true,
    };
    const [kept, fresh] = [0, 1].map(() => new Flash(part(3, 1024, 4, { explicitErase: seed < 8 })));
    const area = new FlashArea(kept);
    for (let boot = 0; boot < 60; boot++) {
      const writes = Array.from({ length: random.below(6) }, () => [random.below(9), random.bytes(random.below(12))]);
      const live = (on) => {
        const store = new Store(on, options);
        try {
          store.mount();
          for (const write of writes) store.write(...write);
          return store.ids().map((id) => [id, toHex(store.read(id))]);
        } catch (error) {
          return error.message;
        }
      };
      assert.equal(live(area), live(new FlashArea(fresh)));
      assert.is(Buffer.compare(kept.snapshot(), fresh.snapshot()), 0);
      const damaged = 1024 * (1 + random.below(3)) - 1 - random.below(400);
      if (random.below(4) === 0) for (const flash of [kept, fresh]) flipBit(flash, damaged);
    }
  }
});

test("a mount sees a change that was made through the flash's buffer", () => {
  const { flash, store } = mounted(Nvs, SMALL);
  store.write(1, 'x');
  store.useNextSector();
  store.mount();
  new Uint8Array(flash.buffer)[512 - 24] ^= 2;
  store.mount();
  assert.equal(store.ids(), []);
});

test('a mount reads through a flash whose read has been overridden', () => {
  class Faulty extends Flash {
    isStuck = false;
    read(offset, length) {
      return this.isStuck ? filled(length, 0) : super.read(offset, length);
    }
  }
  const { flash, store } = mounted(Nvs, new Faulty(SMALL));
  store.mount();
  flash.isStuck = true;
  throwsCode(() => store.write(1, 'x'), 'EIO');
  throwsCode(() => store.mount(), 'EDEADLK');
});

test.run();
