// Drives the inspector's page in Chromium, from disk and offline. A test file has one browser, and one tab in it.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import * as assert from 'uvu/assert';
import { ROOT } from '../support/processes.js';
import { CHROMIUM, findProgram, needing } from '../support/programs.js';

/** It turns a hang into a failure, and measures nothing. */
const PATIENCE_MILLISECONDS = 120_000;

/** Gives a function that declares a test. Its body gets the page afresh, which must then log and request nothing. */
export function inChromium(test) {
  let browser: Browser;
  let page: Page;
  const events = [];
  async function start() {
    browser = await chromium.launch({ executablePath: findProgram(...CHROMIUM) });
    page = await browser.newPage({ offline: true, reducedMotion: 'reduce' });
    page.setDefaultTimeout(PATIENCE_MILLISECONDS);
    page.on('request', (request) => /^(file|data|blob):/.test(request.url()) || events.push(request.url()));
    page.on('console', (message) => events.push(message.text()));
    page.on('pageerror', (error) => events.push(error.stack));
  }
  test.after(() => browser?.close());
  return (name, body) =>
    needing(test, CHROMIUM)(name, async () => {
      if (!page) await start();
      await page.goto(pathToFileURL(path.join(ROOT, 'dist/inspector.html')).href);
      await body(page, events);
      assert.equal(events.splice(0), []);
    });
}

export const fileOf = (name, content) => ({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });

export const seen = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

/** Gives the first file input a path or a `fileOf`, and waits for the list. */
export async function openDump(page, file) {
  await page.locator('input[type=file]').first().setInputFiles(file);
  const verdict = page.locator('#verdict:visible', { hasText: file.name ?? path.basename(file) });
  await verdict.or(page.locator('#refusal:visible')).waitFor();
  assert.is(await page.textContent('#refusal'), '');
  await seen(page, '.row');
}
