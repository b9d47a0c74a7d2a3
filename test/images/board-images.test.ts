import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Board, toHex, toText } from 'brownout';
import { encodeImage, readDump } from 'brownout/images';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';
import { brownout, scratchFolder } from '../support/processes.js';
import { buildFolder, DUMP_BUILDS, folderWith } from './builds.js';
import { DUMPS, FORM_FILES, LISTINGS, sample, sampleText, utf8 } from './forms.js';

const test = suite('boards from dumps');
const NVS = 'nrf52840-nvs';
const INLINE = { preset: 'nrf52840', threads: 'inline' };

for (const [folder, build] of Object.entries(DUMP_BUILDS)) {
  test(`${folder} starts from its build folder and each form`, async () => {
    const { deviceId, settings, secure = [] } = JSON.parse(sampleText(folder, 'expected.json'));
    const buildDir = buildFolder(...build);
    for (const form of FORM_FILES) {
      const quiet = deviceId && { deviceId, secure: { warnInsecureKeys: false } };
      await withBoard(
        { buildDir, ...quiet, image: path.join(DUMPS, folder, form), threads: 'inline' },
        async (board) => {
          for (const { name, value } of settings) sameBytes(await board.settings.get(name), value, `${form} ${name}`);
          for (const { api, uid, data } of secure) sameBytes(await board[api].get(BigInt(uid)), data);
        },
      );
    }
  });
}

test("both the CPU's addresses and the shell's offsets find a flash that is not at 0", async () => {
  const flash = { size: 0x4000, pageSize: 0x1000, baseAddress: 0x0800_0000 };
  const bytes = Uint8Array.from({ length: 0x1000 }, (_, index) => index % 251);
  const partitions = [{ name: 'storage_partition', offset: 0x2000, size: 0x1000 }];
  for (const image of [
    encodeImage([{ address: 0x0800_2000, bytes }], 's-record'),
    utf8(LISTINGS.zephyr(bytes, 0x2000)),
    utf8(LISTINGS.xxd(bytes, 0)),
  ]) {
    await withBoard({ flash, partitions, image, threads: 'inline', modules: [] }, (board) =>
      sameBytes(board.flash.snapshot(0x2000, 0x1000), bytes),
    );
  }
});

test('a dump that does not fit is refused', async () => {
  const start = (image) => Board.start({ ...INLINE, image });
  await rejectsCode(
    start(new Uint8Array(1000)),
    'BAD_INPUT',
    /has 1000 bytes; it must have 1048576 for flash, or 32768 for storage_partition/,
  );
  await rejectsCode(
    start(sample('nrf54l15-zms', 'partition.s37')),
    'BAD_INPUT',
    /runs from 0x15c000 to 0x165000, and has nothing in flash/,
  );
  await rejectsCode(
    start(utf8(sampleText(NVS, 'shell.log').replace(/^000F9000.*$/m, ''))),
    'BAD_INPUT',
    /lacks 16 bytes of storage_partition at 0xf9000/,
  );
});

test('saveImage writes the form that the extension names', async () => {
  await withBoard({ ...INLINE, image: sample(NVS, 'partition.bin') }, async (board) => {
    for (const [name, form, address] of [
      ['a.HEX', 'intel-hex', 0xf8000],
      ['a.s37', 's-record', 0xf8000],
      ['a.img', 'binary', 0],
    ]) {
      const file = path.join(scratchFolder(), name);
      await board.saveImage(file, { of: 'storage_partition' });
      const dump = await readDump(file);
      assert.equal([dump.form, dump.image.extent.address], [form, address]);
      sameBytes(dump.image.regions[0].bytes, sample(NVS, 'partition.bin'));
    }
  });
});

function saveInConsole(file) {
  const result = brownout(['console', '--preset', 'nrf52840', '--threads', 'inline', '--image', file], {
    input: 'settings write string a/b kept\n',
  });
  assert.is(result.status, 0, result.stderr);
  return result;
}

test('the console keeps the form and the other regions of a dump, whatever its name', async () => {
  for (const form of FORM_FILES.slice(0, 3)) {
    const file = path.join(folderWith({}), form.endsWith('.hex') ? 'dump.bin' : 'dump.hex');
    writeFileSync(file, sample(NVS, form));
    const before = await readDump(file);
    saveInConsole(file);
    const after = await readDump(file);
    const outline = ({ form, entryPoint, image }) => [
      form,
      entryPoint,
      image.regions.map(({ address, bytes }) => [address, bytes.length === 0x8000 || toHex(bytes)]),
    ];
    assert.equal(outline(after), outline(before));
    await withBoard({ ...INLINE, image: file }, async (board) =>
      assert.is(toText(await board.settings.get('a/b')), 'kept'),
    );
  }
});

test('the console leaves a log as it is, and says so', () => {
  const file = path.join(folderWith({ 'shell.log': sample(NVS, 'shell.log') }), 'shell.log');
  assert.match(saveInConsole(file).stderr, /is a log, so it stays as it is/);
  assert.is(readFileSync(file, 'latin1'), sampleText(NVS, 'shell.log'));
});

test.run();
