import { BrownoutError, toHex } from 'brownout';
import { FcbBackend } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { ZmsBackend } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { SectorMemo } from '#dist/storage/sector-memo.js';
import { Random } from '../support/random.js';

const test = suite('what mounts keep of the sectors');

// Two whole groups of sectors, and part of a third.
const SECTORS = 19;
const PART = { size: SECTORS * 256, pageSize: 256, writeBlockSize: 4 };

function watchedMemo() {
  const flash = new Flash(PART);
  const area = new FlashArea(flash);
  const memo = new SectorMemo(area, area.sectors());
  const parsedBy = (start, end) => {
    const parsed = [];
    memo.range((sector) => ({ serial: parsed.push(sector) }), start, end);
    return parsed;
  };
  return { flash, parsedBy };
}

test('a sector is parsed again when it has changed, and only when it is asked for', () => {
  const { flash, parsedBy } = watchedMemo();
  assert.equal(parsedBy(6, 10), [6, 7, 8, 9]);
  assert.is(parsedBy().length, SECTORS - 4);
  assert.equal(parsedBy(), []);
  for (const sector of [1, 7, 18]) flash.write(sector * 256, new Uint8Array(4));
  assert.equal(parsedBy(0, 4), [1]);
  assert.equal(parsedBy(), [7, 18]);
});

test('nothing is kept of a sector while its reads are disturbed, nor afterwards', () => {
  const { flash, parsedBy } = watchedMemo();
  parsedBy();
  flash.probe = { onRead() {}, isSteady: (offset, length) => offset >= 4 * 256 || offset + length <= 3 * 256 };
  assert.equal([parsedBy(3, 4), parsedBy(3, 4)], [[3], [3]]);
  flash.probe = undefined;
  assert.equal([parsedBy(), parsedBy()], [[3], []]);
});

/** What a boot loads, or the code that it fails with, and the flash after it has saved some values. */
function boot(Backend, area, options, saves) {
  const settings = new Settings(new Backend(area, options), options);
  const outcome = [];
  try {
    settings.init();
    outcome.push(settings.list().map(({ name, value }) => [name, toHex(value)]));
    for (const [name, value] of saves) settings.save(name, value);
  } catch (error) {
    if (!(error instanceof BrownoutError)) throw error;
    outcome.push(error.code);
  }
  return { outcome, bytes: toHex(area.read(0, area.size)) };
}

for (const Backend of [FcbBackend, NvsBackend, ZmsBackend]) {
  for (const recovery of ['safe', 'zephyr']) {
    test(`${Backend.name}, ${recovery}: a mount on a used area is that on a new one, whatever changed`, () => {
      const random = new Random(7);
      const flash = new Flash(PART);
      const area = new FlashArea(flash);
      const options = { recovery, sectorCount: SECTORS };
      for (let round = 0; round < 300; round++) {
        const undamaged = flash.snapshot();
        const place = random.below(PART.size);
        const isDamaged = round % 3 === 2;
        if (isDamaged) flash.load(random.bytes(1), place);
        const fresh = new Flash(PART);
        fresh.load(flash.snapshot());
        const saves = Array.from({ length: 3 }, () => [
          `key${random.below(1 + round / 8)}`,
          random.bytes(random.below(12)),
        ]);
        const expected = boot(Backend, new FlashArea(fresh), options, saves);
        assert.equal(boot(Backend, area, options, saves), expected, `round ${round}`);
        for (let start = 0; isDamaged && start < PART.size; start += 256) {
          const sector = undamaged.subarray(start, start + 256);
          if (!flash.holds(start, sector)) flash.load(sector, start);
        }
      }
      assert.ok(flash.wear().bytesWritten > 2 * PART.size, 'the store has not gone round');
    });
  }
}

test.run();
