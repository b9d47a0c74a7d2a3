import { Flash, FlashApi, FlashArea, FlashMap } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sameBytes, throwsCode } from '../support/assertions.js';
import { Random } from '../support/random.js';

const test = suite('flash');
const small = (options = {}) => new Flash({ size: 256, pageSize: 64, writeBlockSize: 4, ...options });
const word = (value) => new Uint8Array(4).fill(value);
const UNEVEN = [
  { count: 2, size: 16 },
  { count: 1, size: 64, eraseMicroseconds: 900 },
];

const PARTS = {
  'NOR flash only clears bits': [{}, (old, byte) => old & byte],
  'flash that erases to zero only sets bits': [{ eraseValue: 0 }, (old, byte) => old | byte],
  'memory with no erase takes any bytes': [{ explicitErase: false }, (_old, byte) => byte],
};
for (const [name, [options, program]] of Object.entries(PARTS)) {
  test(name, () => {
    const random = new Random(1);
    const flash = small(options);
    const model = new Uint8Array(256).fill(flash.spec.eraseValue);
    for (let step = 0; step < 500; step++) {
      if (random.below(8) === 0) {
        const offset = 64 * random.below(4);
        flash.erase(offset, 64);
        model.fill(flash.spec.eraseValue, offset, offset + 64);
      } else {
        const [offset, data] = [4 * random.below(40), random.bytes(4 * random.below(24))];
        flash.write(offset, data);
        model.set(
          data.map((byte, index) => program(model[offset + index], byte)),
          offset,
        );
      }
      sameBytes(flash.read(0, 256), model, `step ${step}`);
    }
  });
}

test('ranges and alignment are enforced', () => {
  const flash = small();
  throwsCode(() => flash.write(2, word(0)), 'EINVAL', /multiples of the write block size 4/);
  throwsCode(() => flash.write(256, word(0)), 'EINVAL', /the flash has 0x100 bytes/);
  throwsCode(() => flash.erase(0, 32), 'EINVAL', /whole pages/);
  for (const offset of [-1, 0.5, Number.NaN, 256]) throwsCode(() => flash.read(offset, 1), 'EINVAL');
  sameBytes(flash.read(0, 256), 'ff'.repeat(256));
});

test('a word takes a limited number of writes between erases', () => {
  const flash = small({ rewriteLimit: 2, rewriteUnit: 8 });
  flash.write(0, word(0xfe));
  flash.write(4, word(0xff));
  flash.write(4, word(0xfd));
  throwsCode(() => flash.write(0, word(0)), 'EIO', /allows 2 between erases/);
  flash.write(0, word(0xff));
  flash.erase(0, 64);
  flash.write(0, word(1));
  sameBytes(flash.read(0, 8), '01010101ffffffff');
});

test('an ECC word, also one from an image, can only be zeroed', () => {
  const flash = small({ rewriteLimit: 1, zeroAfterLimit: true });
  flash.load(word(0xf0));
  throwsCode(() => flash.write(0, word(0x10)), 'EIO');
  flash.write(0, word(0));
  sameBytes(flash.read(0, 4), '00000000');
});

test('a word that a cut erase has left blank can be written', () => {
  const flash = small({ rewriteLimit: 1 });
  flash.write(0, Uint8Array.of(0, 0xff, 0xff, 0xff));
  flash.power.cutAfter({ operations: 0, partial: 1 / 64 });
  throwsCode(() => flash.erase(0, 64), 'POWER_LOSS');
  flash.power.restore();
  flash.write(0, word(1));
  sameBytes(flash.read(0, 4), '01010101');
});

test('page locks and write protection hold until a reset', () => {
  const flash = small();
  flash.lockPage(1);
  throwsCode(() => flash.write(60, new Uint8Array(8)), 'EACCES', /page 1 is locked/);
  throwsCode(() => flash.erase(0, 128), 'EACCES');
  sameBytes(flash.read(60, 4), 'ffffffff');
  flash.setWriteProtection(true);
  throwsCode(() => flash.write(0, word(0)), 'EACCES', /write-protected/);
  flash.reset();
  flash.write(64, word(0));
  assert.not(flash.isPageLocked(1));
});

