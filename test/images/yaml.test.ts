import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { parseYaml } from '#dist/images/yaml.js';
import { findExcess } from '#dist/images/yaml-outline.js';
import { throwsCode } from '../support/assertions.js';
import { Random } from '../support/random.js';

const test = suite('the limits of YAML');
const TEXTS = [
  'a',
  '',
  '- a',
  'a: b',
  '[[{',
  "it's",
  '"',
  '# a',
  'a, b',
  '*a',
  '&a',
  'a\n- b\n  c: [d',
  'long [ '.repeat(20),
];

/** Some collections are used twice, which the writer turns into anchors and aliases. */
function randomValue(random, depth, earlier) {
  if (depth === 0 || random.below(4) === 0) return random.pick([...TEXTS, ...earlier]);
  const items = Array.from({ length: random.below(4) }, () => randomValue(random, depth - 1, earlier));
  const keyed = () => Object.fromEntries(items.map((item, index) => [random.pick(['k', '"k', 'k: [']) + index, item]));
  earlier.push(random.below(2) ? items : keyed());
  return earlier.at(-1);
}

function countValues(node) {
  if (node.kind === 'text') return 1;
  const children = node.kind === 'list' ? node.items : [...node.fields.values()];
  return children.reduce((sum, child) => sum + countValues(child) + Number(node.kind === 'map'), 1);
}

test('the outline counts what the library builds, in every style', () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = new Random(seed);
    const value = [randomValue(random, 4, [])];
    const text = stringify(value, {
      collectionStyle: random.pick(['any', 'any', 'flow']),
      defaultStringType: random.pick(['PLAIN', 'PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_FOLDED']),
      defaultKeyType: 'PLAIN',
      indentSeq: random.below(2) === 0,
      directives: random.below(2) === 0,
    });
    const values = countValues(parseYaml(text, 'f'));
    assert.is(findExcess(text, { depth: 64, values }), undefined, text);
    assert.is(findExcess(text, { depth: 64, values: values - 1 })?.limit, 'values', text);
  }
});

test('64 levels are read and 65 are not, however they are written', () => {
  const nests = [
    (depth) => `${'['.repeat(depth)}${']'.repeat(depth)}`,
    (depth) => `${'- '.repeat(depth)}a`,
    (depth) => Array.from({ length: depth }, (_, level) => `${' '.repeat(level)}a:\n`).join(''),
  ];
  for (const nest of nests) {
    assert.not.throws(() => parseYaml(nest(64), 'f'));
    assert.is(findExcess(nest(65), { depth: 64, values: 1000 })?.limit, 'depth');
  }
  assert.is(parseYaml(`"${'['.repeat(99)}"`, 'f').text.length, 99);
});

test('too many values are refused before the syntax is looked at', () => {
  const bomb = Array.from({ length: 9 }, (_, level) => `- &a${level + 1} [${`*a${level}, `.repeat(10)}]\n`).join('');
  for (const text of ['-\n'.repeat(1_000_000), `- &a0 x\n${bomb}`]) {
    throwsCode(() => parseYaml(`${text}]]`, 'f'), 'BAD_INPUT', /f, line \d+: it has more than 1000000 values/);
  }
});

test('so are too many rows, however the list is written', () => {
  const lists = [
    (rows) => '- a: 1\n  b:\n  - 1\n  - 2\n  - 3\n  - 4\n'.repeat(rows),
    (rows) => `title: x\nvalues:\n${'- { a: [1, 2, 3, 4] }\n'.repeat(rows)}`,
    (rows) => JSON.stringify({ values: Array(rows).fill({ a: 1, b: 2, c: 3, d: 4 }) }),
  ];
  for (const list of lists) {
    assert.not.throws(() => parseYaml(list(3), 'f', 3));
    throwsCode(() => parseYaml(`${list(4)}]]`, 'f', 3), 'BAD_INPUT', /f, line \d+: there are more than 3 rows/);
  }
});

test.run();
