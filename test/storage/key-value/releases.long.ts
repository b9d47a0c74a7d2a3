import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { checkAgainstModel } from '../../support/key-value-model.js';
import { checkEveryCut } from './cuts.js';
import { PARTS, part, RELEASE_SUBJECTS } from './subjects.js';

const test = suite('NVS and ZMS of other releases: power cuts');

for (const [place, [name, subject]] of Object.entries(RELEASE_SUBJECTS).entries()) {
  const chosen = Object.entries(PARTS).filter((_, index) => (index + place) % 3 === 0);
  for (const [seed, [partName, flash]] of chosen.entries()) {
    test(`${name} follows the model, and survives every cut, on ${partName}`, () => {
      checkAgainstModel(subject, flash, { runs: 12, seed, maxValueBytes: 150 });
      assert.ok(checkEveryCut(subject, flash, { changes: 40, seed, deepEvery: 200 }) > 300);
    });
  }
}

test('NVS of 4.4 survives every cut where its collections fill a sector to the brim', () => {
  for (const [seed, writeBlockSize] of [4, 8, 4, 8].entries()) {
    const flash = part(2, 128, writeBlockSize, { eraseValue: seed < 2 ? 0xff : 0 });
    assert.ok(checkEveryCut(RELEASE_SUBJECTS['NVS of 4.4'], flash, { changes: 60, seed, deepEvery: 500 }) > 300);
  }
});

test.run();
