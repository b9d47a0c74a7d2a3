import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'brownout/inspect';
import { sweep, sweepJunit, sweepPage, unpackImage } from 'brownout/sweep';
import { compareWear, wearPage } from 'brownout/wear';
import { chromium } from 'playwright-core';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { inspectPage } from '#dist/tools/report/inspect-page.js';
import { markup } from '#dist/tools/report/markup.js';
import { withBoard } from '../../support/boards.js';
import { scratchFolder } from '../../support/processes.js';
import { CHROMIUM, findProgram, needing } from '../../support/programs.js';

const test = suite('reports');

const AWKWARD = `</td><img src><script>document.title</script>"'&amp;`;
const WORKLOAD = [{ op: 'set', key: AWKWARD, size: 20, every: '1min' }];
const FLASH = { size: 1536, pageSize: 512, writeBlockSize: 4 };

test('markup escapes text, shows controls, and leaves markup alone', () => {
  const inner = markup`<b>${'<"&\'\x1b'}</b>`;
  assert.is(markup`<p>${[inner, 0, false, undefined]}</p>`.text, '<p><b>&#60;&#34;&#38;&#39;\\x1b</b>0</p>');
});

async function inspection() {
  const dump = path.join(scratchFolder(), 'dump.bin');
  await withBoard({ flash: { size: 16_384 }, threads: 'inline' }, async (board) => {
    await board.settings.save(AWKWARD, `value ${AWKWARD}`);
    await board.saveImage(dump);
  });
  const problem = { kind: 'missing', partition: 'storage_partition', address: 0, message: 'some values are missing' };
  return { ...(await inspect(dump)), problems: [problem] };
}

/** Runs in the page. Gives the plain words that are broken across lines, and the bars and cells that are cut off. */
function crampedParts() {
  const cramped = [];
  const texts = document.createTreeWalker(document.querySelector('main'), NodeFilter.SHOW_TEXT);
  for (let text = texts.nextNode(); text; text = texts.nextNode()) {
    for (const { 0: word, index } of text.data.matchAll(/(?<=^| )[a-z]{2,14}(?=$|[ ,])/gi)) {
      const range = new Range();
      range.setStart(text, index);
      range.setEnd(text, index + word.length);
      if (new Set(Array.from(range.getClientRects(), ({ top }) => top)).size > 1) cramped.push(word);
    }
  }
  for (const part of document.querySelectorAll('td, .meter, svg')) {
    const [inner, outer] = [part.getBoundingClientRect(), part.closest('section').getBoundingClientRect()];
    if (inner.right > outer.right) cramped.push(part.outerHTML.slice(0, 60));
  }
  return cramped;
}

/** Opens a page from a file, in both colour schemes and at two widths, and checks what holds for every page. */
async function open(browser, html) {
  const file = path.join(scratchFolder(), 'report.html');
  writeFileSync(file, html);
  const page = await (await browser.newContext({ offline: true })).newPage();
  const events = [];
  page.on('request', (request) => /^(file|data):/.test(request.url()) || events.push(request.url()));
  page.on('console', (message) => events.push(message.text()));
  await page.goto(pathToFileURL(file).href);
  const backgrounds = new Set();
  for (const [colorScheme, width] of [
    ['dark', 375],
    ['light', 1200],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    backgrounds.add(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
    assert.is(await page.evaluate('document.documentElement.scrollWidth'), width, 'nothing sticks out');
    assert.equal(await page.evaluate(crampedParts), []);
  }
  assert.is(backgrounds.size, 2);
  assert.equal(events, []);
  assert.is(await page.locator('script, img').count(), 0);
  assert.ok((await page.locator('main').innerText()).includes(AWKWARD));
  assert.not.match(html, /NaN|undefined|Infinity/);
  return page;
}

needing(test, CHROMIUM)('in Chromium the pages work offline, show the results, and keep names as text', async () => {
  const board = { flash: FLASH, recovery: 'zephyr' };
  const result = await sweep({ store: 'settings-fcb', board, workload: WORKLOAD, writes: 20, workers: 1 });
  const rram = { flash: { ...FLASH, writeBlockSize: 16, explicitErase: false } };
  const forecasts = await compareWear({
    board: rram,
    store: 'zms',
    pageCounts: [1, 3],
    workload: WORKLOAD,
    maxSteps: 2000,
  });
  const browser = await chromium.launch({ executablePath: findProgram(...CHROMIUM) });
  try {
    const swept = await open(browser, sweepPage(result));
    assert.match(await swept.locator('h1').innerText(), new RegExp(`^${result.failures} of [\\d,]+ power cuts fail`));
    assert.is(await swept.locator('#timeline .is-failure').count(), result.timeline.failures.length);
    assert.is(await swept.locator('#timeline .is-write').count(), result.timeline.writes.length);
    assert.is(await swept.locator('.cause').count(), result.groups.length);
    assert.is(await swept.locator('.heat div').count(), 3);
    const [download] = await Promise.all([
      swept.waitForEvent('download'),
      swept.locator('a[download]').first().click(),
    ]);
    assert.ok(readFileSync(await download.path()).equals(unpackImage(result.groups[0].image)));

    const junit = await swept.evaluate((xml) => {
      const document = new DOMParser().parseFromString(xml, 'text/xml');
      return [...document.querySelectorAll('parsererror, failure')].map((node) => node.textContent.split('\n')[0]);
    }, sweepJunit(result));
    assert.equal(
      junit,
      result.groups.map(({ where }) => where),
    );

    const worn = await open(browser, wearPage(forecasts));
    assert.match(await worn.locator('h1').innerText(), /^ZMS in 1,536 B lasts longest/);
    assert.is(await worn.locator('.is-heat').count(), 1536 / 16);
    assert.match(await worn.locator('table').first().innerText(), /cannot run it/);

    const inspected = await open(browser, inspectPage(await inspection(), AWKWARD));
    assert.match(await inspected.locator('main').innerText(), /some values are missing/);
    assert.is(await inspected.locator('svg .is-erase').count(), 1);
  } finally {
    await browser.close();
  }
});

test.run();
