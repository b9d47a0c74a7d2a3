import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { inspect } from 'brownout/inspect';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { encodeImage } from '#dist/images/dump/write.js';
import { verdictOf } from '#dist/tools/inspect/verdict.js';
import { brownout, ROOT, scratchFolder } from '../support/processes.js';
import { fileOf, inChromium, openDump, seen } from './browser.js';
import { expectedOf, settingsDump, volumeDump, zephyrDump } from './dumps.js';

const inPage = inChromium(test);

async function downloaded(page, action) {
  const [download] = await Promise.all([page.waitForEvent('download'), action()]);
  return { name: download.suggestedFilename(), content: readFileSync(await download.path()) };
}

/** As from a file manager. */
async function drop(page, files) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await session.send('Input.dispatchDragEvent', { type, x: 200, y: 200, data });
  }
}

function buildFolder() {
  const folder = scratchFolder();
  const cells = '#address-cells = <1>; #size-cells = <1>;';
  const tree = `/dts-v1/; / { ${cells} chosen { zephyr,flash = &flash0; };
    flash0: flash@0 { compatible = "soc-nv-flash"; reg = <0 0x100000>;
      erase-block-size = <4096>; write-block-size = <4>;
      partitions { compatible = "fixed-partitions"; ${cells}
        calibration: partition@f0000 { reg = <0xf0000 0x8000>; };
        storage_partition: partition@f8000 { reg = <0xf8000 0x8000>; }; }; }; };`;
  mkdirSync(path.join(folder, 'zephyr'));
  writeFileSync(path.join(folder, 'zephyr/zephyr.dts'), tree);
  writeFileSync(path.join(folder, 'zephyr/.config'), 'CONFIG_SETTINGS=y\nCONFIG_SETTINGS_NVS=y\n');
  return folder;
}

test('the command writes one page of under 1.5 MB, or opens the one that it ships', () => {
  const output = path.join(scratchFolder(), 'inspector.html');
  assert.is(brownout(['inspector', '-o', output]).status, 0);
  const page = readFileSync(output);
  assert.ok(page.equals(readFileSync(path.join(ROOT, 'dist/inspector.html'))));
  assert.ok(page.length < 1_500_000);

  const { status, stdout } = brownout(['inspector'], { env: { ...process.env, BROWSER: 'no-such-browser' } });
  assert.is(status, 0);
  assert.match(stdout, /^Opening file:.*dist\/inspector\.html\nno-such-browser could not be started/);
});

inPage('each form of dump, and each format, gives what the command line gives', async (page) => {
  const zephyrFile = (folder, name) => fileOf(name, readFileSync(zephyrDump(folder, name)));
  const bytes = readFileSync(zephyrDump('nrf52840-nvs', 'partition.bin'));
  for (const file of [
    zephyrFile('nrf52840-littlefs', 'partition.bin'),
    zephyrFile('nrf52840-nvs', 'device.hex'),
    zephyrFile('nrf54l15-zms', 'partition.s37'),
    zephyrFile('native-sim-fcb', 'shell.log'),
    zephyrFile('nrf52840-nvs', 'words.txt'),
    fileOf('dump.uf2', encodeImage([{ address: 0xf8000, bytes }], 'uf2', { familyId: 0xada52840 })),
    fileOf('fat.img.gz', gzipSync(await volumeDump('fat', { 'NOTES.TXT': 'hello' }))),
  ]) {
    const expected = await inspect(file.buffer, { history: true });
    await openDump(page, file);
    assert.is(await page.locator('#verdict h1').innerText(), verdictOf(expected).headline);
    const { content } = await downloaded(page, () => page.dispatchEvent('#save-json', 'click'));
    assert.equal(JSON.parse(content), JSON.parse(JSON.stringify(expected)), file.name);
  }
});

inPage("bad input gets the command line's message, and takes the last result away", async (page) => {
  const bad = fileOf('bad.hex', ':0400000001020304F2\n:0400040001020304FF\n:00000001FF\n');
  const { detail } = await inspect(bad.buffer).catch((error) => error);
  await openDump(page, zephyrDump('nrf52840-nvs', 'partition.bin'));
  await page.setInputFiles('#dump-input', bad);
  assert.is(await page.locator('[role=alert]:visible').innerText(), detail.replace('the dump', 'bad.hex'));
  assert.not(await page.isVisible('#verdict'));
});

