import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { scanLittleFs } from '#dist/storage/fs/littlefs/scan.js';
import { sameBytes } from '../../support/assertions.js';
import { Random } from '../../support/random.js';
import { cutImages, record } from './cuts.js';
import { flashWith, MOUNT, mount, perform, predict, randomOperation, readTree, show } from './model.js';

const test = suite('file systems and power cuts');

const PARTS = {
  'NOR flash': [{ writeBlockSize: 4 }, {}],
  'words written once, with pairs that move often': [{ writeBlockSize: 8, rewriteLimit: 1 }, { blockCycles: 1 }],
  'flash that erases to 0, in disk version 2.0': [
    { eraseValue: 0, rewriteLimit: 1 },
    { diskVersion: '2.0', blockCycles: 4 },
  ],
  'memory without erase': [
    { writeBlockSize: 16, explicitErase: false },
    { blockSize: 256, blockCycles: 2 },
  ],
};

for (const [seed, [name, [part, options]]] of Object.entries(PARTS).entries()) {
  const spec = { size: 96 * 256, pageSize: 256, ...part };

  test(`littlefs survives a cut anywhere, and another in its recovery, on ${name}`, () => {
    const random = new Random(seed);
    const flash = new Flash(spec);
    const fs = mount(flash, options);
    const leftovers = new Set();
    let tree = new Map();
    for (let count = 0; count < 130; count++) {
      const operation = randomOperation(random, tree, { maxBytes: 500, maxEntries: 16 });
      const next = predict(tree, operation);
      if (!next) continue;
      const allowed = [show(tree), show(next)];
      for (const image of cutImages(
        spec,
        record(flash, () => perform(fs, operation)),
        random,
      )) {
        for (const { message, isDamage } of scanLittleFs(image).problems) {
          assert.not.ok(isDamage, message);
          leftovers.add(/move|no directory|torn/.exec(message)[0]);
        }
        const device = flashWith(spec, image);
        const first = mount(device, { ...options, format: false });
        const found = readTree(first);
        assert.ok(allowed.includes(show(found)), `${operation.kind} at step ${count}`);

        device.power.cutAfter({ operations: random.below(4), partial: random.below(10) / 10 });
        assert.throws(() => {
          for (;;) first.writeFile('/v/after', 'lost');
        }, /POWER_LOSS/);
        mount(device, options).writeFile('/v/after', operation.data);
        assert.is(show(readTree(mount(device, options))), show(found.set('/after', operation.data)));
        const { problems } = scanLittleFs(device.snapshot());
        assert.equal(
          problems.filter(({ message }) => !message.includes('torn')),
          [],
        );
      }
      tree = next;
    }
    assert.equal([...leftovers].sort(), ['move', 'no directory', 'torn']);
  });

  test(`cuts in four boots in a row never leave a first format that looks foreign, on ${name}`, () => {
    const random = new Random(seed);
    const small = { ...spec, size: 4 * 256 };
    const boot = (image, cutsLeft) => {
      const flash = flashWith(small, image);
      const recording = record(flash, () => mount(flash, options));
      assert.equal(mount(flash, { ...options, format: false }).list(MOUNT), []);
      if (cutsLeft > 0) for (const cut of cutImages(small, recording, random)) boot(cut, cutsLeft - 1);
    };
    boot(new Flash(small).snapshot(), 4);
  });
}

test('a littlefs file is as of its last sync, whatever was written since', () => {
  const flash = new Flash({ size: 64 * 512, pageSize: 512 });
  const random = new Random(9);
  const [synced, unsynced] = [random.bytes(2000), random.bytes(3000)];
  const file = mount(flash).open('/v/log', 'w');
  file.write(synced);
  file.sync();
  file.truncate(100);
  file.write(unsynced);
  sameBytes(mount(flash).readFile('/v/log'), synced);
});

test('cuts inside FatFs leave the next boot, and other volumes, healthy', () => {
  const spec = { size: 128 * 1024 };
  const bystander = mount(new Flash(spec), { type: 'fat' }).open('/v/open', 'w+');
  const flash = new Flash(spec);
  // More cuts than the C stack would survive if each abandoned its frames.
  for (let cut = 0; cut < 1500; cut++) {
    const fs = mount(flash, { type: 'fat', eraseForeign: true });
    bystander.write(Uint8Array.of(cut));
    flash.power.cutAfter({ operations: 0 });
    assert.throws(() => fs.writeFile('/v/a long file name', 'lost'), /POWER_LOSS/);
  }
  mount(flash, { type: 'fat' }).writeFile('/v/file', Uint8Array.of(1, 2));
  sameBytes(mount(flash, { type: 'fat' }).readFile('/v/file'), '0102');
  bystander.seek(0);
  sameBytes(
    bystander.read(),
    Array.from({ length: 1500 }, (_, cut) => cut),
  );
});

test('a cut after an erase can lose a whole FAT volume, and a safe mount then formats nothing', () => {
  const flash = new Flash({ size: 128 * 1024 });
  const fs = mount(flash, { type: 'fat' });
  fs.writeFile('/v/precious', 'data');
  const recording = record(flash, () => fs.writeFile('/v/other', 'data'));
  const refusals = [...cutImages(flash.spec, recording, new Random(1))].filter((image) => {
    const device = flashWith(flash.spec, image);
    try {
      mount(device, { type: 'fat' });
      return false;
    } catch (error) {
      assert.match(error.message, /ENODEV.*not blank/);
      return true;
    } finally {
      assert.is(Buffer.compare(device.snapshot(), image), 0);
    }
  });
  assert.ok(refusals.length > 0);
});

test.run();
