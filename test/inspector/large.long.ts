// Large dumps. What keeps the page alive is checked, and not a time: the work is in the worker, and little is drawn.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Flash, FlashArea } from 'brownout/flash';
import { Zms } from 'brownout/zms';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { scratchFolder } from '../support/processes.js';
import { inChromium, openDump, seen } from './browser.js';
import { settingsDump } from './dumps.js';

const inPage = inChromium(test);
const MiB = 1024 * 1024;
const MAX_ELEMENTS = 2000;

/** Gives what the progress said in each frame that the page drew meanwhile. */
async function openLarge(page, bytes) {
  const file = path.join(scratchFolder(), 'large.bin');
  writeFileSync(file, bytes);
  await page.evaluate(() => {
    window.activities = new Set();
    setInterval(() => activities.add(document.querySelector('#progress:not([hidden])')?.textContent.trim()), 5);
  });
  await openDump(page, file);
  return page.evaluate(() => [...activities].join());
}

inPage('a dump of 64 MiB is read with progress, and the hex view reaches all of it', async (page) => {
  const bytes = Buffer.alloc(64 * MiB, 0xff);
  bytes.fill('some firmware\0\x01\x02', 0, 8 * MiB);
  bytes.set(settingsDump([['far/away', 'found it']]), 60 * MiB);
  assert.match(await openLarge(page, bytes), /Reading the file.*Searching/);

  await page.locator('.row', { hasText: 'far/away' }).click();
  await seen(page, '#hex', 'found it');
  await page.focus('#hex');
  await page.keyboard.press('End');
  await seen(page, '.line:last-child', '03fffff0');
  await page.hover('#hex');
  await page.mouse.wheel(0, -42);
  await seen(page, '.line:last-child', '03ffffd0');
  await page.locator('#hex').evaluate((view) => view.scrollTo(0, 0));
  await seen(page, '.line:first-child', /^00000000.*some firmware/);
  assert.ok((await page.locator('*').count()) < MAX_ELEMENTS);
});

inPage('200,000 entries are listed a page at a time, and searched', async (page) => {
  const flash = new Flash({ size: 4 * MiB, pageSize: 64 * 1024, writeBlockSize: 4 });
  const zms = new Zms(new FlashArea(flash));
  zms.mount();
  for (let id = 0; id < 200_000; id++) zms.write(id, new Uint8Array(Uint32Array.of(7_000_000 + id).buffer));
  assert.match(await openLarge(page, flash.snapshot()), /Reading the stores/);

  await seen(page, '#row-count', '1 to 100 of 200,000');
  await page.focus('#rows');
  await page.keyboard.press('End');
  await seen(page, '.row[aria-selected=true]', 'u32 7199999');
  await page.fill('#search', '7123456');
  await seen(page, '#row-count', '1 to 1 of 1');
  await page.locator('.row', { hasText: '0x1e240' }).click();
  await seen(page, '#place', 'ZMS entry 0x1e240');
  assert.ok((await page.locator('*').count()) < MAX_ELEMENTS);
});

test.run();