inPage('it takes a pasted dump, a dropped dump and build folder, a device id and a second dump', async (page) => {
  const paste = (text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    document.dispatchEvent(new ClipboardEvent('paste', { clipboardData }));
  };
  await page.evaluate(paste, readFileSync(zephyrDump('nrf52840-nvs', 'words.txt'), 'utf8'));
  await seen(page, '.row', 'SN-066172');

  await drop(page, [buildFolder(), zephyrDump('nrf52840-nvs', 'device.hex')]);
  await seen(page, '#verdict', 'device.hex');
  await seen(page, '#map', 'calibration');
  assert.match(await page.innerText('#build'), 'zephyr/.config');

  await page.getByLabel('Device id').fill(expectedOf('nrf52840-nvs').deviceId);
  await seen(page, '.row', 'decrypted');
  assert.not.match(await page.locator('body').innerText(), 'example-token');
  await page.getByRole('button', { name: 'Show secrets' }).click();
  await seen(page, '.row', 'example-token-272');

  await page.setInputFiles('#other-input', fileOf('b.bin', settingsDump([['id/serial', 'SN-other']], 0x8000)));
  await seen(page, '.row.changes', '"SN-066172"→"SN-other"');
});

inPage('names and values that hold HTML stay text', async (page) => {
  const html = `<img src><script>alert(1)<\\script>"'&amp;`;
  const volume = await volumeDump('littlefs', { [html]: html });
  await openDump(
    page,
    fileOf(
      `${html}.bin`,
      Buffer.concat([
        settingsDump([
          [html, html],
          ['\x1b[2J\u202e', 'x'],
        ]),
        volume,
      ]),
    ),
  );
  await seen(page, '.row', '\\x1b[2J\\u{202e}');
  for (const [section, kind] of [
    ['settings', 'Setting'],
    ['files', 'File'],
  ]) {
    await page.locator(`.row.${section}`, { hasText: html }).click();
    await seen(page, '#place', new RegExp(`${kind} /?<img`));
    assert.match(await page.innerText('#detail dl'), html);
    assert.is(await page.locator('main :is(img, script)').count(), 0);
  }
});

inPage('its policy stops any request, from the page or from its worker', async (page, events) => {
  await openDump(page, zephyrDump('nrf52840-nvs', 'partition.bin'));
  // Offline or not, only a policy can refuse this address.
  const tryToFetch = () =>
    fetch('data:,x').then(
      () => 'fetched',
      () => 'refused',
    );
  assert.equal(
    [await page.evaluate(tryToFetch), await page.workers().at(-1).evaluate(tryToFetch)],
    ['refused', 'refused'],
  );
  assert.match(events.splice(0).join(), /Content Security Policy/);
});

inPage(
  'the keyboard alone opens the sample, searches, downloads, and goes from a row to its bytes and back',
  async (page) => {
    const { keyboard } = page;
    const tabTo = async (selector, key = 'Tab') => {
      for (let presses = 0; presses < 20; presses++) {
        await keyboard.press(key);
        if (await page.evaluate((wanted) => document.activeElement.matches(wanted), selector)) return;
      }
      assert.unreachable(`${key} does not reach ${selector}`);
    };
    await tabTo('#try-sample');
    await keyboard.press('Enter');
    await seen(page, '.row', 'version 2.3.0+0');

    await tabTo('#map button');
    await keyboard.press('ArrowRight');
    await keyboard.press('Enter');
    await seen(page, '#place', '0xc000 · MCUboot image');

    await keyboard.type('/config');
    await keyboard.press('Enter');
    await seen(page, '#detail h2', '/config.json');
    await tabTo('#detail button');
    const { name, content } = await downloaded(page, () => keyboard.press('Enter'));
    assert.equal([name, JSON.parse(content).period], ['config.json', 900]);

    await keyboard.type('/gain');
    await keyboard.press('Enter');
    await seen(page, '#place', 'Setting cal/gain');
    await seen(page, '.pair.cursor.marked', 'cd');
    await tabTo('#hex');
    for (let presses = 0; presses < 4; presses++) await keyboard.press('ArrowRight');
    await seen(page, '#detail h2', 'bt/name');
  },
);

inPage('at 390 and 1280 pixels, in light and dark, nothing sticks out and a byte selects its row', async (page) => {
  await page.click('#try-sample');
  const backgrounds = new Set();
  for (const [width, colorScheme, bytesInLine] of [
    [390, 'dark', 8],
    [1280, 'light', 16],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    await page.locator('.row', { hasText: 'cal/gain' }).click();
    const address = await page.locator('.pair.cursor.marked', { hasText: 'cd' }).getAttribute('data-address');
    await page.click(`.pair[data-address="${Number(address) + 4}"]`);
    await seen(page, '.row[aria-selected=true]', 'bt/name');

    assert.is(await page.locator('.line:first-child .pair').count(), bytesInLine);
    const overflows = (parts) => parts.filter((part) => part.scrollWidth > part.clientWidth).map(({ id }) => id);
    assert.equal(await page.locator('html, .card, #rows, #hex').evaluateAll(overflows), []);
    backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  assert.is(backgrounds.size, 2);
});

test.run();
