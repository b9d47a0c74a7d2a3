import { toHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sample, utf8 } from '../../images/forms.js';
import { Random } from '../../support/random.js';
import { fieldDump, useSettings, written } from './generate.js';

const test = suite('inspect on unusual stores');
const filesOf = ({ files }) => files.map(({ path, sha256 }) => `${path} ${sha256.slice(0, 16)}`);
const ON_FAT = { flash: { size: 0x2_0000, pageSize: 4096 }, fs: { mounts: [{ type: 'fat', path: '/NAND:' }] } };

async function log(count, fcb, flash = { size: 4096, pageSize: 1024, writeBlockSize: 4 }) {
  return written({ flash, fcb }, async (board) => {
    for (let line = 0; line < count; line++) {
      const entry = `line ${line}`.padEnd(40, '.');
      await board.fcb.append(entry).catch(() => board.fcb.rotate().then(() => board.fcb.append(entry)));
    }
    return (await board.fcb.walk()).map(({ data }) => toHex(data));
  });
}

test('a store is found behind a header of any length, with or without a trailer', async () => {
  const random = new Random(1);
  for (const backend of ['nvs', 'zms', 'fcb', 'file']) {
    const config = { flash: { size: 0x2000, pageSize: 1024, writeBlockSize: 4 }, settings: { backend } };
    const { bytes, result } = await written(config, (board) => useSettings(board, random, random.pick([2, 30])));
    for (const [header, trailer] of [
      [1, 0],
      [16, 0],
      [64, 0],
      [256, 0],
      [777, 0],
      [5000, 0],
      [20, 4],
      [32, 4],
      [8, 16],
      [256, 4],
    ]) {
      const found = await inspect(Buffer.concat([random.bytes(header), bytes, random.bytes(trailer)]));
      assert.equal(
        [found.settings, found.problems, found.partitions[0].address],
        [result, [], header],
        `${backend} ${header}`,
      );
    }
  }
  const onPart = await inspect(Buffer.concat([random.bytes(16), sample('nrf52840-nvs', 'partition.bin')]), {
    preset: 'nrf52840',
  });
  assert.equal(
    [onPart.partitions.at(-1).address, onPart.partitions.at(-1).format, onPart.problems],
    [0xf8000, 'nvs', []],
  );
});

test('a dump that was cut at an odd length is not taken for a header and a smaller store', async () => {
  const config = { flash: { size: 8192, pageSize: 2048, writeBlockSize: 8 }, settings: { backend: 'nvs' } };
  const { bytes } = await written(config, ({ settings }) => settings.save('id/serial', 'SN-0042'));
  const { settings, problems } = await inspect(bytes.subarray(0, 8092), { preset: 'stm32g030' });
  assert.equal(settings, [{ name: 'id/serial', value: toHex(utf8('SN-0042')) }]);
  assert.match(problems[0].message, 'the dump is shorter than storage_partition');
});

test('sectors of 64 bytes', async () => {
  for (const [backend, saves] of [
    ['nvs', 1],
    ['nvs', 2],
    ['nvs', 9],
    ['nvs', 200],
    ['fcb', 9],
    ['fcb', 200],
  ]) {
    const flash = { size: 2048, pageSize: 64, writeBlockSize: 4 };
    const { bytes } = await written({ flash, settings: { backend, sectorCount: 32 } }, async ({ settings }) => {
      for (let save = saves - 1; save >= 0; save--) await settings.save(`id/${save % 2}`, `SN-${save}`);
    });
    const { settings, problems, partitions } = await inspect(bytes);
    const expected = [0, 1].slice(0, saves).map((key) => ({ name: `id/${key}`, value: toHex(utf8(`SN-${key}`)) }));
    assert.equal([settings, problems, partitions[0].parameters.sectorSize], [expected, [], 64], `${backend} ${saves}`);
  }
});

test('a dump of three tiny sectors has no more than those', async () => {
  const { partitions, problems } = await inspect(fieldDump('zms-384-bytes'));
  assert.equal([partitions[0].parameters.sectorCount, problems], [3, []]);
});

test('an FCB with any magic', async () => {
  const { partitions, problems } = await inspect(fieldDump('fcb-magic-zero'));
  assert.equal([partitions[0].entries.map(({ value }) => value.length / 2), problems], [[...Array(128).keys()], []]);
  for (const eraseValue of [0xff, 0]) {
    for (const magic of [0, 0xff, 0xffff_ff00, 0xffff_fffe]) {
      const { bytes, result } = await log(30, { magic }, { size: 4096, pageSize: 1024, eraseValue });
      for (const store of [undefined, { format: 'fcb', sectorSize: 1024 }]) {
        const found = await inspect(bytes, { store });
        assert.equal(
          [found.partitions[0].entries.map(({ value }) => value), found.problems],
          [result, []],
          `${eraseValue} ${magic}`,
        );
      }
    }
  }
});

test('an FCB in a room of more than 255 sectors is taken to have no more than it can', async () => {
  const { bytes } = await log(30, {}, { size: 300 * 1024, pageSize: 1024 });
  const { partitions, problems } = await inspect(bytes);
  assert.equal([partitions[0].parameters.sectorCount, problems], [255, []]);
});

