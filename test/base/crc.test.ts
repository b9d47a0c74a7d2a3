import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { crc8 } from '#dist/base/crc.js';
import { Random } from '../support/random.js';

const test = suite('the CRC-8');

function bitByBit(bytes, start) {
  let crc = start;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x07 : 0)) & 0xff;
  }
  return crc;
}

test('from 0 it gives the check value of CRC-8/SMBUS', () => {
  assert.is(crc8(Buffer.from('123456789'), 0, 9, 0), 0xf4);
});

test('every length, start and earlier result gives what the polynomial does', () => {
  const random = new Random(1);
  for (let length = 0; length <= 40; length++) {
    const [bytes, start, earlier] = [random.bytes(48), random.below(8), random.below(256)];
    assert.is(crc8(bytes, start, start + length, earlier), bitByBit(bytes.subarray(start, start + length), earlier));
  }
});

test.run();
