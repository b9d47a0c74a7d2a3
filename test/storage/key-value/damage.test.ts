import { BrownoutError, expectPowerLoss, fromHex, toHex, toText } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { Nvs } from 'brownout/nvs';
import { Zms } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { flipBit, mounted, PARTS, part, SUBJECTS } from './subjects.js';

const test = suite('NVS and ZMS: damage');
const FLASH = part(4, 512, 4);
const RRAM = part(4, 512, 16, { explicitErase: false });

const contentOf = (store) => store.ids().map((id) => `${id}=${toHex(store.read(id))}`);

/** A store that has been round its ring, with live values in each used sector. */
function used(Store, options) {
  const { flash, store } = mounted(Store, options);
  for (let step = 0; step < 90; step++) store.write(step % 10 === 0 ? 100 + step : step % 3, `value number ${step}`);
  return { flash, store };
}

function cutWrite(flash, cut, write) {
  flash.power.cutAfter(cut);
  try {
    write();
  } catch (error) {
    expectPowerLoss(error);
  }
  flash.power.restore();
}

for (const [Store, code, topBytes] of [
  [Nvs, 'EDEADLK', 8],
  [Zms, 'ENOTSUP', 32],
]) {
  test(`${Store.name}: foreign data is refused untouched, unless eraseForeign is set`, () => {
    const random = new Random(1);
    const text = new Uint8Array(2048).fill(0xff);
    text.set(Buffer.from('calibration'), 700);
    for (const image of [
      random.bytes(2048),
      new Uint8Array(2048),
      text,
      used(Store === Nvs ? Zms : Nvs, FLASH).flash.snapshot(),
    ]) {
      const flash = new Flash(FLASH);
      flash.load(image);
      throwsCode(() => mounted(Store, flash), code, /nothing was changed \(eraseForeign erases it\)/);
      sameBytes(flash.snapshot(), image);
      assert.equal(mounted(Store, flash, { eraseForeign: true }).store.ids(), []);
    }
  });

  test(`${Store.name}: foreign data beside a store is refused, and eraseForeign keeps the store`, () => {
    const { flash, store } = mounted(Store, FLASH);
    store.write(1, 'kept');
    flash.load(Buffer.from('someone else'), 1100);
    throwsCode(() => mounted(Store, flash), code, /sector 2/);
    assert.is(toText(mounted(Store, flash, { eraseForeign: true }).store.read(1)), 'kept');
  });

  test(`${Store.name}: another sector size never destroys a store`, () => {
    for (const [written, mountedAs] of [
      [1024, 512],
      [512, 1024],
      [2048, 512],
      [512, 2048],
    ]) {
      for (const writes of [1, 30, 60, 100, 150, 200, 400]) {
        const { flash, store } = mounted(Store, part(8, 512, 4), { sectorSize: written });
        for (let step = 0; step < writes; step++) store.write(step % 5, `value number ${step}`);
        const image = flash.snapshot();
        try {
          mounted(Store, flash, { sectorSize: mountedAs });
        } catch (error) {
          assert.is(error.code, code);
        }
        assert.ok(Buffer.from(image).equals(flash.snapshot()), `${written} as ${mountedAs} after ${writes} writes`);
      }
    }
  });

  test(`${Store.name}: no flipped bit in a header or close entry loses a value, for Zephyr either once mounted`, () => {
    for (const options of [FLASH, RRAM]) {
      const { flash, store } = used(Store, options);
      const [image, content] = [flash.snapshot(), contentOf(store)];
      for (let sector = 1; sector <= 4; sector++) {
        for (let offset = sector * 512 - Math.max(topBytes, options.writeBlockSize); offset < sector * 512; offset++) {
          flash.load(image);
          flipBit(flash, offset, offset % 8);
          assert.equal(contentOf(mounted(Store, flash).store), content, `byte ${offset}`);
          assert.equal(contentOf(mounted(Store, flash, { recovery: 'zephyr' }).store), content, `byte ${offset}`);
        }
      }
    }
  });

  test(`${Store.name}: an entry that is damaged while mounted gives way to the previous version`, () => {
    for (const recovery of ['safe', 'zephyr']) {
      const { flash, store } = mounted(Store, FLASH, { recovery });
      store.write(1, 'old');
      store.write(1, 'new');
      flipBit(flash, Store === Nvs ? 480 : 432);
      assert.is(toText(store.read(1)), 'old');
    }
  });
}

