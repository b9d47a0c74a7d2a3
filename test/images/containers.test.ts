// UF2, gzip and standard input.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { encodeImage, readDump } from 'brownout/images';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeDump } from '#dist/images/dump/parse.js';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { brownout, scratchFolder } from '../support/processes.js';
import { Random } from '../support/random.js';
import { FORM_FILES, sample } from './forms.js';

const test = suite('dump containers');
const FOLDER = 'native-sim-fcb';
const NRF52840 = 0xada52840;
const RP2040 = 0xe48bff56;

const summary = ({ image }) => image.regions.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]);

/** One block, laid out from the specification. */
function block({ address, data, number = 0, total = 1, flags = 0x2000, family = NRF52840 }) {
  const bytes = Buffer.alloc(512);
  bytes.write('UF2\nWQ]\x9e', 'latin1');
  for (const [index, field] of [flags, address, data.length, number, total, family].entries()) {
    bytes.writeUInt32LE(field, 8 + 4 * index);
  }
  bytes.set(data, 32);
  bytes.writeUInt32LE(0x0ab16f30, 508);
  return bytes;
}

test('UF2 blocks are read at their addresses, in any order, without those that are not flash', async () => {
  const erratum = { flags: 0xa000, family: 0xe48bff57, total: 2, address: 0x10ffff00, data: Array(256).fill(0xef) };
  const dump = await readDump(
    Buffer.concat([
      block(erratum),
      block({ total: 4, number: 1, address: 0x1004, data: [5, 6, 7, 8] }),
      block({ total: 4, number: 0, address: 0x1000, data: [1, 2, 3, 4] }),
      block({ total: 4, number: 2, address: 0x1000, data: [9, 9, 9, 9], flags: 1 }),
      block({ total: 4, number: 3, address: 0, data: [9, 9, 9, 9], flags: 0x1000 }),
    ]),
  );
  assert.equal([dump.form, dump.familyId, summary(dump)], ['uf2', NRF52840, [[0x1000, '0102030405060708']]]);
});

test('a UF2 file that is cut short, damaged or of two minds is refused', async () => {
  const file = Buffer.concat(
    [0, 1].map((number) => block({ total: 2, number, address: 4 * number, data: [1, 2, 3, 4] })),
  );
  const refuses = (bytes, message) => rejectsCode(readDump(bytes), 'BAD_INPUT', message);
  await refuses(file.subarray(0, 900), /it has 1 of its 2 UF2 blocks/);
  await refuses(file.subarray(0, 100), /no whole block of flash/);
  await refuses(Buffer.concat([file, block({ address: 0, data: [7] })]), /an earlier block gives 0x0 another value/);
  file.writeUInt32LE(477, 512 + 16);
  await refuses(file, /block at byte 512 claims 477 bytes/);
});

test('UF2 is written in aligned blocks of 256 bytes, and for the RP2040 in whole sectors', () => {
  const regions = [{ address: 0x10ff, bytes: Uint8Array.of(1, 2) }];
  const blank = Array(255).fill(0xff);
  sameBytes(encodeImage(regions, 'uf2', { familyId: NRF52840 }), [
    ...block({ total: 2, number: 0, address: 0x1000, data: [...blank, 1] }),
    ...block({ total: 2, number: 1, address: 0x1100, data: [2, ...blank] }),
  ]);
  assert.is(Buffer.from(encodeImage(regions, 'uf2')).readUInt32LE(8), 0);
  assert.is(encodeImage(regions, 'uf2', { familyId: RP2040 }).length, 16 * 512);
});

test('every form is read through gzip, and from pieces of any size', async () => {
  const file = path.join(scratchFolder(), 'dump');
  const uf2 = encodeImage([{ address: 0xfc000, bytes: sample(FOLDER, 'partition.bin') }], 'uf2');
  for (const bytes of [uf2, ...FORM_FILES.map((name) => sample(FOLDER, name))]) {
    const expected = JSON.stringify(summary(await readDump(bytes)));
    writeFileSync(file, gzipSync(bytes));
    assert.ok(JSON.stringify(summary(await readDump(file))) === expected);
    const pieces = Array.from({ length: Math.ceil(bytes.length / 999) }, (_, at) =>
      bytes.slice(999 * at, 999 * (at + 1)),
    );
    assert.ok(JSON.stringify(summary(await decodeDump(pieces))) === expected);
  }
});

test('gzip of whole pages is unpacked, and flash that begins with gzip is not', async () => {
  const stored = gzipSync(new Random(1).bytes(1001), { level: 0 });
  assert.is(stored.length % 256, 0);
  assert.is((await readDump(stored)).image.extent.size, 1001);
  const flash = Buffer.concat([stored, Buffer.alloc(1024, 0xff)]);
  assert.is((await readDump(flash)).image.extent.size, flash.length);
});

test('gzip that is cut short, or that unpacks past the limit, is refused', async () => {
  const packed = gzipSync(sample(FOLDER, 'device.hex'));
  await rejectsCode(readDump(packed.subarray(0, 999)), 'BAD_INPUT', /its gzip data is damaged or cut short/);
  const megabyte = new Uint8Array(1 << 20).fill(0xff);
  await rejectsCode(decodeDump(Array(257).fill(megabyte)), 'BAD_INPUT', /more than 268435456 bytes/);
});

test('a dump named - is standard input', () => {
  const { stdout, status } = brownout(['inspect', '-', '--json'], { input: gzipSync(sample(FOLDER, 'shell.log')) });
  assert.equal([status, JSON.parse(stdout).form], [0, 'hex-log']);
});

test.run();
