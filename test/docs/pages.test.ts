import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { addPageTests, matches, PAGES } from './pages.js';

const test = suite('the README and the guides');

test('output is compared by whole lines, and none is left out without a mark', () => {
  assert.ok(matches(['...', '0', '...'], ['a', '0']));
  assert.ok(matches(['a', '...', 'c'], ['a', 'c', 'b', 'c']));
  assert.not(matches(['...', '0', '...'], ['10']));
  assert.not(matches(['a'], ['a', 'b']));
  assert.not(matches(['a', '...', 'b'], ['a']));
  assert.not(matches(['...', 'b', '...', 'a', '...'], ['a', 'b']));
});

test('a command that is not run says why', () => {
  const unmarked = PAGES.filter(
    ({ isTutorial, blocks }) => isTutorial && blocks.some(({ language }) => language === 'sh'),
  );
  assert.equal(
    unmarked.map(({ name }) => name),
    [],
  );
});

for (const page of PAGES.filter(({ isLong }) => !isLong)) addPageTests(test, page);

test.run();
