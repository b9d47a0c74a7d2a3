import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fromHex } from '#dist/base/bytes.js';
import { MemoryImage } from '#dist/images/memory-image.js';
import { decodeValue, findStructures } from '#dist/tools/inspect/decoders/decode.js';
import { settingsDump } from '../../inspector/dumps.js';
import { brownout } from '../../support/processes.js';
import { esp32Table, mcubootImage, mcubootSlot } from './flash-structures.js';

const decode = (hex, name) => decodeValue(fromHex(hex), name);
const imageOf = (bytes, address = 0) => new MemoryImage([{ address, bytes: new Uint8Array(bytes) }]);
const PEER = 'C0:FF:EE:01:02:03 (random)';

test('a value of 1, 2, 4 or 8 bytes is read as each number that it could be', () => {
  assert.is(decode('2a').summary, 'u8 42');
  assert.is(decode('feff').summary, 'u16 65534, i16 -2');
  assert.is(decode('cdcc4c3e').summary, 'u32 1045220557, f32 0.2');
  assert.is(decode('000000000000f8bf').summary, 'u64 13832806255468478464, i64 -4613937818241073152, f64 -1.5');
  assert.equal(decode('07000000'), {
    decoder: 'numbers',
    summary: 'u32 7',
    fields: { unsigned: '7', signed: '7', float: '1e-44' },
  });
  assert.is(decode('ffffffff').fields.float, 'NaN');
  for (const hex of ['', '010203', '00'.repeat(9)]) assert.is(decode(hex), undefined);
});

test("the device's Bluetooth identities and name", () => {
  assert.is(decode('01030201eeffc0', 'bt/id').summary, `Bluetooth identity ${PEER}`);
  assert.equal(decode(`00665544332211${'00'.repeat(7)}`, 'bt/id').fields.addresses, [
    '11:22:33:44:55:66 (public)',
    'deleted',
  ]);
  assert.equal(decode('4c616d70', 'bt/name').fields, { name: 'Lamp' });
  assert.is(decode('3c344c41eb2f1e', 'bt/id'), undefined, 'there is no such type of address');
  assert.is(decode('01030201eeffc00000', 'bt/id'), undefined);
});

const bond = (head, length) => decode(head.padEnd(2 * length, 'a5'), 'bt/keys/c0ffee0102031/2');

test('a bond is read in each layout that Kconfig gives, with or without a version in front', () => {
  for (const [prefix, lengths] of [
    ['', [52, 56, 80, 84, 88, 92, 96, 120, 124, 128]],
    ['11020000', [56, 60, 64, 84, 88, 96, 100, 104, 124, 128]],
  ]) {
    for (const length of lengths) {
      const { summary, fields } = bond(`${prefix}10112200`, length);
      assert.is(summary, `bond with ${PEER}: IRK, LTK (P-256); Secure Connections, authenticated`);
      assert.equal([fields.identity, fields.keySize], [2, 16]);
    }
  }
  assert.match(bond('07021d00', 120).summary, /peripheral LTK, LTK, local CSRK, remote CSRK; legacy.*debug keys/);
});

test('of a bond whose length or head fits no layout, only the address is given', () => {
  for (const [head, length] of [
    ['10112200', 53],
    ['10110100', 52],
    ['10110800', 80],
    ['7bd52200', 52],
    ['10114000', 52],
  ]) {
    assert.equal(bond(head, length).fields, { peer: PEER, identity: 2 });
  }
});

test("a peer's subscriptions, changed services and features", () => {
  assert.equal(decode('04000200120001001a000300', 'bt/ccc/c0ffee0102031').fields, {
    peer: PEER,
    identity: 0,
    subscriptions: ['handle 0x4 indicate', 'handle 0x12 notify', 'handle 0x1a notify and indicate'],
  });
  assert.is(decode('040002001200', 'bt/ccc/c0ffee0102031'), undefined);
  assert.is(decode('0100ffff', 'bt/sc/c0ffee0102031').fields.changed, 'handles 0x1 to 0xffff');
  assert.equal(decode('0501', 'bt/cf/c0ffee0102031').fields.features, ['robust caching', 'multiple notifications']);
});

test("an MCUboot image's version, size and hash", () => {
  for (const hash of ['sha256', 'sha384', 'sha512']) {
    const image = mcubootImage({ version: [2, 0, 300, 70_000], hash });
    const [{ address, size, fields, damage }] = findStructures(imageOf(image, 0xc000));
    assert.equal([address, size, damage], [0xc000, image.length, undefined]);
    assert.equal(fields, { version: '2.0.300+70000', imageSize: 1000, hash: 'matches', swap: 'none' });
  }
});

