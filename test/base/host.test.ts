import { test } from 'uvu';
import * as assert from 'uvu/assert';
import * as browser from '#dist/base/host.browser.js';
import * as node from '#dist/base/host.js';

const runOf = (length) => Uint8Array.from({ length: length + 3 }, (_, index) => index * 37 + (index >> 8)).subarray(3);
const RUNS = [0, 1, 2, 3, 256, 20_000].map(runOf);

test("the browser's stand-in has all that Node's has", () => {
  assert.equal(Object.keys(browser), Object.keys(node));
});

test("its checksums, digests and hex are Node's", () => {
  for (const bytes of RUNS) {
    assert.is(browser.crc32(bytes), node.crc32(bytes));
    assert.is(browser.crc32(bytes, 0xdead_beef), node.crc32(bytes, 0xdead_beef));
    for (const name of ['md5', 'sha256', 'sha384', 'sha512']) {
      assert.equal(browser.digest(name, bytes), node.digest(name, bytes));
    }
    const hex = node.encodeHex(bytes);
    assert.is(browser.encodeHex(bytes), hex);
    assert.equal(browser.decodeHex(hex.toUpperCase()), node.decodeHex(hex));
  }
});

test('it searches and compares as Node does', () => {
  const bytes = Uint8Array.of(1, 1, 2, 1, 2, 3, 1, 2);
  for (const pattern of [[], [1, 2], [1, 2, 3], [1, 2, 4], [2, 0], [...bytes]].map((each) => Uint8Array.from(each))) {
    assert.is(browser.longBytesEqual(bytes, pattern), node.longBytesEqual(bytes, pattern));
    for (const from of [0, 2, 7, 20]) {
      assert.is(browser.indexOfBytes(bytes, pattern, from), node.indexOfBytes(bytes, pattern, from));
    }
  }
});

test.run();
