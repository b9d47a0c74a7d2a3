// Checks any store of keys and values against a Map, through writes, deletes, a full store, reboots and power cuts.
//
// A subject has `keys`, and `open(area)`, which mounts afresh and gives `set(key, value)`, `remove(key)`, `get(key)`
// (undefined if absent) and, if the store can list, `entries()`. `fullCodes` are the errors of a full store.
import { BrownoutError, toHex } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import fc from 'fast-check';
import * as assert from 'uvu/assert';

const hex = (value) => value && toHex(value);
const failedWith = (error, codes) => error instanceof BrownoutError && codes.includes(error.code);

/** Makes one change. False if the store is full, which a delete may find only if the subject says so. */
export function change(subject, store, { key, value }) {
  try {
    if (value) store.set(key, value);
    else store.remove(key);
    return true;
  } catch (error) {
    if ((value || subject.isDeleteRefusable) && failedWith(error, subject.fullCodes ?? ['ENOSPC'])) return false;
    throw error;
  }
}

/** Asserts that the store holds what the model does. A change in flight may be there or not, and the model follows. */
export function assertHolds(subject, store, model, inFlight?) {
  if (inFlight && hex(store.get(inFlight.key)) === hex(inFlight.value)) model.set(inFlight.key, inFlight.value);
  for (const key of subject.keys) assert.is(hex(store.get(key)), hex(model.get(key)), `the value of ${key}`);
  if (!store.entries) return;
  const listing = (entries) => entries.flatMap(([key, value]) => (value ? [`${key}=${hex(value)}`] : [])).sort();
  assert.equal(listing(store.entries()), listing([...model]));
}

function stepsOf(keys, maxValueBytes) {
  const key = fc.constantFrom(...keys);
  const value = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 12 }),
    fc.uint8Array({ minLength: 1, maxLength: maxValueBytes, size: 'max' }),
    fc
      .tuple(fc.integer({ min: 1, max: maxValueBytes }), fc.constantFrom(0, 0xff))
      .map(([length, byte]) => new Uint8Array(length).fill(byte)),
  );
  const cut = fc.record({ operations: fc.nat(12), partial: fc.nat(32).map((share) => share / 32) });
  const rarely = (arbitrary, freq) =>
    fc.oneof({ arbitrary: fc.constant(undefined), weight: freq }, { arbitrary, weight: 1 });
  const step = fc.record({
    key,
    value: fc.option(value, { nil: undefined, freq: 5 }),
    cut: rarely(cut, 2),
    cutInRecovery: rarely(cut, 2),
    reboots: rarely(fc.constant(true), 8),
  });
  return fc.array(step, { minLength: 1, maxLength: 80, size: 'max' });
}

/** Runs `action` on a supply that fails at `cut`, if there is one. True if the power failed. */
function losesPower(flash, cut, action) {
  if (cut) flash.power.cutAfter(cut);
  try {
    action();
    return false;
  } catch (error) {
    if (!failedWith(error, ['POWER_LOSS'])) throw error;
    return true;
  } finally {
    flash.power.restore();
  }
}

/** Throws with the seed and the shortest failing run, if the subject ever differs from the model. */
export function checkAgainstModel(subject, flashOptions, { maxValueBytes = 100, runs = 25, seed = 1 } = {}) {
  const property = fc.property(stepsOf(subject.keys, maxValueBytes), (steps) => {
    const flash = new Flash(flashOptions);
    const open = () => subject.open(new FlashArea(flash));
    const model = new Map();
    let store = open();
    for (const step of steps) {
      const wasCut = losesPower(flash, step.cut, () => {
        if (change(subject, store, step)) model.set(step.key, step.value);
      });
      if (wasCut && step.cutInRecovery) losesPower(flash, step.cutInRecovery, open);
      if (wasCut || step.reboots) store = open();
      // A check may clean up after a cut, so some are left out to let the next change meet the mess.
      if (wasCut && hex(step.value) && step.reboots) {
        if (change(subject, store, step)) model.set(step.key, step.value);
      }
      assertHolds(subject, store, model, wasCut ? step : undefined);
    }
    assertHolds(subject, open(), model);
  });
  fc.assert(property, { numRuns: runs, seed });
}