test('a wrong hash is damage, and one that cannot be checked is not', () => {
  const outcome = (bytes) => findStructures(imageOf(bytes)).map(({ fields, damage }) => [fields.hash, !!damage]);
  assert.equal(outcome(mcubootImage().fill(0, 700, 701)), [['differs', true]]);
  assert.equal(outcome(mcubootImage().fill(0xff, 700)), [['unfinished', true]]);
  const download = Buffer.concat([mcubootSlot(4096, mcubootImage()), mcubootImage().fill(0xff, 700)]);
  assert.equal(outcome(download)[1], ['unfinished', false], 'in the secondary slot it is only a download');
  assert.equal(outcome(mcubootImage({ flags: 4 }).fill(0, 700, 701)), [['encrypted', false]]);
  assert.equal(outcome(mcubootImage().subarray(0, 700)), [['missing', false]]);
  assert.equal(outcome(Buffer.alloc(512, mcubootImage().subarray(0, 4))), [], 'the magic alone is no image');
});

test("the swap state comes from each slot's trailer, with a layout or without", () => {
  const layout = ['slot0_partition', 'slot1_partition'].map((name, slot) => ({
    name,
    address: slot * 4096,
    size: 4096,
  }));
  for (const [trailers, expected] of [
    [[], ['none', 'none']],
    [
      [undefined, { swapType: 2 }],
      ['none', 'test'],
    ],
    [
      [{ imageOk: true }, { imageOk: true }],
      ['confirmed', 'permanent'],
    ],
    [[{ copyDone: true, swapType: 2 }], ['revert', 'none']],
    [[{ copyDone: true, imageOk: true }], ['confirmed', 'none']],
    [[{ swapType: 2 }], ['interrupted', 'none']],
  ]) {
    const image = imageOf(Buffer.concat([0, 1].map((slot) => mcubootSlot(4096, mcubootImage(), trailers[slot]))));
    const swaps = (partitions) => findStructures(image, partitions).map(({ fields }) => fields.swap);
    assert.equal([swaps(layout), swaps([])], [expected, expected]);
  }
  assert.is(findStructures(imageOf(mcubootImage()), layout)[0].fields.swap, 'unknown');
});

test('an ESP32 partition table is a layout, unless it is damaged or out of its place', () => {
  const table = esp32Table([
    ['nvs', 1, 2, 0x9000, 0x6000],
    ['app1', 0, 0x11, 0x10000, 0x100000],
  ]);
  const [found] = findStructures(imageOf(table, 0x8000));
  assert.equal(found.fields, {
    partitions: ['nvs: data/nvs, 0x9000 to 0xf000', 'app1: app/ota_1, 0x10000 to 0x110000'],
    md5: 'matches',
  });
  assert.equal(found.partitions[0], { name: 'nvs', address: 0x9000, size: 0x6000 });
  assert.is(findStructures(imageOf(table))[0].partitions, undefined);
  assert.is(findStructures(imageOf(table.subarray(0, 64), 0x8000))[0].fields.md5, 'none');
  const [damaged] = findStructures(imageOf(table.fill(0, 9, 10), 0x8000));
  assert.equal([damaged.fields.md5, damaged.partitions], ['differs', undefined]);
  assert.match(damaged.damage, /MD5/);
});

test('the command shows what was decoded, and names a store by the ESP32 table', () => {
  const flash = Buffer.alloc(0x20000, 0xff);
  flash.set(
    esp32Table([
      ['factory', 0, 0, 0x10000, 0x8000],
      ['config', 1, 6, 0x18000, 0x4000],
    ]),
    0x8000,
  );
  flash.set(mcubootImage(), 0x10000);
  flash.set(
    settingsDump([
      ['bt/id', fromHex('01030201eeffc0')],
      ['gain', fromHex('cdcc4c3e')],
    ]),
    0x18000,
  );
  const { stdout } = brownout(['inspect', '-'], { input: flash });
  assert.match(stdout, /^config: nvs at 0x18000/m);
  assert.match(stdout, /version 1\.2\.3\+4, 1000 bytes; its hash matches/);
  assert.match(stdout, /gain +cdcc4c3e.*f32 0\.2/);
  assert.match(stdout, `Bluetooth identity ${PEER}`);
});

test.run();