test('wear and time are counted, and worn pages can fail', () => {
  const flash = new Flash({
    pages: UNEVEN,
    programMicroseconds: 2,
    eraseMicroseconds: 100,
    endurance: 2,
    failWhenWorn: true,
  });
  flash.write(0, new Uint8Array(3));
  flash.erase(16, 80);
  flash.erase(16, 16);
  assert.equal(flash.wear(), { cycles: [0, 2, 1], writes: 1, bytesWritten: 3, erases: 3 });
  assert.is(flash.clock.microseconds, 6 + 100 + 900 + 100);
  throwsCode(() => flash.erase(0, 32), 'EIO', /page 1 is worn out/);
});

test('memory with no erase wears by the word', () => {
  const flash = small({ explicitErase: false, endurance: 3, failWhenWorn: true });
  for (const offset of [0, 4, 4, 4, 64]) flash.write(offset, word(0));
  assert.equal(flash.wear().cycles, [3, 1, 0, 0]);
  throwsCode(() => flash.write(4, word(1)), 'EIO', /0x4 is worn out/);
});

test('a cut lets the chosen operations finish and tears the next', () => {
  const flash = small();
  flash.power.cutAfter({ operations: 1, partial: 0.25 });
  flash.write(0, new Uint8Array(64));
  throwsCode(() => flash.erase(0, 64), 'POWER_LOSS', /erase of 64 bytes at 0x0/);
  throwsCode(() => flash.read(0, 1), 'POWER_LOSS');
  throwsCode(() => flash.write(64, word(0)), 'POWER_LOSS');
  sameBytes(flash.snapshot(14, 4), 'ffff0000');

  flash.power.restore();
  flash.power.cutAfter({ operations: 0, partial: 0.5 });
  throwsCode(() => flash.write(64, word(0)), 'POWER_LOSS');
  sameBytes(flash.snapshot(64, 4), '0000ffff');
});

test("Zephyr's API describes uneven pages, fills, flattens and copies", () => {
  const api = new FlashApi(new Flash({ pages: UNEVEN }));
  assert.equal(api.getPageInfoByOffset(95), { index: 2, offset: 32, size: 64 });
  assert.equal(
    api.getPages(),
    [0, 1, 2].map((index) => api.getPageInfoByIndex(index)),
  );
  assert.equal([api.getPageCount(), api.getSize(), api.getWriteBlockSize()], [3, 96, 1]);
  assert.equal(api.getParameters(), { writeBlockSize: 1, eraseValue: 0xff, explicitErase: true });
  throwsCode(() => api.getPageInfoByIndex(3), 'EINVAL', /pages 0 to 2/);
  throwsCode(() => api.getPageInfoByOffset(96), 'EINVAL');
  api.fill(0x5a, 0, 16);
  api.copy(14, 16, 2);
  throwsCode(() => api.copy(0, 1, 2), 'EINVAL', /overlap/);
  api.flatten(0, 16);
  sameBytes(api.read(15, 4), 'ff5a5aff');
});

test('an area has its own offsets and bounds', () => {
  const flash = small();
  const area = new FlashArea(flash, { offset: 64, size: 128, name: 'middle' });
  area.write(0, word(7));
  area.copy(0, new FlashArea(flash), 252, 4);
  sameBytes(flash.read(63, 2), 'ff07');
  sameBytes(flash.read(255, 1), '07');
  assert.equal(area.sectors(), [
    { offset: 0, size: 64 },
    { offset: 64, size: 64 },
  ]);
  throwsCode(() => area.write(128, word(0)), 'EINVAL', /middle has 0x80 bytes/);
  throwsCode(() => area.read(128, 0), 'EINVAL', /the end of middle/);
  throwsCode(() => new FlashArea(flash, { offset: 64, size: 256 }), 'EINVAL');
});

test('the flash map finds a partition by id, node label, label or macro name', () => {
  const flash = small();
  const map = new FlashMap(
    [{ id: 3, name: 'slot0_partition', label: 'image-0', device: 'flash', offset: 64, size: 64 }],
    () => flash,
  );
  for (const key of [3, 'slot0_partition', 'image-0', 'image_0']) assert.is(map.open(key).offset, 64);
  assert.is(map.area('flash', 8, 16).size, 16);
  throwsCode(() => map.open(0), 'ENOENT', /slot0_partition \(3\)/);
  throwsCode(() => new FlashMap([], () => flash).open(0), 'EACCES');
});

test.run();
