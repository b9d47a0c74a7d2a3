import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';

const test = suite('sweep: safe recovery');

const part = (count, pageSize, more = {}) => ({ size: count * pageSize, pageSize, writeBlockSize: 4, ...more });
const RRAM = { writeBlockSize: 16, explicitErase: false };

for (const [store, flash, writes] of [
  ['fcb', part(3, 256, { writeBlockSize: 1 }), 80],
  ['nvs', part(3, 256), 50],
  ['zms', part(3, 512, { rewriteLimit: 1 }), 50],
  ['settings-fcb', part(3, 256, { eraseValue: 0 }), 40],
  ['settings-nvs', part(3, 512), 70],
  ['settings-zms', part(3, 512, RRAM), 14],
  ['settings-file', part(12, 512), 6],
  ['its', part(3, 512), 9],
  ['littlefs', part(8, 512), 15],
]) {
  test(`safe ${store} survives every cut, and every second cut in its recovery`, async () => {
    const result = await sweep({ store, board: { flash }, writes, depth: 2, workers: 1 });
    assert.equal(result.groups, []);
    assert.is(result.failures, 0);
    assert.ok(result.cuts > 15 * writes, `${result.cuts} cuts`);
  });
}

test.run();
