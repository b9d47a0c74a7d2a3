import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { encodeImage, readDump } from 'brownout/images';
import MemoryMap from 'nrf-intel-hex';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { parseDump } from '#dist/images/dump/parse.js';
import { MemoryImage } from '#dist/images/memory-image.js';
import { rejectsCode, sameBytes, throwsCode } from '../support/assertions.js';
import { scratchFolder } from '../support/processes.js';
import { Random } from '../support/random.js';
import { DUMPS, FORM_FILES, hexRecord, LISTINGS, mangled, sample, sampleText, unlessRefused, utf8 } from './forms.js';

const test = suite('dump forms');
const FOLDER = 'nrf52840-nvs';
const PARTITION = { address: 0xf8000, size: 0x8000 };
const END = ':00000001FF\n';

const summary = ({ image }) => image.regions.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]);
const refuses = (text, message) => throwsCode(() => parseDump(utf8(text), 'f'), 'BAD_INPUT', message);

function randomRegions(random) {
  let address = random.pick([0, 0xff00, 0x0800_0000, 0xfff0_0000]);
  return Array.from({ length: 1 + random.below(4) }, () => {
    const region = { address: address + 1 + random.below(70_000), bytes: random.bytes(1 + random.below(300)) };
    address = region.address + region.bytes.length;
    return region;
  });
}

test('all five forms give the same partition', async () => {
  const forms = [];
  for (const name of FORM_FILES) {
    const { form, image, hasAddresses } = await readDump(path.join(DUMPS, FOLDER, name));
    forms.push(form);
    sameBytes(image.read(hasAddresses ? PARTITION : image.extent, 0), sample(FOLDER, 'partition.bin'), name);
  }
  assert.equal(forms, ['binary', 'intel-hex', 's-record', 'hex-log', 'words']);
});

