import { execFileSync } from 'node:child_process';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { parseDump } from '#dist/images/dump/parse.js';
import { sameBytes, throwsCode } from '../support/assertions.js';
import { needing } from '../support/programs.js';
import { Random } from '../support/random.js';
import { BARE_LISTINGS, LISTINGS, RIOT_PAGES, sample, sampleText, utf8 } from './forms.js';

const test = suite('listings');
const PARTITION = sample('nrf52840-nvs', 'partition.bin');
const BOOT = '*** Booting Zephyr OS build v4.1.0 ***\nI: 8 Sectors of 4096 bytes\nI: alloc wra: 0, fe8\n';
const minimal = BARE_LISTINGS['minimal LOG_HEXDUMP'];

function holds(text, address, bytes, what?) {
  const { image, hasAddresses } = parseDump(utf8(text));
  assert.equal(
    [hasAddresses, image.extent],
    [address !== undefined, { address: address ?? 0, size: bytes.length }],
    what,
  );
  assert.is(image.regions.length, 1, what);
  assert.is(Buffer.compare(image.regions[0].bytes, bytes), 0, what);
}
const refuses = (text, message) => throwsCode(() => parseDump(utf8(text), 'f'), 'BAD_INPUT', message);
const withLine = (text, index, change) =>
  text
    .split('\n')
    .map((line, at) => (at === index ? change(line) : line))
    .join('\n');

test('every listing with addresses gives a real partition', () => {
  const start = PARTITION.subarray(0, 4096);
  for (const [tool, write] of Object.entries(LISTINGS)) holds(BOOT + write(start, 0xf8000), 0xf8000, start, tool);
});

for (const [tool, write] of Object.entries(BARE_LISTINGS)) {
  test(`reads a listing without addresses: ${tool}`, () => {
    holds(`${BOOT}${write(PARTITION.subarray(0, 4096), 0)}done\n`, undefined, PARTITION.subarray(0, 4096));
    for (let seed = 0; seed < 16; seed++) {
      const bytes = new Random(seed).bytes(256 + 4 * seed);
      holds(`${BOOT}${write(bytes, 0)}done\n`, undefined, bytes, `seed ${seed}`);
    }
  });
}

test("RIOT's pages lie where their headings say", () => {
  const bytes = new Random(1).bytes(512);
  for (const [name, write] of Object.entries(RIOT_PAGES)) {
    const page = (number) =>
      `> dump ${number}\nFlash page ${number} at address 0x${number}00\n${write(bytes.subarray((number - 4) * 256, (number - 3) * 256), 0)}`;
    holds(page(5) + page(4), 0x400, bytes, name);
    holds((page(4) + page(5)).replace(/^/gm, '2023-07-06 11:31:06,771 # '), 0x400, bytes, name);
  }
});

test('the pieces that ESP-IDF logs from one buffer follow each other', () => {
  const bytes = new Random(2).bytes(512);
  const pieces = [0, 128, 256, 384].map((at) =>
    LISTINGS.ESP_LOG_BUFFER_HEXDUMP(bytes.subarray(at, at + 128), 0x3ffb4280),
  );
  holds(pieces.join(''), 0x3ffb4280, bytes);
});

test('other messages with hex in them are not taken into a listing', () => {
  const bytes = new Random(3).bytes(512);
  const key = `I (5) wifi: ${'5a '.repeat(16)}\nI (6) wifi: mac 01 02 03 04 05 06\nI (7) nvs: read 16\n`;
  holds(key + withLine(BARE_LISTINGS.ESP_LOG_BUFFER_HEX(bytes, 0), 9, (line) => key + line), undefined, bytes);
  holds(`r0 = 0x20001000: 01 02 03 04\n${minimal(bytes, 0)}`, undefined, bytes);
  holds(
    withLine(LISTINGS.zephyr(bytes, 0x1000), 9, (line) => key + line),
    0x1000,
    bytes,
  );
  refuses(`Image hash: ${'ab'.repeat(32)}\nMAC: 01 02 03 04 05 06\n`, /it is text, but not/);
});

test('without addresses, a line that has lost something is refused', () => {
  const text = minimal(new Random(4).bytes(512), 0);
  const damages = [
    (line) => line.slice(0, 12) + line.slice(15),
    (line) => line.slice(0, 12) + line.slice(13),
    (line) => line.slice(0, 17),
    (line) => line.slice(0, 8),
    (line) => line.slice(20),
    (line) => `${line.slice(0, 28)}?${line.slice(29)}`,
  ];
  for (const damage of damages) {
    for (const index of [0, 9, 30]) {
      refuses(withLine(text, index, damage), new RegExp(`f, line ${index + 1}: it has \\d+ readable bytes where`));
    }
  }
  refuses(
    withLine(text, 9, () => '*'),
    /line 10: no address says how many lines "\*" stands for/,
  );
  refuses(
    withLine(text, 9, () => '--- 3 messages dropped ---'),
    /line 10: the log lost messages here/,
  );
});

test('bytes may be joined by colons or dashes', () => {
  const bytes = new Random(5).bytes(512);
  const text = BARE_LISTINGS.ESP_LOG_BUFFER_HEX(bytes, 0);
  for (const separator of ':-') holds(text.replace(/(?<= \w\w) (?=\w)/g, separator), undefined, bytes);
});

test('line numbers of two digits do not pass for bytes', () => {
  for (const count of [40, 300]) {
    const lines = Array.from({ length: count }, (_, index) => `${index + 1}\t${'5a '.repeat(16)}`);
    refuses(lines.join('\n'), /it has 1[67] readable bytes where the other lines have 1[67]/);
  }
});

test('records are read from behind the prefixes of a log', () => {
  for (const name of ['device.hex', 'partition.s37']) {
    const text = sampleText('nrf52840-nvs', name).replace(/^(?=.)/gm, '[11:31:06] <inf> app: ');
    const { image } = parseDump(utf8(BOOT + withLine(text, 5, (line) => `<wrn> net: down\n${line}`)));
    sameBytes(image.read({ address: 0xf8000, size: PARTITION.length }, 0), PARTITION, name);
  }
});

const PROGRAMS = {
  xxd: ['', '-a', '-u', '-g1', '-g4', '-g0', '-e', '-c32', '-p', '-i'],
  hexdump: ['', '-C', '-Cv', '-x'],
  od: ['-tx1', '-tx2', '-Ax -tx1z', '-Ax -tx4z', '-Ad -tx4', '-Ax -tx8', '-An -v -tx1', '-An -v -tx4', '-Ax -tx1 -c'],
};
for (const [program, optionSets] of Object.entries(PROGRAMS)) {
  needing(test, program)(`reads what ${program} prints`, () => {
    for (const options of optionSets) {
      const printed = execFileSync(program, options.split(' ').filter(Boolean), { input: PARTITION });
      const { image } = parseDump(printed);
      assert.equal(image.extent, { address: 0, size: PARTITION.length }, options);
      assert.is(Buffer.compare(image.read(image.extent, 0), PARTITION), 0, options);
    }
  });
}

test.run();
