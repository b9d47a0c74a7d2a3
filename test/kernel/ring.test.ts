import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { cloneValue } from '#dist/kernel/codec.js';
import { Doorbell } from '#dist/kernel/doorbell.js';
import { RING_BYTES, Ring, RingReader, RingWriter } from '#dist/kernel/ring.js';
import { throwsCode } from '../support/assertions.js';
import { Random } from '../support/random.js';

const test = suite('ring');

function makeRing() {
  const ring = new Ring(new SharedArrayBuffer(RING_BYTES), 0);
  const word = () => new Int32Array(new SharedArrayBuffer(4));
  const bell = new Doorbell(word(), word());
  const writer = new RingWriter(ring, bell);
  const reader = new RingReader(ring, bell);
  return {
    ring,
    writer,
    put(value, onAccepted?) {
      writer.begin().value(value);
      writer.commit(onAccepted);
      writer.publish();
    },
    drain() {
      const values = [];
      do {
        for (let message = reader.next(); message; message = reader.next()) values.push(message.value());
        reader.release();
      } while (writer.flush());
      return values;
    },
  };
}

test('any value arrives as its clone', () => {
  const { put, drain } = makeRing();
  const leaves = [fc.string({ unit: 'binary' }), fc.double(), fc.integer(), fc.bigInt(), fc.uint8Array(), fc.boolean()];
  const values = fc.anything({
    values: [...leaves, fc.constantFrom(null, undefined, -0, '\udc80', 2n ** 64n - 1n, 2n ** 64n)],
  });
  const arrivesWhole = (value) => {
    put(value);
    return (
      isDeepStrictEqual(drain(), [cloneValue(value)]) && isDeepStrictEqual(cloneValue(value), structuredClone(value))
    );
  };
  fc.assert(fc.property(values, arrivesWhole), { seed: 1, numRuns: 500 });
});

test('a key named __proto__ stays a key', () => {
  const { put, drain } = makeRing();
  put(JSON.parse('{"__proto__": {"polluted": true}}'));
  assert.equal(Object.keys(drain()[0]), ['__proto__']);
});

test('messages of every size keep their order through wraps and backlogs', () => {
  const random = new Random(2);
  const { put, drain } = makeRing();
  for (let round = 0; round < 200; round++) {
    const sent = Array.from({ length: random.below(12) }, () =>
      random.bytes(random.below(random.pick([8, 300, 40_000]))),
    );
    for (const bytes of sent) put(bytes);
    assert.ok(isDeepStrictEqual(drain(), sent), `round ${round}`);
  }
});

test('a full ring accepts no more until it is read', () => {
  const { ring, put, drain, writer } = makeRing();
  let accepted = 0;
  for (let count = 0; count < 100; count++) put(new Uint8Array(1000), () => accepted++);
  assert.is(accepted, 16);
  assert.ok(writer.isBackedUp && ring.depth >= accepted);
  assert.is(drain().length, 100);
  assert.equal([accepted, ring.depth], [100, 0]);
});

test('what cannot be sent is refused and leaves no trace', () => {
  const { put, drain } = makeRing();
  const cycle = [];
  cycle.push(cycle);
  for (const send of [put, cloneValue]) {
    throwsCode(() => send([1, new Map()]), 'EINVAL', /not a Map/);
    throwsCode(() => send(() => 1), 'EINVAL', /not a function/);
    throwsCode(() => send(cycle), 'EINVAL', /cycle/);
  }
  put('next');
  assert.equal(drain(), ['next']);
});

test.run();
