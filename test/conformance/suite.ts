import * as assert from 'uvu/assert';
import { readCases, referenceFile } from './cases.js';
import { replay } from './replay.js';

export async function assertNoDifference(cases, options) {
  assert.ok(cases.length > 0);
  const differences = [];
  for (const testCase of cases) {
    const difference = await replay(testCase, options);
    if (difference) differences.push(`${testCase.name}: ${difference}`);
  }
  assert.is(differences.join('\n'), '');
}

/** Declares that each of these reference files passes. */
export function referenceTests(test, names, threads = 'inline') {
  for (const name of names) {
    test(`${name} gives Zephyr's results (${threads})`, () =>
      assertNoDifference(readCases(referenceFile(name)), { threads }));
  }
}

/** Declares that safe recovery also gives Zephyr's results and bytes, in the cases that reach no weak spot. */
export function safeReferenceTests(test, names, reachesNoWeakSpot = (_testCase) => true) {
  for (const name of names) {
    test(`${name} gives Zephyr's results with safe recovery`, () =>
      assertNoDifference(readCases(referenceFile(name)).filter(reachesNoWeakSpot), {
        threads: 'inline',
        recovery: 'safe',
      }));
  }
}
