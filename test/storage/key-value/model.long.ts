import { throws } from 'node:assert';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { checkAgainstModel } from '../../support/key-value-model.js';
import { checkEveryCut } from './cuts.js';
import { PARTS, SUBJECTS } from './subjects.js';

const test = suite('NVS and ZMS: power cuts');
const parts = Object.entries(PARTS);

for (const [place, [name, subject]] of Object.entries(SUBJECTS).entries()) {
  test(`${name} follows the model through writes, deletes, a full store, reboots and cuts`, () => {
    for (const [seed, [, part]] of parts.entries())
      checkAgainstModel(subject, part, { runs: 12, seed, maxValueBytes: 150 });
  });

  // The plain stores meet every part, and each variant three of them.
  const chosen = parts.filter((_, index) => ['NVS', 'ZMS'].includes(name) || (index + place) % 3 === 0);
  for (const [seed, [partName, part]] of chosen.entries()) {
    test(`${name} survives every cut on ${partName}`, () => {
      assert.ok(checkEveryCut(subject, part, { changes: 40, seed, deepEvery: 200 }) > 300);
    });
  }
}

for (const name of ['NVS', 'ZMS']) {
  test(`${name} survives two cuts in the first mount and write`, () => {
    for (const [, part] of parts)
      assert.ok(checkEveryCut(SUBJECTS[name], part, { changes: 0, seed: 1, deepEvery: 1 }) > 30);
  });
}

test("both checks catch the losses of Zephyr's recovery", () => {
  const subject = { ...SUBJECTS.ZMS, open: (area) => SUBJECTS.ZMS.open(area, 'zephyr') };
  const part = PARTS['3 × 512, W 4'];
  throws(() => checkEveryCut(subject, part, { changes: 40, seed: 1, deepEvery: 200 }), /the value of/);
  throws(() => checkAgainstModel(subject, part), /Property failed/);
});

test.run();
