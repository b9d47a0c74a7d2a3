import { expectPowerLoss } from 'brownout';
import { Flash } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { tearsOf } from '#dist/tools/sweep/cuts.js';
import { Rig } from '#dist/tools/sweep/rig.js';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';

const test = suite('sweep: rig');

const rigOf = (options = {}) => new Rig([new Flash({ size: 128, pageSize: 64, writeBlockSize: 4, ...options })]);
const write = (offset, ...bytes) => ({
  kind: 'write',
  device: 0,
  offset,
  size: bytes.length,
  data: Uint8Array.from(bytes),
});
const ERASE = { kind: 'erase', device: 0, offset: 0, size: 64 };

for (const part of [{}, { rewriteLimit: 99 }, { eraseValue: 0, rewriteLimit: 99, rewriteUnit: 8 }]) {
  test(`a torn operation leaves what a real cut leaves, and rewinding undoes it: ${JSON.stringify(part)}`, () => {
    const random = new Random(1);
    const [derived, real] = [rigOf(part), rigOf(part)];
    for (let round = 0; round < 200; round++) {
      // Even bytes only, so that no word is all 0xFF; and never 0.
      const entry =
        round % 7 === 6 ? ERASE : write(4 * random.below(28), ...random.bytes(16).map((b) => (b & 0xfe) | 2));
      const bytes = 1 + random.below(15);
      const before = derived.save();
      derived.tear(entry, { kind: entry === ERASE ? 'front' : 'torn', bytes }, 0);
      real.flashes[0].power.cutAfter({ operations: 0, partial: entry === ERASE ? 0.5 : bytes / 16 });
      assert.throws(
        () => real.apply(entry),
        (error) => expectPowerLoss(error) ?? true,
      );
      assert.equal(derived.save(), real.save(), `round ${round}`);
      derived.rewind();
      assert.equal(derived.save(), before);
      derived.apply(entry);
      derived.commit();
      real.restore(derived.save());
    }
  });
}

test('an erase is torn from either end, into random bits, or part of the way', () => {
  const rig = rigOf();
  const [flash] = rig.flashes;
  flash.write(0, new Uint8Array(128).fill(0x0f));
  rig.commit();
  const after = (kind, seed = 1) => {
    rig.rewind();
    rig.tear(ERASE, { kind, bytes: 0 }, seed);
    sameBytes(flash.read(64, 64), '0f'.repeat(64));
    return flash.read(0, 64);
  };
  sameBytes(after('front'), 'ff'.repeat(32) + '0f'.repeat(32));
  sameBytes(after('back'), '0f'.repeat(32) + 'ff'.repeat(32));
  assert.ok(after('random').some((byte) => (byte & 0x0f) !== 0x0f));
  assert.ok(after('faded').every((byte) => (byte & 0x0f) === 0x0f));
  assert.ok(new Set(after('faded')).size > 8);
  assert.equal(after('random', 5), after('random', 5));
  assert.not.equal(after('random', 5), after('random', 6));
});

test('a torn word has used up one of its writes, and the words after it have not', () => {
  const rig = rigOf({ rewriteLimit: 1 });
  rig.tear(write(0, 1, 2, 3, 4, 5, 6, 7, 8), { kind: 'torn', bytes: 1 }, 0);
  throwsCode(() => rig.apply(write(0, 1, 2, 3, 4)), 'EIO');
  rig.apply(write(4, 5, 6, 7, 8));
  sameBytes(rig.flashes[0].read(0, 8), '01ffffff05060708');
});

for (const [kind, first, second] of [
  ['fading', '0102030405060708', '01020304ffffffff'],
  ['firming', '01020304ffffffff', '0102030405060708'],
]) {
  test(`a ${kind} word reads differently on the second boot, until it is erased`, () => {
    const rig = rigOf();
    rig.tear(write(0, 1, 2, 3, 4, 5, 6, 7, 8), { kind, bytes: 4 }, 0);
    for (const expected of [first, second, second]) {
      rig.countBoot();
      sameBytes(rig.flashes[0].read(0, 8), expected);
    }
    rig.apply(ERASE);
    sameBytes(rig.flashes[0].read(0, 8), 'ff'.repeat(8));
  });
}

test('a word torn on ECC flash fails the reads that touch it, until it is erased', () => {
  const rig = rigOf();
  const [flash] = rig.flashes;
  rig.tear(write(0, 1, 2, 3, 4, 5, 6, 7, 8), { kind: 'ecc', bytes: 4 }, 0);
  sameBytes(flash.read(0, 4), '01020304');
  sameBytes(flash.read(8, 1), 'ff');
  throwsCode(() => flash.read(7, 4), 'EIO', /0x7 fails its ECC/);
  rig.apply(ERASE);
  sameBytes(flash.read(4, 4), 'ffffffff');
  rig.tear({ ...ERASE, size: 128 }, { kind: 'unreadable', bytes: 0 }, 0);
  rig.apply(ERASE);
  sameBytes(flash.read(60, 4), 'ffffffff');
  throwsCode(() => flash.read(64, 4), 'EIO');
});

test('a write is cut after each byte that changes the flash', () => {
  const names = (spec, faults = []) =>
    tearsOf(write(0, 1, 0xff, 3, 4), rigOf(spec).flashes[0].spec, faults).map(({ kind, bytes }) => kind + bytes);
  assert.equal(names({}), ['before0', 'torn1', 'torn3']);
  assert.equal(names({ explicitErase: false }), ['before0', 'torn1', 'torn2', 'torn3']);
  assert.equal(names({}, ['unstable', 'ecc']).slice(3), ['fading0', 'firming0', 'ecc0']);
});

test.run();
