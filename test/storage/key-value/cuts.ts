// Cuts a workload at every point of the fault model, without the product's own sweep.
import { Flash, FlashArea } from 'brownout/flash';
import { assertHolds, change } from '../../support/key-value-model.js';
import { Random } from '../../support/random.js';

function randomChange(random, keys) {
  const length = random.pick([0, 1, 4, 8, 8, 9, 4 + random.below(21), 4 + random.below(21)]);
  const value = random.below(3) === 0 ? random.bytes(length).map((byte) => byte & 1) : random.bytes(length);
  return { key: random.pick(keys), value: length > 0 ? value : undefined };
}

/** Every state in which a cut can leave `image` during one operation. The last is the finished operation. */
function* statesDuring(image, operation, { eraseValue, explicitErase }, random) {
  const { offset, data, size = data.length } = operation;
  const isWipe = !data || (size > 64 && data.every((byte) => byte === eraseValue));
  if (!isWipe) {
    const state = image.slice();
    for (const [index, byte] of data.entries()) {
      const old = state[offset + index];
      state[offset + index] = !explicitErase ? byte : eraseValue ? old & byte : old | byte;
      if (state[offset + index] !== old) yield state.slice();
    }
    return;
  }
  const wiped = (from, to) => image.slice().fill(eraseValue, offset + from, offset + to);
  yield wiped(0, size / 2);
  yield wiped(0, random.below(size));
  if (!data) {
    for (const top of [size / 2, 8, 16, 32, random.below(size)]) yield wiped(size - top, size);
    const noise = image.slice();
    noise.set(random.bytes(size), offset);
    yield noise;
    const fade = (byte) => (eraseValue ? byte | random.below(256) : byte & random.below(256));
    yield image.map((byte, index) => (index >= offset && index < offset + size ? fade(byte) : byte));
  }
  yield wiped(0, size);
}

/** Boots from a cut, checks, makes the changes, reboots and checks again. Gives each cut that could have hit that. */
function* live(subject, flash, cut, changes, random) {
  const operations = [];
  const model = new Map(cut.model);
  let doubt = { model: cut.model, inFlight: cut.inFlight };
  flash.load(cut.image);
  flash.probe = { onOperation: (operation) => operations.push({ operation, doubt }) };
  const store = subject.open(new FlashArea(flash));
  assertHolds(subject, store, model, cut.inFlight);
  for (const inFlight of changes) {
    doubt = { model: new Map(model), inFlight };
    if (change(subject, store, inFlight)) model.set(inFlight.key, inFlight.value);
  }
  flash.probe = undefined;
  assertHolds(subject, subject.open(new FlashArea(flash)), model);
  let { image } = cut;
  for (const { operation, doubt } of operations) {
    for (const state of statesDuring(image, operation, flash.spec, random)) {
      image = state;
      yield { image, ...doubt };
    }
  }
}

/** Checks every cut of a seeded workload, and every second cut after one in `deepEvery`. Gives their number. */
export function checkEveryCut(subject, flashOptions, { changes, seed, deepEvery }) {
  const random = new Random(seed);
  const flash = new Flash(flashOptions);
  const workload = (count) => Array.from({ length: count }, () => randomChange(random, subject.keys));
  let checked = 0;
  function check(cut, depth, count) {
    checked++;
    const cuts = live(subject, flash, cut, workload(count), random);
    try {
      if (depth === 0) cuts.next();
      else for (const next of cuts) check(next, depth === 2 && random.below(deepEvery) === 0 ? 1 : 0, 2);
    } catch (error) {
      error.cut ??= cut;
      throw error;
    }
  }
  check({ image: flash.snapshot(), model: new Map() }, 2, changes);
  return checked;
}