test('an FCB whose sectors are too small for one alone to be believed', async () => {
  const { bytes, result } = await log(30, { magic: 1 }, { size: 2048, pageSize: 128, writeBlockSize: 4 });
  const { partitions, problems } = await inspect(bytes);
  assert.equal([partitions[0].entries.map(({ value }) => value), problems], [result, []]);
});

test("an application's FCB does not take a room that ends inside a sector", async () => {
  const chip = new Uint8Array(0xb000).fill(0xff);
  chip.set((await log(120, {}, { size: 0x4000, pageSize: 0x2000 })).bytes, 0x4000);
  const { partitions, assumptions } = await inspect(chip);
  assert.equal([partitions[0].address, partitions[0].size], [0x4000, 0x4000]);
  assert.match(assumptions.join('\n'), /the number of sectors .* guesses/);
});

test('a checksum that was damaged into the fixed marker is damage, unless the FCB uses that marker', async () => {
  const { bytes, result } = await log(5, {});
  bytes[Buffer.from(bytes).indexOf('line 2') + 40] = 0xab;
  const damaged = await inspect(bytes);
  assert.equal(
    damaged.partitions[0].entries.map(({ value }) => value),
    result.toSpliced(2, 1),
  );
  assert.match(damaged.problems[0].message, /1 entry is torn or damaged/);
  const marked = await inspect((await log(5, { crcDisabled: true })).bytes);
  assert.equal([marked.partitions[0].entries.length, marked.problems], [5, []]);
  assert.match(marked.assumptions.join('\n'), 'has end markers in place of checksums');
});

test('a lone setting that ends in the fixed marker does not hide the write block', async () => {
  const config = { flash: { size: 8192, pageSize: 4096, writeBlockSize: 2 }, settings: { backend: 'fcb' } };
  const { bytes } = await written(config, ({ settings }) => settings.save('a', Uint8Array.of(1, 2, 0xab)));
  const { settings, problems } = await inspect(bytes);
  assert.equal([settings, problems], [[{ name: 'a', value: '0102ab' }], []]);
});

test('what only a layout could settle is said to be in doubt', async () => {
  const cut = await inspect((await log(70, {})).bytes.subarray(0, 2048));
  assert.match(cut.assumptions.join('\n'), 'if the dump was cut there, newer entries are missing');
  const behind = await inspect(Buffer.concat([new Random(1).bytes(4096), sample('nrf52840-nvs', 'partition.bin')]));
  assert.match(behind.problems[0].message, /rests on a guess: that this is no header of the file.* 0x1000/);
});

test('FCBs side by side that share a magic are told apart', async () => {
  const logs = await Promise.all([3, 30, 70, 150, 200].map((count) => log(count, { magic: 0x4c4f_4731 })));
  for (const [left, first] of logs.entries()) {
    for (const [right, second] of logs.entries()) {
      const { partitions, problems } = await inspect(Buffer.concat([first.bytes, second.bytes]));
      const entries = partitions.map((partition) => partition.entries.map(({ value }) => value));
      assert.equal([entries, problems], [[first.result, second.result], []], `${left} ${right}`);
    }
  }
});

test("ESP-IDF's wear levelling is undone, wherever its spare page has got to", async () => {
  const dump = fieldDump('esp-wear-levelled-fat');
  const expected = ['/a.txt decea1e5ea7e2ece', '/b.txt b36ba7d936040e90'];
  assert.equal(filesOf(await inspect(dump)), expected);
  const pages = Array.from({ length: 36 }, (_, page) => dump.slice(4096 * page, 4096 * (page + 1)));
  const volume = pages.slice(0, 33).toSpliced(4, 1);
  for (const [spare, turns] of [
    [0, 0],
    [32, 0],
    [7, 3],
    [31, 30],
  ]) {
    const state = Buffer.from(pages[33])
      .fill(0xff, 64)
      .fill(0, 64, 64 + 16 * spare);
    state.writeUInt32LE(turns, 8);
    const turned = [...volume.slice(turns), ...volume.slice(0, turns)].toSpliced(spare, 0, pages[4]);
    const found = await inspect(Buffer.concat([new Uint8Array(8192), ...turned, state, state, pages[35]]));
    assert.equal([filesOf(found), found.problems], [expected, []], `${spare} ${turns}`);
  }
});

test('a boot sector that a format left behind is not the volume', async () => {
  const dump = fieldDump('fat-stale-boot-sector');
  for (const bytes of [dump, dump.subarray(512)])
    assert.equal(filesOf(await inspect(bytes)), ['/new.txt 20d395f86ac99d25']);
});

test('a FAT volume needs no label, but its table must be where its boot sector says', async () => {
  const { bytes } = await written(ON_FAT, (board) => board.fs.writeFile('/NAND:/A.TXT', 'a'));
  const found = await inspect(bytes.fill(0, 36, 62));
  assert.equal([found.files.map(({ path }) => path), found.problems], [['/A.TXT'], []]);
  const moved = await inspect(bytes.copyWithin(1024, 512).fill(0, 512, 1024));
  assert.match(moved.problems[0].message, /allocation table does not begin/);
});

test('littlefs version 1 is named', async () => {
  const { partitions, problems } = await inspect(fieldDump('littlefs-1'));
  assert.equal([partitions[0].format, partitions[0].parameters.version], ['littlefs', '1.1']);
  assert.match(problems[0].message, /littlefs version 1/);
});

test.run();