const SAVED_AS = {
  'a byte-order mark': (text) => utf8(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'a code page': (text) => Buffer.from(`Relevé de la carte n°4\n\n${text}`, 'latin1'),
  'CR alone': (text) => utf8(text.replace(/\r?\n/g, '\r')),
  'doubled CR': (text) => utf8(text.replace(/\r?\n/g, '\r\r\n')),
  'no-break spaces': (text) => utf8(text.replaceAll(' ', '\xa0')),
  'lower case': (text) => utf8(text.toLowerCase()),
  'blank and indented lines': (text) => utf8(text.replaceAll('\n', '\n \n\t')),
  'Ctrl-Z': (text) => utf8(`${text.trimEnd()}\x1a`),
};
for (const [name, save] of Object.entries(SAVED_AS)) {
  test(`text saved with ${name} reads the same`, async () => {
    const file = path.join(scratchFolder(), 'dump.bin');
    for (const form of FORM_FILES.slice(1)) {
      writeFileSync(file, save(sampleText('native-sim-fcb', form)));
      assert.equal(summary(await readDump(file)), summary(parseDump(sample('native-sim-fcb', form))), form);
    }
  });
}

for (const [tool, write] of Object.entries(LISTINGS)) {
  test(`reads a listing laid out as by ${tool}`, () => {
    for (let seed = 0; seed < 20; seed++) {
      const random = new Random(seed);
      const bytes = random.bytes(64 + 4 * random.below(60));
      // A text column that itself looks like hex.
      bytes.set(utf8(random.pick(['ab cd ef 01 23 4', 'deadbeef cafe123', 'face 0123 4567 a'])), 16);
      const address = 0x0800_0000 + 4 * random.below(999);
      const text = `Connecting at 4000 kHz\n2026 01 05\n${write(bytes, address)}done\n`;
      assert.equal(summary(parseDump(utf8(text))), [[address, Buffer.from(bytes).toString('hex')]], `seed ${seed}`);
    }
  });
}

test('a star repeats the line above it', () => {
  const row = 'ff '.repeat(16);
  assert.equal(summary(parseDump(utf8(`00000000  ${row}\n*\n00000030  ${'00 '.repeat(16)}\n*\n00000050\n`))), [
    [0, 'ff'.repeat(48) + '00'.repeat(32)],
  ]);
  refuses(`00000000  ${row}\n*\n`, /ends in "\*"/);
  refuses(`00000000  ${row}\n*\nffffff00\n`, /line 3: it holds more than 268435456 bytes/);
});

test('bytes without addresses start at 0', () => {
  const dump = parseDump(utf8('$ read\n00 01 02 03 04 05 06 07 |........|\n08090a\n'));
  assert.equal([dump.hasAddresses, summary(dump)], [false, [[0, '000102030405060708090a']]]);
});

test('a line that a log message cut in two is joined, and one that lost a byte is refused', () => {
  const lines = ['0x1000: 00 01 02 03', '0x1004: 04 05 [00:01] <inf> app: hi', '06 07 |..|', '0x1008: 08 09 0a 0b'];
  assert.equal(summary(parseDump(utf8(lines.join('\n')))), [[0x1000, '000102030405060708090a0b']]);
  refuses(
    '0x1000: 00 01 02 03\n0x1004: 04 06 07\n0x1008: 08 09 0a 0b\n',
    /f, line 2: it has 3 readable bytes at 0x1004, not 4/,
  );
});

test('what is missing is a gap, and far regions cost nothing', () => {
  const { image } = parseDump(utf8('00000000: 01 02 03 04\nfffffffc: 05 06 07 08\n'));
  assert.equal(image.gaps(image.extent), [{ address: 4, size: 2 ** 32 - 8 }]);
  sameBytes(image.read({ address: 2, size: 4 }, 0xee), '0304eeee');
});

test('an address may be read twice, but not with two values', () => {
  assert.equal(summary(parseDump(utf8('1000: 01 02 03 04\n1000: 01 02 03 04\n'))), [[0x1000, '01020304']]);
  refuses('1000: 01 02 03 04\n1000: 01 02 07 04\n', /line 2: an earlier line gives 0x1002 another value/);
});

test('flash that holds text, or begins like a byte-order mark, is binary', () => {
  for (const start of [utf8(sampleText(FOLDER, 'device.hex').slice(0, 3000)), [0xff, 0xfe], [0xef, 0xbb, 0xbf], []]) {
    for (const erased of [0xff, 0]) {
      const flash = new Uint8Array(8192).fill(erased);
      flash.set(start);
      assert.is(parseDump(flash).form, 'binary');
    }
  }
});

test('segment addresses wrap, and joined HEX files are read whole', () => {
  const text = hexRecord(2, 0, [0x10, 0]) + hexRecord(0, 0xffff, [1, 2]) + END + hexRecord(0, 4, [3]) + END;
  assert.equal(summary(parseDump(utf8(text))), [
    [4, '03'],
    [0x10000, '02'],
    [0x1ffff, '01'],
  ]);
});

test('wrong records are refused with file, line and cause', () => {
  const good = hexRecord(0, 0, [1, 2]);
  refuses(`${good}\n:020002000304F4\n${END}`, /f, line 3: the checksum is 0xf4, but the bytes give 0xf5/);
  refuses(`${good}:0200020003G4F5\n${END}`, /line 2: "G" in column 12 is not a hex digit/);
  refuses(`${good}:0200020003F5\n${END}`, /line 2: the record has 13 characters, but its count calls for 15/);
  refuses(`${good}020002000304F5\n${END}`, /line 2: an Intel HEX record starts with ":"/);
  refuses(good + hexRecord(6, 0, []) + END, /line 2: there is no record of type 6/);
  refuses(good, /line 1: the file is cut short/);
  refuses(END, /holds no data/);
  refuses('S10500000102F7\nS10500020304F0\n', /line 2: the checksum is 0xf0, but the bytes give 0xf1/);
  refuses('S10500000102F7\nS5030002FA\n', /line 2: it counts 2 data records, but there are 1/);
  refuses('Dear colleague,\nplease find attached\n', /it is text, but not Intel HEX/);
  refuses('', /it is empty/);
  const byWords = Array.from({ length: 64 }, (_, line) => `0x${(line * 32).toString(16)}: ${'00 '.repeat(16)}\n`);
  refuses(byWords.join(''), /its lines do not follow on from each other/);
  refuses('\x7fELF\x01\x01\0\0\0\0\0', /it is an ELF file/);
});

test('limits are refused', async () => {
  refuses('a'.repeat(2 << 20), /line 1: it is longer than 1048576 characters/);
  const scattered = Array.from({ length: 17_000 }, (_, index) => `0x${(index * 8192).toString(16)}: 01 02 03 04\n`);
  refuses(scattered.join(''), /line 16385: it has more than 16384 separate regions/);
  refuses('0x100000000: 01 02 03 04\n', /above the 32-bit address space/);
  await rejectsCode(readDump(scratchFolder()), 'BAD_INPUT', /not a regular file/);
});

test('what is written reads back, also in nrf-intel-hex', () => {
  for (let seed = 0; seed < 60; seed++) {
    const regions = randomRegions(new Random(seed));
    const expected = summary({ image: new MemoryImage(regions) });
    for (const form of ['intel-hex', 's-record']) {
      const dump = parseDump(encodeImage(regions, form, { entryPoint: 0x8000_0101 }));
      assert.equal([dump.form, dump.entryPoint, summary(dump)], [form, 0x8000_0101, expected], `seed ${seed}`);
    }
    // Its reader cannot take the upper half of the address space.
    if (regions[0].address >= 2 ** 31) continue;
    const peer = MemoryMap.fromHex(Buffer.from(encodeImage(regions, 'intel-hex')).toString());
    const theirs = [...peer].map(([address, bytes]) => ({ address, bytes }));
    assert.equal(summary({ image: new MemoryImage(theirs) }), expected);
  }
});

test('damaged records are refused, or give no wrong byte', () => {
  let refused = 0;
  for (let seed = 0; seed < 600; seed++) {
    const random = new Random(seed);
    const region = { address: 0x100, bytes: random.bytes(200) };
    const file = encodeImage([region], random.pick(['intel-hex', 's-record']));
    const dump = unlessRefused(() => parseDump(mangled(file, random)));
    if (!dump) refused++;
    for (const { address, bytes } of dump?.hasAddresses ? dump.image.regions : []) {
      sameBytes(bytes, region.bytes.subarray(address - 0x100, address - 0x100 + bytes.length), `seed ${seed}`);
    }
  }
  assert.ok(refused > 400);
});

test('damaged listings are refused or read, and never crash', () => {
  const results = Array.from({ length: 600 }, (_, seed) => {
    const random = new Random(seed);
    const text = random.pick(Object.values(LISTINGS))(random.bytes(256), 0x1000);
    return unlessRefused(() => parseDump(mangled(utf8(text), random)));
  });
  assert.ok(results.includes(undefined));
  for (const dump of results.filter((result) => result?.hasAddresses)) {
    assert.ok(dump.image.regions.reduce((sum, { bytes }) => sum + bytes.length, 0) <= 256 + 32);
  }
});

test.run();
