import { existsSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT } from '../support/processes.js';
import { PAGES } from './pages.js';

const test = suite("the manual's links");

const proseOf = ({ text }) => text.replace(/^```[\s\S]*?^```/gm, '');

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, target, anchor]) => ({
    file: target ? path.posix.join(path.posix.dirname(page.name), target) : page.name,
    anchor,
  }));

function leadsSomewhere({ file, anchor }) {
  if (anchor === undefined) return existsSync(path.join(ROOT, file));
  return PAGES.some((page) => page.name === file && anchorsOf(page).includes(anchor));
}

for (const page of PAGES) {
  test(`${page.name}: its links lead to a file, and to a heading where they name one`, () => {
    assert.equal(
      linksOf(page).filter((link) => !leadsSomewhere(link)),
      [],
    );
  });
}

test('the README links to every page', () => {
  const [readme, ...others] = PAGES;
  const linked = linksOf(readme).map(({ file }) => file);
  assert.equal(
    others.map(({ name }) => name).filter((name) => !linked.includes(name)),
    [],
  );
});

test.run();