for (const [name, subject] of Object.entries(SUBJECTS)) {
  test(`${name}: random damage gives success or a typed error, in both recoveries`, () => {
    const random = new Random(2);
    let mounts = 0;
    for (const options of Object.values(PARTS)) {
      const flash = new Flash(options);
      const store = subject.open(new FlashArea(flash));
      for (let step = 0; step < 60; step++)
        store.set(random.pick(subject.keys.slice(0, 2)), random.bytes(1 + random.below(20)));
      const image = flash.snapshot();
      for (let round = 0; round < 30; round++) {
        flash.load(image);
        const length = random.pick([1, 4, 40, 512, flash.size]);
        const start = random.below(flash.size - length + 1);
        const from = random.below(flash.size - length + 1) & -16;
        flash.load(
          random.below(2) ? random.bytes(length) : image.subarray(from, from + length),
          start & -random.pick([1, 16, 512]),
        );
        try {
          const damaged = subject.open(new FlashArea(flash), round % 2 ? 'safe' : 'zephyr');
          mounts++;
          for (let step = 0; step < 20; step++) damaged.set(random.pick(subject.keys.slice(0, 3)), random.bytes(20));
          damaged.entries();
        } catch (error) {
          if (!(error instanceof BrownoutError)) throw error;
        }
      }
    }
    assert.ok(mounts > 100);
  });
}

test('NVS: with two sectors, an erase that reaches only the top of the old one never makes it the active one', () => {
  for (const changes of [2, 3]) {
    const { flash, store } = mounted(Nvs, part(2, 256, 4));
    for (const id of [1, 2, 3]) store.write(id, `value ${id}`);
    const content = contentOf(store);
    for (let change = 1; change < changes; change++) store.useNextSector();
    // The close entry, three writes for each value and the marker come before the erase.
    cutWrite(flash, { operations: 11 }, () => store.useNextSector());
    const image = flash.snapshot();
    const victimEnd = changes % 2 === 0 ? 512 : 256;
    for (let erased = 1; erased <= 48; erased++) {
      flash.load(image.slice().fill(0xff, victimEnd - erased, victimEnd));
      assert.equal(contentOf(mounted(Nvs, flash).store), content, `${erased} bytes erased`);
    }
  }
});

test('a value that looks like entries never becomes one, even if its own entry is cut', () => {
  const LOOK_ALIKES = [
    [Nvs, FLASH, '010004000000ffe7'],
    [Zms, FLASH, 'f001040009000000aabbccdd00000000'],
    [Zms, RRAM, 'f001040009000000aabbccdd00000000'],
  ];
  for (const [Store, options, entry] of LOOK_ALIKES) {
    for (let bytes = 16; bytes <= 400; bytes += 16) {
      for (const operations of [1, 9]) {
        const { flash, store } = mounted(Store, options);
        store.write(1, Store === Nvs ? '8 bytes.' : 'x');
        cutWrite(flash, { operations }, () => store.write(2, fromHex(entry.repeat((2 * bytes) / entry.length))));
        // Small writes bring the table down to the look-alikes, and go round the ring once.
        for (let step = 0; step < 130; step += 13) {
          const again = mounted(Store, flash).store;
          assert.equal(
            again.ids().filter((id) => id !== 2 && id !== 3),
            [1],
          );
          for (let count = 0; count < 13; count++) again.write(3, Uint8Array.of(count));
        }
      }
    }
  }
});

for (const [partName, options] of Object.entries(PARTS)) {
  test(`ZMS: a torn entry that would pass its CRC by chance is never believed on ${partName}`, () => {
    const { flash, store } = mounted(Zms, options);
    for (let step = 0; step < 70; step++) store.write(1, 'previous');
    store.useNextSector();
    const image = flash.snapshot();
    let detours = 0;
    // The last byte takes every value, so that each tear passes the CRC for one of them.
    for (let last = 0; last < 256; last++) {
      const value = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, last);
      const writes = [];
      flash.load(image);
      const writer = mounted(Zms, flash).store;
      flash.probe = { onOperation: (operation) => writes.push(operation) };
      writer.write(1, value);
      flash.probe = undefined;
      if (writes.length > 1) detours++;
      flash.load(image);
      const allowed = [`1=${toHex(Buffer.from('previous'))}`, `1=${toHex(value)}`];
      for (const { offset, data } of writes) {
        for (let written = 1; written <= data.length; written++) {
          flash.load(data.subarray(0, written), offset);
          assert.ok(
            allowed.includes(contentOf(mounted(Zms, flash).store).join()),
            `last byte ${last}, ${written} written`,
          );
        }
      }
    }
    assert.ok(detours > 0 && detours < 16, `${detours} detours`);
  });
}

test('ZMS: 600 cuts in a row during recovery, which wrap the cycle, lose nothing', () => {
  const { flash, store } = used(Zms, RRAM);
  const content = contentOf(store);
  const random = new Random(3);
  for (let boot = 0; boot < 600; boot++) {
    cutWrite(flash, { operations: 1 + random.below(boot % 50 ? 3 : 40), partial: random.below(17) / 16 }, () =>
      mounted(Zms, flash).store.useNextSector(),
    );
  }
  assert.equal(contentOf(mounted(Zms, flash).store), content);
});

test.run();
